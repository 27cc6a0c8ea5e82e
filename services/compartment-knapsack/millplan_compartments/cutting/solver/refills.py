"""Lists the ways to refill the freed part of a coil with up to two compartments."""

from typing import NamedTuple

import numpy as np

from millplan_compartments.common.solver.layouts import ranked
from millplan_optim.kernels import Bools, Floats, Ints, kernel

_PARTNERS = 3
"""Each compartment in focus is paired with this many others in focus: the widest that fit."""


class Candidates(NamedTuple):
    """The compartments on offer, narrowest first. The first stands for no compartment."""

    width: Ints
    counts: Ints
    """Strips of each item in focus."""
    in_focus: Bools
    rolling: Floats
    worth: Floats
    """What its strips out of focus are taken to be worth, for each kg that a micrometre weighs."""
    accepted: Bools


class Holes(NamedTuple):
    """The freed parts of coils."""

    stock: Ints
    room: Ints
    pair_allowed: Bools
    current: Ints
    """The two compartments that are there now."""
    mass: Floats
    """The weight of a micrometre of its coils."""
    saving: Floats
    passes: Floats
    """How many times a compartment's rolling is paid."""


class Refills(NamedTuple):
    """By hole, the ways to fill it. The first is to leave it as it is."""

    listed: Ints
    compartments: Ints
    cost: Floats
    change: Ints
    """Strips of each item in focus, less those that are there now."""


@kernel
def list_refills(
    candidates: Candidates,
    holes: Holes,
    refills: Refills,
    margin: float,
    friction: float,
    stickiness: float,
) -> None:
    """Keeps the refills that are cheapest, with `friction` for each strip that they change.

    `stickiness` is charged for disturbing a compartment out of focus, which its group has to
    make good later.
    """
    size = len(candidates.width)
    cost, best_other = np.empty(size), np.empty(size, dtype=np.int64)
    focus_below = np.empty(size, dtype=np.int64)
    pairs = np.empty(((_PARTNERS + 4) * size, 2), dtype=np.int64)
    merits = np.empty(len(pairs))
    for hole in range(len(holes.room)):
        _price(candidates, holes, hole, cost, best_other, focus_below)
        one, two = holes.current[hole, 0], holes.current[hole, 1]
        now = cost[one] + cost[two]
        found, last = 0, size - 1
        for first in range(size):
            left = holes.room[hole] - candidates.width[first]
            if left < 0:
                break
            if cost[first] == np.inf or not (
                candidates.in_focus[first] or best_other[first] == first
            ):
                continue
            while candidates.width[last] > left or (last > 0 and not holes.pair_allowed[hole]):
                last -= 1
            second = last + 1
            for choice in range(_PARTNERS + 4 if candidates.in_focus[first] else 4):
                if choice < 4:
                    second = (best_other[last], one, two, 0)[choice]
                else:
                    second = focus_below[last if choice == 4 else max(0, second - 1)]
                extra = cost[first] + cost[second] - now
                if second > last or extra > margin:
                    continue
                strips = 0
                for item in range(candidates.counts.shape[1]):
                    strips += abs(_change(candidates.counts, first, second, one, two, item))
                extra += stickiness * _disturbed(candidates.in_focus, first, second, one, two)
                pairs[found, 0], pairs[found, 1] = first, second
                merits[found] = -extra - friction * strips
                found += 1
        best, _ = ranked(pairs[:found], merits[:found], -margin)
        kept = 0
        for rank in range(-1, len(best)):
            first, second = (one, two) if rank < 0 else (best[rank, 0], best[rank, 1])
            extra = 0.0 if rank < 0 else cost[first] + cost[second] - now
            extra += stickiness * _disturbed(candidates.in_focus, first, second, one, two)
            for item in range(candidates.counts.shape[1]):
                refills.change[hole, kept, item] = _change(
                    candidates.counts, first, second, one, two, item
                )
            if _is_new(refills, hole, kept, extra):
                refills.compartments[hole, kept, 0] = first
                refills.compartments[hole, kept, 1] = second
                refills.cost[hole, kept] = extra
                kept += 1
                if kept == refills.cost.shape[1]:
                    break
        refills.listed[hole] = kept


@kernel
def _price(
    candidates: Candidates,
    holes: Holes,
    hole: int,
    cost: Floats,
    best_other: Ints,
    focus_below: Ints,
) -> None:
    """Each compartment's cost here; and up to it, the cheapest out of focus and the last in it."""
    other = focus = 0
    for each in range(len(cost)):
        cost[each] = np.inf
        if candidates.accepted[holes.stock[hole], each]:
            gain = (
                holes.saving[hole] * candidates.width[each]
                + holes.mass[hole] * candidates.worth[each]
            )
            cost[each] = holes.passes[hole] * candidates.rolling[each] - gain
            if candidates.in_focus[each]:
                focus = each
            elif cost[each] < cost[other]:
                other = each
        best_other[each], focus_below[each] = other, focus


@kernel
def _change(counts: Ints, first: int, second: int, one: int, two: int, item: int) -> int:
    return counts[first, item] + counts[second, item] - counts[one, item] - counts[two, item]


@kernel
def _disturbed(in_focus: Bools, first: int, second: int, one: int, two: int) -> float:
    """Half for each compartment out of focus that comes or goes."""
    moved = 0
    for each in (first, second):
        moved += each > 0 and not in_focus[each] and each != one and each != two
    for each in (one, two):
        moved += each > 0 and not in_focus[each] and each != first and each != second
    return moved / 2


@kernel
def _is_new(refills: Refills, hole: int, newest: int, cost: float) -> bool:
    for earlier in range(newest):
        same = refills.cost[hole, earlier] <= cost + 1e-9
        for item in range(refills.change.shape[2]):
            same &= refills.change[hole, earlier, item] == refills.change[hole, newest, item]
        if same:
            return False
    return True
