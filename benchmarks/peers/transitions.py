"""What it costs to cast one heat after another."""

from millplan_contracts.steelmaking import IntegratedProblem, SequencingProblem

Pattern = tuple[str, float]
"""A grade and a width."""


class Transitions:
    def __init__(self, problem: SequencingProblem | IntegratedProblem) -> None:
        self._caster, self._scrap = problem.caster, problem.costs.scrap_value_per_t
        self._grades = {grade.id: grade for grade in problem.grades}
        self._mixes = {frozenset(mix.families): mix.value_per_t for mix in problem.mixes}

    def cost(self, first: Pattern, second: Pattern) -> float | None:
        """None where the second may not follow the first."""
        caster, rise = self._caster, round(second[1] - first[1], 3)
        if abs(rise) > caster.max_width_change_mm:
            return None
        if caster.max_width_increase_mm is not None and rise > caster.max_width_increase_mm:
            return None
        one, other = self._grades[first[0]], self._grades[second[0]]
        lost_t = abs(rise) * caster.width_change_loss_t_per_mm
        cost = lost_t * max(0.0, other.value_per_t - self._scrap)
        if one is other:
            return cost
        if (mixed := self._mixes.get(frozenset((one.family, other.family)))) is None:
            return None
        mean = (one.value_per_t + other.value_per_t) / 2
        return cost + caster.mixed_slab_t * max(0.0, mean - mixed)
