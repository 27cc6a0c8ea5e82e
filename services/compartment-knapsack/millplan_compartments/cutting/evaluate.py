"""Checks and scores a cutting plan."""

import math
from collections.abc import Iterator, Mapping

from millplan_compartments.common.catalogue import Catalogue, figure, strip_counts
from millplan_compartments.common.rules import coil_violations
from millplan_compartments.cutting.weights import (
    accepts,
    amounts_made,
    coils_used,
    demand,
    kg_per_mm,
    most,
    off_demand_kg,
    slack,
    unit_of,
)
from millplan_contracts.compartments import (
    CoilCut,
    CoilCuttingPlan,
    CoilCuttingProblem,
    CoilItem,
    CoilStock,
)
from millplan_contracts.lengths import millimetres
from millplan_contracts.results import Evaluation, Finding, finding


def evaluate(problem: CoilCuttingProblem, plan: CoilCuttingPlan) -> Evaluation:
    catalogue, made = Catalogue(problem), amounts_made(problem, plan)
    violations = [
        *_cuts(problem, plan, catalogue),
        *_availability(problem, plan),
        *_demand(problem, made),
    ]
    costs, kpis = _cut_figures(problem, plan, catalogue)
    item_costs, item_kpis = _item_figures(problem, made)
    kpis |= item_kpis
    if any(stock.weight_kg is None for stock in problem.stock):
        kpis = {name: value for name, value in kpis.items() if not name.endswith("_kg")}
    return Evaluation.of(violations, costs | item_costs, kpis)


def _cuts(
    problem: CoilCuttingProblem, plan: CoilCuttingPlan, catalogue: Catalogue
) -> Iterator[Finding]:
    stocks = {stock.id: stock for stock in problem.stock}
    items = {item.id: item for item in problem.items}
    for number, cut in enumerate(plan.cuts, 1):
        stock, place = stocks[cut.stock_id], f"cut {number}"
        yield from coil_violations(catalogue, stock.width_mm, cut.compartments, place, stock.id)
        yield from _whole_coils(cut, stock, place)
        yield from _min_run(problem, cut, place)
        yield from _materials(cut, stock, items, place)


def _whole_coils(cut: CoilCut, stock: CoilStock, place: str) -> Iterator[Finding]:
    if cut.coils % (0.5 if stock.halvable else 1):
        allowed = "whole or half" if stock.halvable else "whole"
        message = f"Stock {stock.id} is cut in {allowed} coils, but {place} takes {cut.coils}"
        yield finding("coils_not_whole", message, stock.id)


def _min_run(problem: CoilCuttingProblem, cut: CoilCut, place: str) -> Iterator[Finding]:
    if cut.coils < problem.min_run:
        message = f"The run of {place} is {figure(cut.coils)}; min_run is {figure(problem.min_run)}"
        yield finding("run_too_short", message, cut.stock_id)


def _materials(
    cut: CoilCut, stock: CoilStock, items: Mapping[str, CoilItem], place: str
) -> Iterator[Finding]:
    for name in strip_counts(cut.compartments):
        if not accepts(items[name], stock):
            message = f"Item {name} does not accept the material of stock {stock.id}, in {place}"
            yield finding("material_wrong", message, name, stock.id)


def _availability(problem: CoilCuttingProblem, plan: CoilCuttingPlan) -> Iterator[Finding]:
    used = coils_used(plan)
    for stock in problem.stock:
        if stock.available is not None and used[stock.id] > stock.available:
            message = (
                f"The cuts take {figure(used[stock.id])} coils of stock {stock.id}, "
                f"which has {stock.available}"
            )
            yield finding("stock_short", message, stock.id)


def _demand(problem: CoilCuttingProblem, made: Mapping[str, float]) -> Iterator[Finding]:
    for item in problem.items:
        amount, low, high, unit = made[item.id], demand(item), most(item), unit_of(item)
        gets = f"Item {item.id} gets {figure(amount)} {unit}"
        if item.shortage_cost_per_kg is None and amount < low - slack(low):
            message = f"{gets}, {figure(low - amount)} {unit} short of its demand"
            yield finding("item_short", message, item.id)
        if high is not None and amount > high + slack(high):
            message = f"{gets}, {figure(amount - high)} {unit} more than its tolerance allows"
            yield finding("item_over", message, item.id)


def _cut_figures(
    problem: CoilCuttingProblem, plan: CoilCuttingPlan, catalogue: Catalogue
) -> tuple[dict[str, float], dict[str, float]]:
    stocks = {stock.id: stock for stock in problem.stock}
    weighed = all(stock.weight_kg is not None for stock in problem.stock)
    costs = dict.fromkeys(("coils", "compartments", "patterns", "waste"), 0.0)
    cut_kg = idle_kg = trim_kg = 0.0
    for cut in plan.cuts:
        stock = stocks[cut.stock_id]
        idle_mm = millimetres(max(0, catalogue.idle(stock.width_mm, cut.compartments)))
        rolling = sum(catalogue.groups[each.group_id].cost for each in cut.compartments)
        own_price = stock.waste_cost_per_kg
        price = problem.waste_cost_per_kg if own_price is None else own_price
        costs["coils"] += stock.cost * cut.coils
        costs["compartments"] += rolling * math.ceil(cut.coils)
        costs["patterns"] += problem.pattern_cost
        costs["waste"] += kg_per_mm(stock) * cut.coils * idle_mm * price
        # Without weights only the shares are reported, and those are of the width.
        per_mm = cut.coils * (kg_per_mm(stock) if weighed else 1.0)
        cut_kg += per_mm * stock.width_mm
        idle_kg += per_mm * idle_mm
        trim_kg += per_mm * millimetres(catalogue.lost(cut.compartments))
    kpis = {
        "coils": sum(cut.coils for cut in plan.cuts),
        "idle_share": idle_kg / cut_kg if cut_kg else 0.0,
        "loss_share": (idle_kg + trim_kg) / cut_kg if cut_kg else 0.0,
        "compartments": sum(len(cut.compartments) * math.ceil(cut.coils) for cut in plan.cuts),
        "patterns": len(plan.cuts),
        "idle_kg": idle_kg,
        "trim_kg": trim_kg,
        "coils_kg": cut_kg,
    }
    return costs, kpis


def _item_figures(
    problem: CoilCuttingProblem, made: Mapping[str, float]
) -> tuple[dict[str, float], dict[str, float]]:
    off = [(item, *off_demand_kg(problem, item, made[item.id])) for item in problem.items]
    surplus = sum(over for _, over, _ in off)
    costs, kpis = {"surplus": problem.surplus_cost_per_kg * surplus}, {"surplus_kg": surplus}
    short = [(kg, price) for item, _, kg in off if (price := item.shortage_cost_per_kg) is not None]
    if short:
        costs["shortage"] = sum(kg * price for kg, price in short)
        kpis["short_kg"] = sum(kg for kg, _ in short)
    if counted := [item for item in problem.items if item.demand_pieces is not None]:
        kpis["surplus_pieces"] = sum(max(0.0, made[each.id] - demand(each)) for each in counted)
    return costs, kpis
