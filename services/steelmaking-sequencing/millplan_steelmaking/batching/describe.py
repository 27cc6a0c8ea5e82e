"""Fills in a batching plan's derived figures."""

from collections.abc import Iterator

from millplan_contracts.steelmaking import BatchingPlan, BatchingProblem, CasterStep
from millplan_steelmaking.common.outcomes import book_figures


def describe(problem: BatchingProblem, plan: BatchingPlan) -> BatchingPlan:
    timeline = list(_timeline(problem, plan))
    return plan.model_copy(update=book_figures(problem, plan) | {"timeline": timeline})


def _timeline(problem: BatchingProblem, plan: BatchingPlan) -> Iterator[CasterStep]:
    minutes = {grade.id: grade.casting_minutes for grade in problem.grades}
    clocks: dict[int, float] = {}
    for heat in sorted(plan.heats, key=lambda heat: heat.period):
        start = clocks.get(heat.period, 0.0)
        clocks[heat.period] = end = round(start + minutes[heat.grade], 6)
        yield CasterStep(
            kind="heat", period=heat.period, heat_id=heat.id, start_minutes=start, end_minutes=end
        )
