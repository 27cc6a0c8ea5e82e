"""Checks and scores a sequence of casts."""

from millplan_contracts.results import Evaluation
from millplan_contracts.steelmaking import SequencingPlan, SequencingProblem
from millplan_steelmaking.common.casts import Casting


def evaluate(problem: SequencingProblem, plan: SequencingPlan) -> Evaluation:
    casting = Casting(problem, problem.heats)
    violations = [*casting.left_out(plan.casts), *casting.violations(plan.casts)]
    # The first tundish is in place when the plan begins.
    setups = max(0, len(plan.casts) - 1)
    costs = {"setups": setups * problem.caster.setup_cost} | casting.costs(plan.casts)
    casting_minutes = sum(casting.minutes(cast.heat_ids) for cast in plan.casts)
    kpis = casting.kpis(plan.casts) | {
        "caster_minutes": casting_minutes + setups * problem.caster.setup_minutes,
        "heats": len(problem.heats),
    }
    return Evaluation.of(violations, costs, kpis)
