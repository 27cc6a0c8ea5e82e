"""The rules and costs of chaining heats into casts."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from millplan_contracts.lengths import micrometres
from millplan_contracts.results import Finding, finding
from millplan_contracts.steelmaking import (
    Cast,
    Heat,
    IntegratedProblem,
    PlannedHeat,
    SequencingProblem,
    matrix,
)
from millplan_steelmaking.common.tolerances import MINUTES

AnyHeat = Heat | PlannedHeat


class Casting:
    """Checks and prices casts of the given heats."""

    def __init__(
        self, problem: SequencingProblem | IntegratedProblem, heats: Sequence[AnyHeat]
    ) -> None:
        self.caster = problem.caster
        self.heats = {heat.id: heat for heat in heats}
        self._scrap_value = problem.costs.scrap_value_per_t
        self._grades = {grade.id: grade for grade in problem.grades}
        self._mixes = {frozenset(mix.families): mix.value_per_t for mix in problem.mixes}
        listed = problem.transitions if isinstance(problem, SequencingProblem) else []
        self._listed = {
            (each.from_heat, each.to_heat): matrix.FORBIDDEN if each.cost is None else each.cost
            for each in listed
        }
        self._from_matrix: dict[tuple[str, str], float] = {}

    def minutes(self, heat_ids: Sequence[str]) -> float:
        return sum(self._grades[self.heats[name].grade].casting_minutes for name in heat_ids)

    def violations(self, casts: Sequence[Cast]) -> Iterator[Finding]:
        """Every broken rule but that a heat is left out, which pinned casts may do."""
        for name, count in Counter(name for cast in casts for name in cast.heat_ids).items():
            if count > 1:
                yield finding("heat_repeated", f"Heat {name} is cast {count} times", name)
        for number, cast in enumerate(casts, 1):
            yield from self._length(number, cast)
            for first, second in self._pairs(cast):
                yield from self._succession(first, second)

    def left_out(self, casts: Sequence[Cast]) -> Iterator[Finding]:
        in_casts = {name for cast in casts for name in cast.heat_ids}
        for name in self.heats:
            if name not in in_casts:
                yield finding("heat_not_cast", f"Heat {name} is in no cast", name)

    def too_long_heats(self) -> Iterator[Finding]:
        life = self.caster.tundish_life_minutes
        for name in self.heats:
            if (minutes := self.minutes([name])) > life + MINUTES:
                message = f"Heat {name} alone takes {minutes:g} minutes; a tundish lasts {life:g}"
                yield finding("cast_too_long", message, name)

    def costs(self, casts: Sequence[Cast]) -> dict[str, float]:
        total = {"grade_changes": 0.0, "width_changes": 0.0, "listed_transitions": 0.0}
        for cast in casts:
            for first, second in self._pairs(cast):
                for name, cost in self._pair_costs(first, second).items():
                    total[name] += cost
        return total

    def step_costs(self, cast: Cast) -> list[float]:
        """For each heat of a cast, what the change from the heat before costs."""
        return [0.0, *(sum(self._pair_costs(*pair).values()) for pair in self._pairs(cast))]

    def kpis(self, casts: Sequence[Cast]) -> dict[str, float]:
        pairs = [pair for cast in casts for pair in self._pairs(cast)]
        minutes = sum(self.minutes(cast.heat_ids) for cast in casts)
        life = len(casts) * self.caster.tundish_life_minutes
        return {
            "casts": len(casts),
            "grade_changes": sum(first.grade != second.grade for first, second in pairs),
            "width_changes": sum(first.width_mm != second.width_mm for first, second in pairs),
            "tundish_use_share": minutes / max(life, 1e-6),
        }

    def _pairs(self, cast: Cast) -> Iterator[tuple[AnyHeat, AnyHeat]]:
        return pairwise(self.heats[name] for name in cast.heat_ids)

    def _length(self, number: int, cast: Cast) -> Iterator[Finding]:
        minutes, life = self.minutes(cast.heat_ids), self.caster.tundish_life_minutes
        if not cast.heat_ids:
            yield finding("cast_empty", f"Cast {number} has no heats")
        if minutes > life + MINUTES:
            message = f"Cast {number} takes {minutes:g} minutes, and a tundish lasts {life:g}"
            yield finding("cast_too_long", message, *cast.heat_ids)

    def _succession(self, first: AnyHeat, second: AnyHeat) -> Iterator[Finding]:
        for code, reason in self._objections(first, second):
            message = f"Heat {second.id} cannot follow {first.id}: {reason}"
            yield finding(code, message, first.id, second.id)

    def _objections(self, first: AnyHeat, second: AnyHeat) -> Iterator[tuple[str, str]]:
        if (listed := self._listed_cost(first, second)) is not None:
            if listed == matrix.FORBIDDEN:
                source = "transitions" if (first.id, second.id) in self._listed else "the matrix"
                yield "transition_forbidden", f"{source} forbids it"
            return
        rise = micrometres(second.width_mm) - micrometres(first.width_mm)
        most_change, most_rise = self.caster.max_width_change_mm, self.caster.max_width_increase_mm
        if abs(rise) > micrometres(most_change):
            reason = f"the width changes by {abs(rise) / 1000:g} mm, and may by {most_change:g} mm"
            yield "width_change_too_large", reason
        if most_rise is not None and rise > micrometres(most_rise):
            reason = f"the width rises by {rise / 1000:g} mm, and may by {most_rise:g} mm"
            yield "width_increase_too_large", reason
        if first.grade != second.grade and self._mix_value(first, second) is None:
            yield "grades_not_mixable", f"no mix is listed for {first.grade} and {second.grade}"

    def _listed_cost(self, first: AnyHeat, second: AnyHeat) -> float | None:
        """The plant's own word on a pair. None leaves it to the rules."""
        pair = first.id, second.id
        if pair in self._listed or not (isinstance(first, Heat) and isinstance(second, Heat)):
            return self._listed.get(pair)
        if not (first.matrix_row and second.matrix_column):
            return None
        if pair not in self._from_matrix:
            self._from_matrix[pair] = matrix.entry(first.matrix_row, second.matrix_column)
        return None if math.isnan(self._from_matrix[pair]) else self._from_matrix[pair]

    def _mix_value(self, first: AnyHeat, second: AnyHeat) -> float | None:
        return self._mixes.get(frozenset(self._grades[h.grade].family for h in (first, second)))

    def _pair_costs(self, first: AnyHeat, second: AnyHeat) -> dict[str, float]:
        if (listed := self._listed_cost(first, second)) is not None:
            return {"listed_transitions": 0.0 if listed == matrix.FORBIDDEN else listed}
        before, after = (self._grades[heat.grade].value_per_t for heat in (first, second))
        lost_t = abs(second.width_mm - first.width_mm) * self.caster.width_change_loss_t_per_mm
        costs = {"width_changes": lost_t * max(0.0, after - self._scrap_value)}
        mix_value = self._mix_value(first, second)
        if first.grade != second.grade and mix_value is not None:
            loss = max(0.0, (before + after) / 2 - mix_value)
            costs["grade_changes"] = self.caster.mixed_slab_t * loss
        return costs
