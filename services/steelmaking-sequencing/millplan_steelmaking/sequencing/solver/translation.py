"""Turns heats and pinned casts into arrays, and drafts into plans and back."""

import math

from millplan_contracts.steelmaking import Cast, SequencingPlan, SequencingProblem
from millplan_steelmaking.common.solver.data import Draft, cast_cost, casting_of, casts_only


class Translation:
    """Heats of one grade and width are one pattern. A heat that `transitions` names is its own."""

    def __init__(self, problem: SequencingProblem, pinned: SequencingPlan) -> None:
        self._pinned = pinned.casts
        listed = {name for each in problem.transitions for name in (each.from_heat, each.to_heat)}
        kinds = {h.id: (h.grade, h.width_mm, h.id if h.id in listed else "") for h in problem.heats}
        numbers = {kind: index for index, kind in enumerate(sorted(set(kinds.values())))}
        pattern = {name: numbers[kind] for name, kind in kinds.items()}
        casting = casting_of(problem, [kind[:2] for kind in numbers])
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
