"""Turns heats and pinned casts into arrays, and drafts into plans and back."""

import math

import numpy as np

from millplan_contracts.steelmaking import Cast, Heat, SequencingPlan, SequencingProblem, matrix
from millplan_optim.kernels import Floats
from millplan_steelmaking.common.solver.data import (
    Casting,
    Draft,
    cast_cost,
    casting_of,
    casts_only,
)


class Translation:
    """Heats that nothing tells apart, and that follow each other for free, are one pattern."""

    def __init__(self, problem: SequencingProblem, pinned: SequencingPlan) -> None:
        self._pinned = pinned.casts
        kinds = _alike_heats(problem)
        pattern = {heat.id: number for number, heats in enumerate(kinds) for heat in heats}
        casting = _by_rules(problem, [heats[0] for heats in kinds])
        _enter_matrix(casting.change_cost, [heats[0] for heats in kinds])
        for each in problem.transitions:
            if each.from_heat != each.to_heat:
                cost = math.inf if each.cost is None else each.cost
                casting.change_cost[pattern[each.from_heat], pattern[each.to_heat]] = cost
        in_casts = {name for cast in pinned.casts for name in cast.heat_ids}
        self._ids = [heat.id for heat in problem.heats if heat.id not in in_casts]
        fixed_cost = sum(cast_cost(casting, [pattern[n] for n in c.heat_ids]) for c in pinned.casts)
        if problem.heats:
            fixed_cost -= casting.setup_cost  # The first tundish is free.
        self.book = casts_only(casting, [pattern[name] for name in self._ids], fixed_cost)

    def plan(self, draft: Draft) -> SequencingPlan:
        ordered = sorted(draft, key=lambda cast: min(heat.given for heat in cast))
        casts = [Cast(heat_ids=[self._ids[heat.given] for heat in cast]) for cast in ordered]
        return SequencingPlan(casts=[*self._pinned, *casts])

    def draft(self, plan: SequencingPlan) -> Draft:
        heats = dict(zip(self._ids, self.book.given, strict=True))
        return [[heats[name] for name in c.heat_ids] for c in plan.casts[len(self._pinned) :]]


def _alike_heats(problem: SequencingProblem) -> list[list[Heat]]:
    listed = {name for each in problem.transitions for name in (each.from_heat, each.to_heat)}
    groups: dict[object, list[Heat]] = {}
    for heat in sorted(problem.heats, key=lambda h: (h.grade, h.width_mm, h.id in listed, h.id)):
        own = heat.id if heat.id in listed else None
        key = heat.grade, heat.width_mm, heat.matrix_column, heat.matrix_row, own
        groups.setdefault(key, []).append(heat)
    kinds = []
    for heats in groups.values():
        row, column = heats[0].matrix_row, heats[0].matrix_column
        dear = len(heats) > 1 and row and column and matrix.entry(row, column) > 0
        kinds += [[heat] for heat in heats] if dear else [heats]
    return kinds


def _by_rules(problem: SequencingProblem, heats: list[Heat]) -> Casting:
    """Prices each grade and width once, however many patterns a matrix makes of it."""
    shapes: dict[tuple[str, float], int] = {}
    own = [shapes.setdefault((heat.grade, heat.width_mm), len(shapes)) for heat in heats]
    casting = casting_of(problem, list(shapes))
    if len(shapes) == len(heats):
        return casting
    change_cost = casting.change_cost[np.ix_(own, own)]
    return casting._replace(minutes=casting.minutes[own], change_cost=change_cost)


def _enter_matrix(change_cost: Floats, heats: list[Heat]) -> None:
    """`heats` has one of each pattern."""
    columns = np.array([heat.matrix_column or 0 for heat in heats], dtype=np.int64)
    for pattern, heat in enumerate(heats):
        if heat.matrix_row:
            counts, costs = matrix.runs(heat.matrix_row)
            listed = np.append(matrix.BY_RULES, np.repeat(costs, counts))[columns]
            listed[pattern] = 0.0
            np.copyto(change_cost[pattern], listed, where=~np.isnan(listed))
