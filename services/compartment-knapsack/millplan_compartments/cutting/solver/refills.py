"""Lists the ways to refill the freed part of a coil with up to two compartments."""

from typing import NamedTuple

import numpy as np

from millplan_optim.kernels import Bools, Floats, Ints, inner_kernel

_PARTNERS = 3
"""Each compartment in focus is paired with this many others in focus: the widest that fit."""


class Candidates(NamedTuple):
    """The compartments on offer, narrowest first. The first stands for no compartment."""

    width: Ints
    counts: Ints
    """Strips of each item in focus."""
    key: Ints
    """A hash of `counts` that can be added up. 0 for a compartment out of focus."""
    rolling: Floats
    worth: Floats
    """What its strips are taken to be worth, for each kg that a micrometre weighs."""
    accepted: Bools
    cost: Floats
    below: Ints
    """With `cost`, for the hole at hand: the cheapest out of focus so far, and the last in it."""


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
    loss: Floats
    """The price of any change: that of a row which the floor already has."""


class Refills(NamedTuple):
    """By hole, the ways to fill it. The first is to leave it as it is."""

    listed: Ints
    compartments: Ints
    cost: Floats
    change: Ints
    """Strips of each item in focus, less those that are there now."""
    items: Ints
    """How many items it changes."""
    keys: Ints
    ranks: Floats
    """With `keys`, for the hole at hand: each refill's cost with its friction."""

    @classmethod
    def empty(cls, holes: int, most: int, items: int) -> "Refills":
        return cls(
            listed=np.zeros(holes, dtype=np.int64),
            compartments=np.zeros((holes, most, 2), dtype=np.int64),
            cost=np.zeros((holes, most)),
            change=np.zeros((holes, most, items), dtype=np.int64),
            items=np.zeros((holes, most), dtype=np.int64),
            keys=np.zeros(most, dtype=np.int64),
            ranks=np.zeros(most),
        )


@inner_kernel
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
    width, counts, key, cost = candidates.width, candidates.counts, candidates.key, candidates.cost
    best_other, focus_below = candidates.below[0], candidates.below[1]
    keys, ranks = refills.keys, refills.ranks
    for hole in range(len(holes.room)):
        _price(candidates, holes, hole)
        one, two = holes.current[hole, 0], holes.current[hole, 1]
        pairs, now, last = refills.compartments[hole], cost[one] + cost[two], len(width) - 1
        pairs[0, 0], pairs[0, 1] = one, two
        # Once the list is full, a new refill takes the place of the worst, which it has to beat.
        listed, vacant, limit = 1, 1, margin
        for first in range(len(width)):
            left = holes.room[hole] - width[first]
            if left < 0:
                break
            if cost[first] == np.inf or not (key[first] or best_other[first] == first):
                continue
            while width[last] > left or (last > 0 and not holes.pair_allowed[hole]):
                last -= 1
            second = last + 1
            for choice in range(_PARTNERS + 4 if key[first] else 4):
                if choice < 4:
                    second = (best_other[last], one, two, 0)[choice]
                else:
                    second = focus_below[last if choice == 4 else max(0, second - 1)]
                extra = cost[first] + cost[second] - now
                if second > last or extra >= limit:
                    continue
                rank = extra = extra + stickiness * _disturbed(key, first, second, one, two)
                for item in range(counts.shape[1]):
                    strips = counts[first, item] + counts[second, item]
                    rank += friction * abs(strips - counts[one, item] - counts[two, item])
                own = key[first] + key[second] - key[one] - key[two]
                extra += holes.loss[hole]
                if rank >= limit or (own == 0 and extra > -1e-9):
                    continue
                place = _place(keys, listed, own, vacant)
                if place == vacant or rank < ranks[place]:
                    pairs[place, 0], pairs[place, 1] = first, second
                    keys[place], ranks[place], refills.cost[hole, place] = own, rank, extra
                    listed += place == listed
                    if place == vacant:
                        vacant = listed if listed < len(ranks) else _worst(ranks)
                        limit = margin if listed < len(ranks) else ranks[vacant]
        refills.listed[hole] = listed
        for refill in range(listed):
            for item in range(counts.shape[1]):
                strips = counts[pairs[refill, 0], item] + counts[pairs[refill, 1], item]
                refills.change[hole, refill, item] = strips - counts[one, item] - counts[two, item]
                refills.items[hole, refill] += refills.change[hole, refill, item] != 0


@inner_kernel
def _price(candidates: Candidates, holes: Holes, hole: int) -> None:
    cost, other, focus = candidates.cost, 0, 0
    for each in range(len(cost)):
        cost[each] = np.inf
        if candidates.accepted[holes.stock[hole], each]:
            gain = (
                holes.saving[hole] * candidates.width[each]
                + holes.mass[hole] * candidates.worth[each]
            )
            cost[each] = holes.passes[hole] * candidates.rolling[each] - gain
            if candidates.key[each]:
                focus = each
            elif cost[each] < cost[other]:
                other = each
        candidates.below[0, each], candidates.below[1, each] = other, focus


@inner_kernel
def _disturbed(key: Ints, first: int, second: int, one: int, two: int) -> float:
    """Half for each compartment out of focus that comes or goes."""
    moved = 0
    for each in (first, second):
        moved += (each > 0) & (key[each] == 0) & (each != one) & (each != two)
    for each in (one, two):
        moved += (each > 0) & (key[each] == 0) & (each != first) & (each != second)
    return moved / 2


@inner_kernel
def _place(keys: Ints, listed: int, key: int, vacant: int) -> int:
    """That of the refill with the same change, if there is one."""
    found = 0
    for place in range(listed):
        found += place * (keys[place] == key)
    return found if found else vacant


@inner_kernel
def _worst(ranks: Floats) -> int:
    worst, highest = 1, ranks[1]
    for place in range(2, len(ranks)):
        if ranks[place] > highest:
            worst, highest = place, ranks[place]
    return worst
