"""Divides a load between channels.

Two promises keep the instantaneous limit. No wire ever holds more channels than its channel hours
need, rounded up. And the load's peak is at most one channel of its thickest wire above its mean.
"""

import math
from collections.abc import Iterator
from itertools import accumulate
from random import Random

from millplan_galvanizing.schedule.solver.data import NOISE_H, Load
from millplan_galvanizing.schedule.solver.tuning import TUNING
from millplan_optim.kernels import Floats

EMPTY = -1

Fill = list[tuple[int, float]]
"""What one channel holds in turn: a wire or `EMPTY`, and for how many hours."""


def fills_of(load: Load, hours: float, channels: int, weight: Floats) -> list[Fill]:
    """Whole channels for each wire, and what is left over in the others."""
    fills: list[Fill] = []
    parts = []
    for wire, work in sorted(load.work.items(), reverse=True):
        whole = int((work + NOISE_H) / hours)
        if whole and NOISE_H < work - whole * hours < _sliver(hours):
            whole -= 1
        fills += [[(wire, hours)] for _ in range(whole)]
        if work - whole * hours > NOISE_H:
            parts.append((wire, work - whole * hours))
    shared = _best_layout(parts, hours, channels - len(fills), weight, weight[max(load.work)])
    return (fills + shared)[:channels]


def _best_layout(
    parts: Fill, hours: float, channels: int, weight: Floats, above_mean: float
) -> list[Fill]:
    """The first that is even enough and has no sliver, or else the best in its shortest slot."""
    hottest = sum(weight[wire] * work for wire, work in parts) / hours + above_mean
    enough = min([_sliver(hours), *(work for _, work in parts)]) - NOISE_H
    # In strict order no channel is ever hotter than the mean of the one before it.
    even = [_wrapped(parts, hours, spare=0.0, sliver=0.0, may_halve=False)]
    for layout in _layouts(parts, hours, channels):
        if _peak(layout, weight) <= hottest:
            if _shortest(layout) >= enough:
                return layout
            even.append(layout)
    return max(even, key=_shortest)


def _layouts(parts: Fill, hours: float, channels: int) -> Iterator[list[Fill]]:
    """Those with the fewest changes come first."""
    roomy = sum(math.ceil(work / hours) for _, work in parts) <= channels
    if roomy:
        yield _staggered(parts, hours)
    spare = channels * hours - sum(work for _, work in parts)
    for order in _orders(parts):
        for empty in (spare, 0.0) if spare > NOISE_H else (0.0,):
            # The halves of a part may run at once, which the limit of a pattern does not allow.
            yield _wrapped(order, hours, empty, _sliver(hours), may_halve=not roomy)


def _orders(parts: Fill) -> Iterator[Fill]:
    """By thickness, either way round, and then with more and more neighbours out of place."""
    yield parts
    yield parts[::-1]
    shuffler = Random(0)
    for reach in range(2, TUNING.part_orders):
        places = {wire: n + shuffler.uniform(0, reach) for n, (wire, _) in enumerate(parts)}
        yield sorted(parts, key=lambda part: places[part[0]])


def _sliver(hours: float) -> float:
    return min(TUNING.sliver_h, hours / 4)


def _shortest(fills: list[Fill]) -> float:
    slots = (hours for fill in fills for wire, hours in fill if wire != EMPTY)
    return min(slots, default=math.inf)


def _peak(fills: list[Fill], weight: Floats) -> float:
    changes = []
    for fill in fills:
        clock = 0.0
        for wire, hours in fill:
            if wire != EMPTY:
                changes += [(clock, weight[wire]), (clock + hours - NOISE_H, -weight[wire])]
            clock += hours
    return max(accumulate(change for _, change in sorted(changes)), default=0.0)


def _staggered(parts: Fill, hours: float) -> list[Fill]:
    """A channel for each part, early and late in turn to even out the heat."""
    fills: list[Fill] = []
    for wire, work in parts:
        count = math.ceil(work / hours)
        for _ in range(count):
            fill = [(wire, work / count), (EMPTY, hours - work / count)]
            fills.append(fill[::-1] if len(fills) % 2 else fill)
    return fills


def _wrapped(parts: Fill, hours: float, spare: float, sliver: float, may_halve: bool) -> list[Fill]:
    """McNaughton's rule. Parts come by thickness, so each change alters the heat little."""
    waiting, halved = list(parts), set()
    fills: list[Fill] = [[]]
    room = hours
    while waiting:
        clean = (n for n, (_, work) in enumerate(waiting) if _is_clean(work, room, hours, sliver))
        position = next(clean, None)
        wire, work = waiting.pop(position or 0)
        if may_halve and position is None and min(work, room) > 2 * sliver and wire not in halved:
            # One more change is better than a sliver.
            halved.add(wire)
            waiting.append((wire, work - min(work, room) / 2))
            work = min(work, room) / 2
        if work > room + NOISE_H and room < hours and room <= spare:
            # An empty end costs no change, and a wire cut in two does.
            fills[-1].append((EMPTY, room))
            fills.append([])
            spare, room = spare - room, hours
        while work > NOISE_H:
            taken = min(work, room)
            fills[-1].append((wire, taken))
            work, room = work - taken, room - taken
            if room <= NOISE_H:
                fills.append([])
                room = hours
    fills[-1].append((EMPTY, room))
    return fills if len(fills[-1]) > 1 else fills[:-1]


def _is_clean(work: float, room: float, hours: float, sliver: float) -> bool:
    """Whether a part leaves no sliver, of itself or of room, at the end of a channel."""
    return not any(10 * NOISE_H < abs(work - edge) < sliver for edge in (room, room + hours))
