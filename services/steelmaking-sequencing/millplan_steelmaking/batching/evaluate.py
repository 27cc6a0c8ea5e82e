"""Checks and scores a plan of heats."""

from millplan_contracts.results import Evaluation
from millplan_contracts.steelmaking import BatchingPlan, BatchingProblem
from millplan_steelmaking.common.heats import heat_costs, heat_kpis, heat_violations


def evaluate(problem: BatchingProblem, plan: BatchingPlan) -> Evaluation:
    violations = heat_violations(problem, plan)
    return Evaluation.of(violations, heat_costs(problem, plan), heat_kpis(problem, plan))
