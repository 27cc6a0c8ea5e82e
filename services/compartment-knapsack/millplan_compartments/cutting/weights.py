"""What a plan makes. An item's amounts are in the unit of its demand: kg, or pieces."""

from collections import defaultdict

from millplan_compartments.common.catalogue import strip_counts
from millplan_contracts.compartments import CoilCuttingPlan, CoilCuttingProblem, CoilItem, CoilStock


def unit_of(item: CoilItem) -> str:
    return "kg" if item.demand_pieces is None else "pieces"


def demand(item: CoilItem) -> float:
    return item.demand_kg if item.demand_pieces is None else item.demand_pieces


def most(item: CoilItem) -> float | None:
    return None if item.over_tolerance is None else demand(item) * (1 + item.over_tolerance)


def slack(limit: float) -> float:
    """Amounts are checked to 0.001. The second term is the float noise of a long sum."""
    return 0.001 + 1e-13 * max(limit, 1e4)


def kg_per_mm(stock: CoilStock) -> float:
    """0 for stock without a weight."""
    return (stock.weight_kg or 0.0) / stock.width_mm


def accepts(item: CoilItem, stock: CoilStock) -> bool:
    return item.materials is None or stock.material in item.materials


def strip_yield(item: CoilItem, stock: CoilStock) -> float:
    """What one strip of a whole coil gives."""
    return item.width_mm * kg_per_mm(stock) if item.demand_pieces is None else 1.0


def unit_kg(problem: CoilCuttingProblem, item: CoilItem) -> float:
    """A piece too many or too few weighs what it does from the lightest stock that it accepts."""
    if item.demand_pieces is None:
        return 1.0
    own = [kg_per_mm(stock) for stock in problem.stock if accepts(item, stock)]
    return item.width_mm * min(own or map(kg_per_mm, problem.stock), default=0.0)


def amounts_made(problem: CoilCuttingProblem, plan: CoilCuttingPlan) -> dict[str, float]:
    stocks = {stock.id: stock for stock in problem.stock}
    items = {item.id: item for item in problem.items}
    made = dict.fromkeys(items, 0.0)
    for cut in plan.cuts:
        for name, count in strip_counts(cut.compartments).items():
            made[name] += count * strip_yield(items[name], stocks[cut.stock_id]) * cut.coils
    return made


def off_demand_kg(problem: CoilCuttingProblem, item: CoilItem, made: float) -> tuple[float, float]:
    """The weight above the demand, and the weight below it."""
    excess = made - demand(item)
    kg = excess and excess * unit_kg(problem, item)
    return max(0.0, kg), max(0.0, -kg)


def coils_used(plan: CoilCuttingPlan) -> defaultdict[str, float]:
    used: defaultdict[str, float] = defaultdict(float)
    for cut in plan.cuts:
        used[cut.stock_id] += cut.coils
    return used
