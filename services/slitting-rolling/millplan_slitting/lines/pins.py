"""A pinned run stays as it is. Its coil may get further runs."""

from collections import Counter
from collections.abc import Hashable, Iterator

from millplan_contracts.results import Finding, finding
from millplan_contracts.slitting import LinesPlan, SlitRun
from millplan_service.pins import unmatched


def broken_pins(pinned: LinesPlan, plan: LinesPlan) -> Iterator[Finding]:
    for number, pin in unmatched(pinned.runs, plan.runs, identity):
        message = f"Pinned run {number}, of coil {pin.coil_id}, is not in the plan as it was pinned"
        yield finding("pin_not_kept", message, pin.coil_id)


def identity(run: SlitRun) -> Hashable:
    """The run to the gram, with its strips in whatever sequence they are listed."""
    counts: Counter[str] = Counter()
    for strips in run.strips:
        counts[strips.order_id] += strips.count
    place = run.slitter_id, run.period, run.coil_id
    return place, round(run.weight_kg, 3), run.pieces, frozenset(counts.items())
