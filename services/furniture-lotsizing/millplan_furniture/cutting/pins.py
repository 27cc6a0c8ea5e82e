"""A pinned pattern appears with exactly its boards."""

from collections.abc import Iterator

from millplan_contracts.furniture import BoardCuttingPlan
from millplan_contracts.results import Finding
from millplan_furniture.common.pins import lost_patterns


def broken_pins(pinned: BoardCuttingPlan, plan: BoardCuttingPlan) -> Iterator[Finding]:
    return lost_patterns(pinned.patterns, plan.patterns)
