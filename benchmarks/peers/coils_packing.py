"""Compartment cutting for PackingSolver, where it comes down to the classic cutting stock."""

import math
from collections import Counter

import packingsolver.onedimensional as packing

from benchmarks.peers.coils_pricing import decline_bar_rules
from benchmarks.peers.protocol import Answer, Budget, Declined
from millplan_contracts.compartments import CoilCuttingProblem
from millplan_contracts.lengths import micrometres


def solve(problem: CoilCuttingProblem, budget: Budget) -> Answer:
    _check(problem)
    stock, group, items = problem.stock[0], problem.groups[0], problem.items
    room = micrometres(min(stock.width_mm - problem.trim_mm, group.max_width_mm) - group.trim_mm)
    unit = math.gcd(*(micrometres(item.width_mm) for item in items))
    per_mm = stock.weight_kg / stock.width_mm
    copies = [math.ceil(item.demand_kg / (item.width_mm * per_mm) - 1e-9) for item in items]
    builder = packing.InstanceBuilder()
    builder.set_objective(packing.Objective.BinPacking)
    available = sum(copies) if stock.available is None else stock.available
    builder.add_bin_type(room // unit, copies=available)
    for item, count in zip(items, copies, strict=True):
        builder.add_item_type(micrometres(item.width_mm) // unit, copies=count)
    parameters = packing.OptimizeParameters()
    parameters.time_limit, parameters.verbosity_level = budget.left, 0
    output = packing.optimize(builder.build(), parameters)
    solution, bound = output.solution, output.bin_packing_bound * (stock.cost + group.cost)
    if not solution.full():
        return Answer(bound=bound)
    cuts = []
    for coil in map(solution.bin, range(solution.number_of_different_bins())):
        counts = Counter(items[strip.item_type_id].id for strip in coil.items)
        held = [{"item_id": name, "count": count} for name, count in counts.items()]
        compartments = [{"group_id": group.id, "items": held}]
        cuts.append({"stock_id": stock.id, "coils": coil.copies, "compartments": compartments})
    return Answer({"cuts": cuts}, bound)


def _check(problem: CoilCuttingProblem) -> None:
    decline_bar_rules(problem)
    if len(problem.groups) != 1 or problem.groups[0].min_width_mm or problem.groups[0].max_items:
        raise Declined("compartments")
    if len(problem.stock) != 1 or problem.stock[0].halvable:
        raise Declined("demand by weight, from coils of different weights")
    stock, group = problem.stock[0], problem.groups[0]
    if problem.max_compartments != 1 and group.max_width_mm < stock.width_mm - problem.trim_mm:
        raise Declined("compartments")
    prices = problem.waste_cost_per_kg, stock.waste_cost_per_kg, problem.surplus_cost_per_kg
    if any(prices) or problem.pattern_cost:
        raise Declined("costs of waste, surplus or patterns")
    if any(i.over_tolerance is not None or i.materials is not None for i in problem.items):
        raise Declined("tolerances or materials")
