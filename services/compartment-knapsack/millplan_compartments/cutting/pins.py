"""A pinned cut appears with the same compartments and exactly its coils."""

from collections.abc import Hashable, Iterator

from millplan_compartments.common.catalogue import contents
from millplan_contracts.compartments import CoilCut, CoilCuttingPlan
from millplan_contracts.results import Finding, finding
from millplan_service.pins import unmatched


def broken_pins(pinned: CoilCuttingPlan, plan: CoilCuttingPlan) -> Iterator[Finding]:
    if not pinned.cuts:
        # Every offered plan comes through here, and comparing its cuts would sort them all.
        return
    for number, cut in unmatched(pinned.cuts, plan.cuts, identity):
        message = f"Pinned cut {number}, {cut.coils:g} coils of {cut.stock_id}, is not in the plan"
        yield finding("pin_not_kept", message, cut.stock_id)


def identity(cut: CoilCut) -> Hashable:
    return cut.stock_id, cut.coils, tuple(sorted(map(contents, cut.compartments)))
