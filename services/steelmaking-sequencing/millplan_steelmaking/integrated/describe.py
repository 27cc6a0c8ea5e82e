"""Fills in an integrated plan's derived figures."""

from millplan_contracts.steelmaking import CasterStep, IntegratedPlan, IntegratedProblem
from millplan_steelmaking.common.casts import Casting
from millplan_steelmaking.common.outcomes import book_figures
from millplan_steelmaking.common.timeline import cast_steps, described_cast


def describe(problem: IntegratedProblem, plan: IntegratedPlan) -> IntegratedPlan:
    casting = Casting(problem, plan.heats)
    timeline: list[CasterStep] = []
    for number, cast in sorted(enumerate(plan.casts, 1), key=lambda pair: pair[1].period):
        follows = bool(timeline) and timeline[-1].period == cast.period
        clock = timeline[-1].end_minutes if follows else 0.0
        timeline += cast_steps(casting, cast, number, clock, period=cast.period, setup=True)
    casts = [described_cast(casting, cast) for cast in plan.casts]
    figures = book_figures(problem, plan) | {"casts": casts, "timeline": timeline}
    return plan.model_copy(update=figures)
