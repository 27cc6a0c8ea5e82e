"""Hands the casts on to `timing`."""

from millplan_contracts.steelmaking import SequencingPlan, SequencingProblem, TimingProblem
from millplan_steelmaking.timing.from_casts import timing_problem


def timed_problem(problem: SequencingProblem, plan: SequencingPlan) -> TimingProblem:
    return timing_problem(problem, problem.heats, dict(enumerate(plan.casts, 1)))
