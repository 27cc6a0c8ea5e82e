"""Divides a load between channels.

Two promises keep the instantaneous limit. No wire ever holds more channels than its channel hours
need, rounded up. And the load's peak is at most one channel of its thickest wire above its mean.
"""

import math
from itertools import accumulate

from millplan_galvanizing.schedule.solver.data import NOISE_H, Load
from millplan_galvanizing.schedule.solver.sequence import SLIVER_H
from millplan_optim.kernels import Floats

EMPTY = -1

Strand = list[tuple[int, float]]
"""What one channel holds in turn: a wire or `EMPTY`, and for how many hours."""


def strands_of(load: Load, hours: float, channels: int, weight: Floats) -> list[Strand]:
    """Whole channels for each wire, and what is left over in the others."""
    sliver = min(SLIVER_H, hours / 10)
    strands: list[Strand] = []
    parts = []
    for wire, work in sorted(load.work.items(), reverse=True):
        whole = int((work + NOISE_H) / hours)
        if whole and NOISE_H < work - whole * hours < sliver:
            whole -= 1
        strands += [[(wire, hours)] for _ in range(whole)]
        if work - whole * hours > NOISE_H:
            parts.append((wire, work - whole * hours))
    free = channels - len(strands)
    if sum(math.ceil(work / hours) for _, work in parts) <= free:
        shared = _staggered(parts, hours)
    else:
        shared = _wrapped(parts, hours, free * hours - sum(work for _, work in parts), sliver)
    mean = sum(weight[wire] * work for wire, work in parts) / hours
    if _peak(shared, weight) > mean + weight[max(load.work)]:
        # In strict order no channel is ever hotter than the mean of the one before it.
        shared = _wrapped(parts, hours, spare=0.0, sliver=0.0)
    return (strands + shared)[:channels]


def _peak(strands: list[Strand], weight: Floats) -> float:
    changes = []
    for strand in strands:
        clock = 0.0
        for wire, hours in strand:
            if wire != EMPTY:
                changes += [(clock, weight[wire]), (clock + hours - NOISE_H, -weight[wire])]
            clock += hours
    return max(accumulate(change for _, change in sorted(changes)), default=0.0)


def _staggered(parts: Strand, hours: float) -> list[Strand]:
    """A channel for each part, early and late in turn to even out the heat."""
    strands: list[Strand] = []
    for wire, work in parts:
        count = math.ceil(work / hours)
        for _ in range(count):
            strand = [(wire, work / count), (EMPTY, hours - work / count)]
            strands.append(strand[::-1] if len(strands) % 2 else strand)
    return strands


def _wrapped(parts: Strand, hours: float, spare: float, sliver: float) -> list[Strand]:
    """McNaughton's rule. Parts come thickest first, so each change alters the heat little."""
    waiting, halved = list(parts), set()
    strands: list[Strand] = [[]]
    room = hours
    while waiting:
        clean = (n for n, (_, work) in enumerate(waiting) if _is_clean(work, room, hours, sliver))
        position = next(clean, None)
        wire, work = waiting.pop(position or 0)
        if position is None and min(work, room) > 4 * sliver and wire not in halved:
            # One more change is better than a sliver.
            halved.add(wire)
            waiting.append((wire, work - min(work, room) / 2))
            work = min(work, room) / 2
        if work > room + NOISE_H and room < hours and room <= spare:
            # An empty end costs no change, and a wire cut in two does.
            strands[-1].append((EMPTY, room))
            strands.append([])
            spare, room = spare - room, hours
        while work > NOISE_H:
            taken = min(work, room)
            strands[-1].append((wire, taken))
            work, room = work - taken, room - taken
            if room <= NOISE_H:
                strands.append([])
                room = hours
    strands[-1].append((EMPTY, room))
    return strands if len(strands[-1]) > 1 else strands[:-1]


def _is_clean(work: float, room: float, hours: float, sliver: float) -> bool:
    """Whether a part leaves no sliver, of itself or of room, at the end of a channel."""
    return not any(10 * NOISE_H < abs(work - edge) < sliver for edge in (room, room + hours))
