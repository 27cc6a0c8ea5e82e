"""A pinned compartment appears unchanged."""

from collections.abc import Iterator

from millplan_compartments.common.catalogue import contents
from millplan_contracts.compartments import KnapsackPlan
from millplan_contracts.results import Finding, finding
from millplan_service.pins import unmatched


def broken_pins(pinned: KnapsackPlan, plan: KnapsackPlan) -> Iterator[Finding]:
    for number, compartment in unmatched(pinned.compartments, plan.compartments, contents):
        message = f"Pinned compartment {number}, of {compartment.group_id}, is not in the plan"
        yield finding("pin_not_kept", message, compartment.group_id)
