"""A pinned cut appears with the same compartments and exactly its coils."""

from collections import Counter
from collections.abc import Hashable, Iterator

from millplan_compartments.common.catalogue import contents
from millplan_contracts.compartments import CoilCut, CoilCuttingPlan
from millplan_contracts.results import Finding, finding


def broken_pins(pinned: CoilCuttingPlan, plan: CoilCuttingPlan) -> Iterator[Finding]:
    unmatched = Counter(map(identity, plan.cuts if pinned.cuts else []))
    for number, cut in enumerate(pinned.cuts, 1):
        unmatched[identity(cut)] -= 1
        if unmatched[identity(cut)] < 0:
            message = (
                f"Pinned cut {number}, {cut.coils:g} coils of {cut.stock_id}, is not in the plan"
            )
            yield finding("pin_not_kept", message, cut.stock_id)


def identity(cut: CoilCut) -> Hashable:
    return cut.stock_id, cut.coils, tuple(sorted(map(contents, cut.compartments)))
