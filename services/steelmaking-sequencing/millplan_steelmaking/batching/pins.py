"""A pinned heat keeps its id, period, grade, width, allocations and surplus."""

from collections.abc import Iterator

from millplan_contracts.results import Finding
from millplan_contracts.steelmaking import BatchingPlan
from millplan_steelmaking.common.pins import broken_heat_pins


def broken_pins(pinned: BatchingPlan, plan: BatchingPlan) -> Iterator[Finding]:
    return broken_heat_pins(pinned, plan)
