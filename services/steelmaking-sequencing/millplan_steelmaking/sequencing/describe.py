"""Fills in a sequencing plan's derived figures."""

from millplan_contracts.steelmaking import CasterStep, SequencingPlan, SequencingProblem
from millplan_steelmaking.common.casts import Casting
from millplan_steelmaking.common.timeline import cast_steps, described_cast


def describe(problem: SequencingProblem, plan: SequencingPlan) -> SequencingPlan:
    casting = Casting(problem, problem.heats)
    timeline: list[CasterStep] = []
    for number, cast in enumerate(plan.casts, 1):
        clock = timeline[-1].end_minutes if timeline else 0.0
        timeline += cast_steps(casting, cast, number, clock, period=None, setup=number > 1)
    casts = [described_cast(casting, cast) for cast in plan.casts]
    return plan.model_copy(update={"casts": casts, "timeline": timeline})
