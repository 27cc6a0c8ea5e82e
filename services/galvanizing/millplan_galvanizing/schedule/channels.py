"""A schedule as the operator of one channel sees it."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from millplan_contracts.galvanizing import ChannelSlot, WinderRun


def by_channel(runs: Iterable[WinderRun]) -> dict[tuple[int, int], list[ChannelSlot]]:
    """The slots of each winder and channel, in the order of time."""
    channels = defaultdict(list)
    for run in runs:
        for slot in run.slots:
            channels[run.winder, slot.channel].append(slot)
    for slots in channels.values():
        slots.sort(key=lambda slot: (slot.start_h, slot.end_h))
    return dict(channels)


def wire_changes(runs: Iterable[WinderRun]) -> int:
    """How often a channel takes another wire than the one that it held last."""
    return sum(
        earlier.wire_id != later.wire_id
        for slots in by_channel(runs).values()
        for earlier, later in pairwise(slots)
    )
