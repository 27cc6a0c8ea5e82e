"""Fills in a cutting plan's derived figures."""

from millplan_compartments.common.catalogue import Catalogue
from millplan_compartments.cutting.weights import kg_per_mm, made_kg
from millplan_contracts.compartments import (
    CoilCut,
    CoilCuttingPlan,
    CoilCuttingProblem,
    CoilItemOutput,
    CoilStock,
)
from millplan_contracts.lengths import millimetres


def describe(problem: CoilCuttingProblem, plan: CoilCuttingPlan) -> CoilCuttingPlan:
    catalogue, made = Catalogue(problem), made_kg(problem, plan)
    stocks = {stock.id: stock for stock in problem.stock}
    cuts = [_described(cut, stocks[cut.stock_id], catalogue) for cut in plan.cuts]
    output = [
        CoilItemOutput(
            item_id=item.id,
            made_kg=round(made[item.id], 3),
            surplus_kg=round(max(0.0, made[item.id] - item.demand_kg), 3),
        )
        for item in problem.items
    ]
    return plan.model_copy(update={"cuts": cuts, "output": output})


def _described(cut: CoilCut, stock: CoilStock, catalogue: Catalogue) -> CoilCut:
    idle_mm = millimetres(max(0, catalogue.idle(stock.width_mm, cut.compartments)))
    figures = {
        "compartments": catalogue.placed(cut.compartments),
        "weight_kg": round(stock.weight_kg * cut.coils, 3),
        "idle_mm": idle_mm,
        "idle_kg": round(idle_mm * kg_per_mm(stock) * cut.coils, 3),
    }
    return cut.model_copy(update=figures)
