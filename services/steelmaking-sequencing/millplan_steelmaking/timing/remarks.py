"""What a planner should know of a melt shop's book, and of the heats that its plan ends late."""

from collections.abc import Iterator

from millplan_contracts.results import Finding, finding
from millplan_contracts.steelmaking import TimingPlan, TimingProblem
from millplan_service.language import tr
from millplan_service.model import Shortfall
from millplan_service.remarks import remark
from millplan_steelmaking.timing.shop import PER_MINUTE, Shop, Timetable


def remarks(problem: TimingProblem, _: TimingPlan) -> Iterator[Finding]:
    if problem.heats:
        yield from _unpriced(problem)
        yield from _unused(problem)


def shortfalls(problem: TimingProblem, plan: TimingPlan) -> Iterator[Shortfall]:
    lateness = Timetable(Shop(problem), plan.operations).lateness()
    for heat in sorted(lateness, key=lambda heat: -lateness[heat]):
        if lateness[heat] > 0:
            minutes = lateness[heat] / PER_MINUTE
            detail = tr("Ends {minutes} minutes after it is due", minutes=minutes)
            yield Shortfall(heat, "late", detail)


def _unpriced(problem: TimingProblem) -> Iterator[Finding]:
    costs = problem.costs
    dated = any(heat.due_minute is not None for heat in problem.heats)
    if dated and not costs.late_per_minute:
        message = "Heats have a due_minute, but being late is free: set costs.late_per_minute"
        yield finding("time_is_free", message)
    elif not dated and not costs.makespan_per_minute:
        message = (
            "Nothing makes the casts start early: set costs.makespan_per_minute, "
            "or give the heats a due_minute and set costs.late_per_minute"
        )
        yield finding("time_is_free", message)


def _unused(problem: TimingProblem) -> Iterator[Finding]:
    named = {machine for heat in problem.heats for machine in heat.minutes}
    idle = (machine.id for machine in problem.machines if machine.id not in named)
    yield from remark("machine_unused", "No heat has minutes on {}, which stays idle", idle)
    first = problem.stages[0]
    if first.transport_minutes or first.max_wait_minutes is not None:
        message = (
            f"No stage comes before {first.id}, so its transport_minutes and max_wait_minutes "
            "have no effect: they belong to the stage that a heat goes to"
        )
        yield finding("first_stage_has_way", message, first.id)
