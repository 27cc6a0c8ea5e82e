"""Checks and scores a cutting plan."""

import math
from collections.abc import Iterator, Mapping

from millplan_compartments.common.catalogue import Catalogue, figure, strip_counts
from millplan_compartments.common.rules import coil_violations
from millplan_compartments.cutting.weights import (
    accepts,
    coils_used,
    kg_per_mm,
    made_kg,
    most_kg,
    slack_kg,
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
    catalogue, made = Catalogue(problem), made_kg(problem, plan)
    violations = [
        *_cuts(problem, plan, catalogue),
        *_availability(problem, plan),
        *_demand(problem, made),
    ]
    surplus = sum(max(0.0, made[item.id] - item.demand_kg) for item in problem.items)
    return Evaluation.of(violations, *_figures(problem, plan, catalogue, surplus))


def _cuts(
    problem: CoilCuttingProblem, plan: CoilCuttingPlan, catalogue: Catalogue
) -> Iterator[Finding]:
    stocks = {stock.id: stock for stock in problem.stock}
    items = {item.id: item for item in problem.items}
    for number, cut in enumerate(plan.cuts, 1):
        stock, place = stocks[cut.stock_id], f"cut {number}"
        yield from coil_violations(catalogue, stock.width_mm, cut.compartments, place, stock.id)
        yield from _whole_coils(cut, stock, place)
        yield from _materials(cut, stock, items, place)


def _whole_coils(cut: CoilCut, stock: CoilStock, place: str) -> Iterator[Finding]:
    if cut.coils % (0.5 if stock.halvable else 1):
        allowed = "whole or half" if stock.halvable else "whole"
        message = f"Stock {stock.id} is cut in {allowed} coils, but {place} takes {cut.coils}"
        yield finding("coils_not_whole", message, stock.id)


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
        weight, most = made[item.id], most_kg(item)
        if weight < item.demand_kg - slack_kg(item.demand_kg):
            message = (
                f"Item {item.id} gets {figure(weight)} kg, {figure(item.demand_kg - weight)} kg "
                "short of its demand"
            )
            yield finding("item_short", message, item.id)
        if most is not None and weight > most + slack_kg(most):
            message = (
                f"Item {item.id} gets {figure(weight)} kg, {figure(weight - most)} kg more than "
                "its tolerance allows"
            )
            yield finding("item_over", message, item.id)


def _figures(
    problem: CoilCuttingProblem, plan: CoilCuttingPlan, catalogue: Catalogue, surplus_kg: float
) -> tuple[dict[str, float], dict[str, float]]:
    stocks = {stock.id: stock for stock in problem.stock}
    costs = dict.fromkeys(("coils", "compartments", "patterns", "waste", "surplus"), 0.0)
    cut_kg = idle_kg = trim_kg = 0.0
    for cut in plan.cuts:
        stock = stocks[cut.stock_id]
        per_mm = kg_per_mm(stock) * cut.coils
        idle = per_mm * millimetres(max(0, catalogue.idle(stock.width_mm, cut.compartments)))
        trims = catalogue.coil_trim + sum(map(catalogue.trim, cut.compartments))
        rolling = sum(catalogue.groups[each.group_id].cost for each in cut.compartments)
        own_price = stock.waste_cost_per_kg
        costs["coils"] += stock.cost * cut.coils
        costs["compartments"] += rolling * math.ceil(cut.coils)
        costs["patterns"] += problem.pattern_cost
        costs["waste"] += idle * (problem.waste_cost_per_kg if own_price is None else own_price)
        cut_kg += stock.weight_kg * cut.coils
        idle_kg += idle
        trim_kg += per_mm * millimetres(trims)
    costs["surplus"] = problem.surplus_cost_per_kg * surplus_kg
    kpis = {
        "coils": sum(cut.coils for cut in plan.cuts),
        "idle_share": idle_kg / cut_kg if cut_kg else 0.0,
        "loss_share": (idle_kg + trim_kg) / cut_kg if cut_kg else 0.0,
        "surplus_kg": surplus_kg,
        "compartments": sum(len(cut.compartments) * math.ceil(cut.coils) for cut in plan.cuts),
        "patterns": len(plan.cuts),
        "idle_kg": idle_kg,
        "trim_kg": trim_kg,
        "coils_kg": cut_kg,
    }
    return costs, kpis
