"""A pinned compartment appears unchanged."""

from collections import Counter
from collections.abc import Iterator

from millplan_compartments.common.catalogue import contents
from millplan_contracts.compartments import KnapsackPlan
from millplan_contracts.results import Finding, finding


def broken_pins(pinned: KnapsackPlan, plan: KnapsackPlan) -> Iterator[Finding]:
    unmatched = Counter(map(contents, plan.compartments))
    for number, compartment in enumerate(pinned.compartments, 1):
        unmatched[contents(compartment)] -= 1
        if unmatched[contents(compartment)] < 0:
            message = f"Pinned compartment {number}, of {compartment.group_id}, is not in the plan"
            yield finding("pin_not_kept", message, compartment.group_id)
