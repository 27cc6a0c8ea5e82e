"""Divides a load between channels.

No wire ever holds more channels than its channel hours need, rounded up, so a pattern stays within
the instantaneous limit.
"""

import math

from millplan_galvanizing.schedule.solver.data import NOISE_H, Load
from millplan_galvanizing.schedule.solver.sequence import SLIVER_H

EMPTY = -1

Strand = list[tuple[int, float]]
"""What one channel holds in turn: a wire or `EMPTY`, and for how many hours."""


def strands_of(load: Load, hours: float, channels: int) -> list[Strand]:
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
        return strands + _staggered(parts, hours)
    return (strands + _wrapped(parts, hours, free, sliver))[:channels]


def _staggered(parts: Strand, hours: float) -> list[Strand]:
    """A channel for each part, early and late in turn to even out the heat."""
    strands: list[Strand] = []
    for wire, work in parts:
        count = math.ceil(work / hours)
        for _ in range(count):
            strand = [(wire, work / count), (EMPTY, hours - work / count)]
            strands.append(strand[::-1] if len(strands) % 2 else strand)
    return strands


def _wrapped(parts: Strand, hours: float, channels: int, sliver: float) -> list[Strand]:
    """McNaughton's rule. Parts come thickest first, so each change alters the heat little."""
    spare = channels * hours - sum(work for _, work in parts)
    waiting = list(parts)
    strands: list[Strand] = [[]]
    room = hours
    while waiting:
        clean = (n for n, (_, work) in enumerate(waiting) if _is_clean(work, room, hours, sliver))
        wire, work = waiting.pop(next(clean, 0))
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
    return not any(NOISE_H < abs(work - edge) < sliver for edge in (room, room + hours))
