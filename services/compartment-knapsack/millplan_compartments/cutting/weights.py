"""The weights that follow from a plan."""

from collections import defaultdict

from millplan_compartments.common.catalogue import strip_counts
from millplan_contracts.compartments import CoilCuttingPlan, CoilCuttingProblem, CoilItem, CoilStock


def slack_kg(limit_kg: float) -> float:
    """Weights are checked to 0.001 kg. The second term is the float noise of a long sum."""
    return 0.001 + 1e-13 * max(limit_kg, 1e4)


def kg_per_mm(stock: CoilStock) -> float:
    return stock.weight_kg / stock.width_mm


def accepts(item: CoilItem, stock: CoilStock) -> bool:
    return item.materials is None or stock.material in item.materials


def most_kg(item: CoilItem) -> float | None:
    return None if item.over_tolerance is None else item.demand_kg * (1 + item.over_tolerance)


def made_kg(problem: CoilCuttingProblem, plan: CoilCuttingPlan) -> dict[str, float]:
    stocks = {stock.id: stock for stock in problem.stock}
    widths = {item.id: item.width_mm for item in problem.items}
    made = dict.fromkeys(widths, 0.0)
    for cut in plan.cuts:
        for name, count in strip_counts(cut.compartments).items():
            made[name] += count * widths[name] * kg_per_mm(stocks[cut.stock_id]) * cut.coils
    return made


def coils_used(plan: CoilCuttingPlan) -> defaultdict[str, float]:
    used: defaultdict[str, float] = defaultdict(float)
    for cut in plan.cuts:
        used[cut.stock_id] += cut.coils
    return used
