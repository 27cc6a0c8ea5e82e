"""The next book: the same plant with the stock that remains."""

import math

from millplan_compartments.cutting.weights import coils_used
from millplan_contracts.compartments import CoilCuttingPlan, CoilCuttingProblem, CoilStock

_LONGEST_STEM = 480
"""Leaves room for a suffix within the longest id."""


def next_problem(problem: CoilCuttingProblem, plan: CoilCuttingPlan) -> CoilCuttingProblem:
    used = coils_used(plan)
    remaining: dict[str, CoilStock] = {}
    for stock in problem.stock:
        left = None if stock.available is None else stock.available - math.ceil(used[stock.id])
        if left != 0:
            remaining[stock.id] = stock.model_copy(update={"available": left})
    for stock in problem.stock:
        if used[stock.id] % 1:
            _add_half(remaining, stock)
    return problem.model_copy(update={"stock": list(remaining.values()), "items": []})


def _add_half(remaining: dict[str, CoilStock], stock: CoilStock) -> None:
    """A half from an earlier book may hold the id: a like one is joined, another is left alone."""
    stem = f"{stock.id[:_LONGEST_STEM]}-half"
    halved = {
        "weight_kg": stock.weight_kg and max(0.001, stock.weight_kg / 2),
        "cost": stock.cost / 2,
    }
    half = stock.model_copy(update={**halved, "id": stem, "available": 1, "halvable": False})
    number = 1
    while (other := remaining.get(half.id)) is not None:
        if other.available and other.model_copy(update={"available": 1}) == half:
            half.available = other.available + 1
            break
        number += 1
        half.id = f"{stem}-{number}"
    remaining[half.id] = half
