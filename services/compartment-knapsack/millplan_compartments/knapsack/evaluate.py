"""Checks and scores the layout of one coil."""

from collections.abc import Iterator, Mapping

from millplan_compartments.common.catalogue import Catalogue, strip_counts
from millplan_compartments.common.rules import coil_violations
from millplan_contracts.compartments import KnapsackPlan, KnapsackProblem
from millplan_contracts.lengths import millimetres
from millplan_contracts.results import Evaluation, Finding, finding


def evaluate(problem: KnapsackProblem, plan: KnapsackPlan) -> Evaluation:
    catalogue, compartments = Catalogue(problem), plan.compartments
    counts = strip_counts(compartments)
    violations = [
        *coil_violations(catalogue, problem.width_mm, compartments, "the coil"),
        *_counts(problem, counts),
    ]
    # The objective is a gain, so here it is the costs that are negative.
    costs = {
        "items": sum(item.value * counts[item.id] for item in problem.items if item.id in counts),
        "compartments": -sum(catalogue.groups[each.group_id].cost for each in compartments),
    }
    strips = sum(catalogue.strip_width(name) * count for name, count in counts.items())
    kpis = {
        "yield_share": millimetres(strips) / problem.width_mm,
        "idle_mm": millimetres(max(0, catalogue.idle(problem.width_mm, compartments))),
        "compartments": len(compartments),
        "strips": counts.total(),
        "trim_mm": millimetres(catalogue.lost(compartments)),
    }
    return Evaluation.of(violations, costs, kpis)


def _counts(problem: KnapsackProblem, counts: Mapping[str, int]) -> Iterator[Finding]:
    for item in problem.items:
        count = counts.get(item.id, 0)
        if item.max_count is not None and count > item.max_count:
            message = f"Item {item.id} is cut {count} times; its max_count is {item.max_count}"
            yield finding("item_over", message, item.id)
