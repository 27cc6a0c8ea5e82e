"""A cutting plan as tables for the shop floor."""

from itertools import product

from millplan_compartments.common.catalogue import Catalogue
from millplan_compartments.common.drawing import item_marks
from millplan_compartments.common.tables import COMPARTMENT_HEADERS, compartment_cells
from millplan_compartments.cutting.weights import amounts_made, coils_used, demand, most, unit_of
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
    """An item's amounts stand under its own unit. A unit that no item has gets no columns."""
    units = sorted({unit_of(item) for item in problem.items}) or ["kg"]
    may_be_short = any(item.shortage_cost_per_kg is not None for item in problem.items)
    names = ["Demand", "At most", "Made", "Surplus"] + ["Short"] * may_be_short
    made = amounts_made(problem, plan)
    rows: list[list[Cell]] = []
    for item in problem.items:
        excess = made[item.id] - demand(item)
        amounts = demand(item), most(item), made[item.id], max(0.0, excess), max(0.0, -excess)
        rows.append([item.id, item.group, item.width_mm])
        for unit, amount in product(units, amounts[: len(names)]):
            rows[-1].append(None if amount is None or unit != unit_of(item) else round(amount, 3))
    headers = [f"{name} ({unit})" for unit, name in product(units, names)]
    marks = {"Item": item_marks(Catalogue(problem))}
    headers = ["Item", "Group", "Width (mm)", *headers]
    return Table("Items", headers, rows, ids={"Item": "items"}, marks=marks)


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
