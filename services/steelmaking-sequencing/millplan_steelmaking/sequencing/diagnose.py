"""Any heat may have a cast of its own, so only the tundish or the pins rule out every plan."""

from millplan_contracts.results import Finding
from millplan_contracts.steelmaking import SequencingPlan, SequencingProblem
from millplan_service.pins import invalid_pins
from millplan_steelmaking.common.casts import Casting


def diagnose(problem: SequencingProblem, pinned: SequencingPlan) -> list[Finding]:
    casting = Casting(problem, problem.heats)
    return [*casting.too_long_heats(), *invalid_pins(casting.violations(pinned.casts))]
