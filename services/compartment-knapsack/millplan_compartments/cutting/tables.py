"""A cutting plan as tables for the shop floor."""

from millplan_compartments.common.tables import COMPARTMENT_HEADERS, compartment_cells
from millplan_compartments.cutting.weights import coils_used, most_kg
from millplan_contracts.compartments import CoilCuttingPlan, CoilCuttingProblem
from millplan_service.drawing import Cell, Table


def tabulate(problem: CoilCuttingProblem, plan: CoilCuttingPlan) -> list[Table]:
    return [_cuts(plan), _compartments(plan), _items(problem, plan), _stock(problem, plan)]


def _cuts(plan: CoilCuttingPlan) -> Table:
    headers = ("Cut", "Stock", "Coils", "Weight (kg)", "Compartments", "Idle (mm)", "Idle (kg)")
    rows: list[list[Cell]] = [
        [n, cut.stock_id, cut.coils, cut.weight_kg, len(cut.compartments), cut.idle_mm, cut.idle_kg]
        for n, cut in enumerate(plan.cuts, 1)
    ]
    return Table("Cuts", headers, rows)


def _compartments(plan: CoilCuttingPlan) -> Table:
    rows: list[list[Cell]] = [
        [number, cut.stock_id, cut.coils, *compartment_cells(place, compartment)]
        for number, cut in enumerate(plan.cuts, 1)
        for place, compartment in enumerate(cut.compartments, 1)
    ]
    return Table("Compartments", ("Cut", "Stock", "Coils", *COMPARTMENT_HEADERS), rows)


def _items(problem: CoilCuttingProblem, plan: CoilCuttingPlan) -> Table:
    asked = ("Item", "Group", "Width (mm)", "Demand (kg)", "At most (kg)")
    rows: list[list[Cell]] = []
    for item, output in zip(problem.items, plan.output or [], strict=False):
        most = most_kg(item)
        limits = [item.demand_kg, None if most is None else round(most, 3)]
        rows.append(
            [item.id, item.group, item.width_mm, *limits, output.made_kg, output.surplus_kg]
        )
    return Table("Items", (*asked, "Made (kg)", "Surplus (kg)"), rows, ids={"Item": "items"})


def _stock(problem: CoilCuttingProblem, plan: CoilCuttingPlan) -> Table:
    headers = ("Stock", "Material", "Width (mm)", "Coils available", "Coils cut", "Coils left")
    used = coils_used(plan)
    rows: list[list[Cell]] = []
    for stock in problem.stock:
        left = None if stock.available is None else stock.available - used[stock.id]
        rows.append(
            [stock.id, stock.material, stock.width_mm, stock.available, used[stock.id], left]
        )
    return Table("Stock", headers, rows, ids={"Stock": "stock"})
