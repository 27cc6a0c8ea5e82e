"""The pins alone are a plan, so only they can make a knapsack infeasible."""

from collections.abc import Iterator

from millplan_compartments.knapsack.evaluate import evaluate
from millplan_contracts.compartments import KnapsackPlan, KnapsackProblem
from millplan_contracts.results import Finding
from millplan_service.pins import invalid_pins


def diagnose(problem: KnapsackProblem, pinned: KnapsackPlan) -> Iterator[Finding]:
    if pinned.compartments:
        yield from invalid_pins(evaluate(problem, pinned).violations)
