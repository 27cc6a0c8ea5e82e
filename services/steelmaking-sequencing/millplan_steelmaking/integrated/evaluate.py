"""Checks and scores a plan of heats and casts."""

from collections.abc import Iterator

from millplan_contracts.results import Evaluation, Finding, finding
from millplan_contracts.steelmaking import IntegratedPlan, IntegratedProblem
from millplan_steelmaking.common.casts import Casting
from millplan_steelmaking.common.heats import heat_costs, heat_kpis, heat_violations


def evaluate(problem: IntegratedProblem, plan: IntegratedPlan) -> Evaluation:
    casting = Casting(problem, plan.heats)
    violations = [*row_violations(problem, plan), *casting.left_out(plan.casts)]
    costs = heat_costs(problem, plan) | {"setups": len(plan.casts) * problem.caster.setup_cost}
    costs |= casting.costs(plan.casts)
    del costs["listed_transitions"]
    return Evaluation.of(violations, costs, heat_kpis(problem, plan) | casting.kpis(plan.casts))


def row_violations(problem: IntegratedProblem, plan: IntegratedPlan) -> Iterator[Finding]:
    """The broken rules that no further heat or cast could mend."""
    yield from heat_violations(problem, plan)
    yield from Casting(problem, plan.heats).violations(plan.casts)
    yield from _cast_periods(plan)


def _cast_periods(plan: IntegratedPlan) -> Iterator[Finding]:
    periods = {heat.id: heat.period for heat in plan.heats}
    for number, cast in enumerate(plan.casts, 1):
        for name in cast.heat_ids:
            if periods[name] != cast.period:
                message = (
                    f"Heat {name} is in period {periods[name]}, "
                    f"and its cast {number} in period {cast.period}"
                )
                yield finding("cast_period_wrong", message, name)
