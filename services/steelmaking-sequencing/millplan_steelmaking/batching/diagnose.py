"""Orders may stay unmade, so only a debt of time or the pins can rule out every plan."""

from millplan_contracts.results import Finding
from millplan_contracts.steelmaking import BatchingPlan, BatchingProblem
from millplan_service.pins import invalid_pins
from millplan_steelmaking.common.balance import overloaded_periods
from millplan_steelmaking.common.heats import heat_violations


def diagnose(problem: BatchingProblem, pinned: BatchingPlan) -> list[Finding]:
    in_debt = list(overloaded_periods(problem, BatchingPlan()))
    return in_debt or invalid_pins(heat_violations(problem, pinned))
