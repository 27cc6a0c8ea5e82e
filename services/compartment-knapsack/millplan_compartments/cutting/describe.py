"""Fills in a cutting plan's derived figures."""

from collections import defaultdict

from millplan_compartments.common.catalogue import Catalogue, strip_counts
from millplan_compartments.cutting.weights import amounts_made, kg_per_mm, off_demand_kg
from millplan_contracts.compartments import (
    CoilCut,
    CoilCuttingPlan,
    CoilCuttingProblem,
    CoilItem,
    CoilItemOutput,
    CoilStock,
)
from millplan_contracts.lengths import millimetres


def describe(problem: CoilCuttingProblem, plan: CoilCuttingPlan) -> CoilCuttingPlan:
    catalogue, made = Catalogue(problem), amounts_made(problem, plan)
    stocks = {stock.id: stock for stock in problem.stock}
    cuts = [_described(cut, stocks[cut.stock_id], catalogue) for cut in plan.cuts]
    kg_for_each_mm: defaultdict[str, float] = defaultdict(float)
    for cut in plan.cuts:
        for name, count in strip_counts(cut.compartments).items():
            kg_for_each_mm[name] += count * cut.coils * kg_per_mm(stocks[cut.stock_id])
    output = [
        _output(problem, item, made[item.id], item.width_mm * kg_for_each_mm[item.id])
        for item in problem.items
    ]
    return plan.model_copy(update={"cuts": cuts, "output": output})


def _output(problem: CoilCuttingProblem, item: CoilItem, made: float, kg: float) -> CoilItemOutput:
    surplus, short = off_demand_kg(problem, item, made)
    return CoilItemOutput(
        item_id=item.id,
        made_kg=round(kg, 3),
        surplus_kg=round(surplus, 3),
        made_pieces=None if item.demand_pieces is None else made,
        short_kg=None if item.shortage_cost_per_kg is None else round(short, 3),
    )


def _described(cut: CoilCut, stock: CoilStock, catalogue: Catalogue) -> CoilCut:
    idle_mm = millimetres(max(0, catalogue.idle(stock.width_mm, cut.compartments)))
    figures = {"compartments": catalogue.placed(cut.compartments), "idle_mm": idle_mm}
    if stock.weight_kg is not None:
        figures["weight_kg"] = round(stock.weight_kg * cut.coils, 3)
        figures["idle_kg"] = round(idle_mm * kg_per_mm(stock) * cut.coils, 3)
    return cut.model_copy(update=figures)
