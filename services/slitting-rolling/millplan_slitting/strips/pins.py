"""A pinned coil is cut exactly so, with nothing added."""

from collections import Counter
from collections.abc import Iterator

from millplan_contracts.results import Finding, finding
from millplan_contracts.slitting import SlitCoil, StripsPlan


def broken_pins(pinned: StripsPlan, plan: StripsPlan) -> Iterator[Finding]:
    cuts = {cut.coil_id: cut for cut in plan.coils}
    for pin in pinned.coils:
        cut = cuts.get(pin.coil_id)
        if cut is None or _content(cut) != _content(pin):
            message = f"Coil {pin.coil_id} is pinned, and the plan does not cut it so"
            yield finding("pin_not_kept", message, pin.coil_id)


def _content(cut: SlitCoil) -> Counter[object]:
    """The sub-coils and their strips, in whatever sequence they are listed."""
    subcoils: Counter[object] = Counter()
    for subcoil in cut.subcoils:
        strips: Counter[str] = Counter()
        for strip in subcoil.strips:
            strips[strip.order_id] += strip.count
        subcoils[subcoil.thickness_mm, subcoil.width_mm, frozenset(strips.items())] += 1
    return subcoils
