"""Orders may stay unmade, so only a debt of time or the pins can rule out every plan."""

from millplan_contracts.results import Finding
from millplan_contracts.steelmaking import IntegratedPlan, IntegratedProblem
from millplan_service.pins import invalid_pins
from millplan_steelmaking.common.balance import overloaded_periods
from millplan_steelmaking.common.casts import Casting
from millplan_steelmaking.integrated.evaluate import row_violations


def diagnose(problem: IntegratedProblem, pinned: IntegratedPlan) -> list[Finding]:
    if in_debt := list(overloaded_periods(problem, IntegratedPlan())):
        return in_debt
    broken = list(row_violations(problem, pinned))
    return invalid_pins(broken or Casting(problem, pinned.heats).too_long_heats())
