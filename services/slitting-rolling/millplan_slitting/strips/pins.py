"""A pinned coil is cut exactly so, with nothing added."""

from collections import Counter
from collections.abc import Hashable, Iterator

from millplan_contracts.results import Finding, finding
from millplan_contracts.slitting import SlitCoil, StripsPlan
from millplan_service.pins import unmatched


def broken_pins(pinned: StripsPlan, plan: StripsPlan) -> Iterator[Finding]:
    names = {pin.coil_id for pin in pinned.coils}
    cuts = [cut for cut in plan.coils if cut.coil_id in names]
    for _, pin in unmatched(pinned.coils, cuts, _identity):
        message = f"Coil {pin.coil_id} is pinned, and the plan does not cut it so"
        yield finding("pin_not_kept", message, pin.coil_id)


def _identity(cut: SlitCoil) -> Hashable:
    """The coil, with its sub-coils and their strips in whatever sequence they are listed."""
    subcoils: Counter[object] = Counter()
    for subcoil in cut.subcoils:
        strips: Counter[str] = Counter()
        for strip in subcoil.strips:
            strips[strip.order_id] += strip.count
        subcoils[subcoil.thickness_mm, subcoil.width_mm, frozenset(strips.items())] += 1
    return cut.coil_id, frozenset(subcoils.items())
