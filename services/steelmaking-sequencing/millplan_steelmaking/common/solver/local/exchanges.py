"""Anneals a fixed number of casts by cross-exchange. Casts may run over, at a price."""

import math
from typing import NamedTuple

import numpy as np

from millplan_optim.kernels import Floats, Ints, kernel

_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407
"""Knuth's linear congruential generator. Two steps of it decide a whole move."""


class CastTable(NamedTuple):
    """Casts of heats. Each begins and ends with the stop, a last heat that costs nothing."""

    casts: Ints
    """A cast fills at most half of its row: an exchange within it briefly needs the rest."""
    length: Ints
    """A cast's heats are in the places from 1 to its length."""
    cast_of: Ints
    place_of: Ints
    sums: Floats
    """By cast and place, totals up to there: minutes, changes, and changes if cast backwards."""


@kernel
def recount(table: CastTable, cost: Floats, minutes: Floats, cast: int) -> None:
    heats, sums = table.casts, table.sums
    for place in range(1, table.length[cast] + 2):
        before, heat = heats[cast, place - 1], heats[cast, place]
        table.cast_of[heat], table.place_of[heat] = cast, place
        sums[cast, place, 0] = sums[cast, place - 1, 0] + minutes[heat]
        sums[cast, place, 1] = sums[cast, place - 1, 1] + cost[before, heat]
        sums[cast, place, 2] = sums[cast, place - 1, 2] + cost[heat, before]


@kernel
def exchange(
    table: CastTable,
    cost: Floats,
    minutes: Floats,
    near: Ints,
    life: float,
    price: float,
    temperature: float,
    moves: int,
    seed: int,
) -> None:
    """Tries to bring a heat beside one that is `near` it. `price` is for a minute over `life`."""
    heats, length, cast_of, place_of, sums = table
    most = heats.shape[1] // 2
    old = np.zeros((2, most), dtype=np.int64)
    for _ in range(moves):
        bits = seed * _MULTIPLIER + _INCREMENT
        seed = bits * _MULTIPLIER + _INCREMENT
        heat = ((bits >> 44 & 0xFFFFF) * len(near)) >> 20
        other = near[heat, ((bits >> 34 & 0x3FF) * near.shape[1]) >> 10]
        a, b = cast_of[heat], cast_of[other]
        first_a, end_a, first_b, end_b = _stretches(
            place_of[heat], length[a], place_of[other], length[b], a == b, bits >> 28, seed
        )
        size_a, size_b = end_a - first_a, end_b - first_b
        if a != b and max(length[a] + size_b - size_a, length[b] + size_a - size_b) >= most:
            continue
        onward, back = _replacement(heats, sums, cost, b, first_b, end_b, a, first_a, end_a)
        turning = a == b and first_a == first_b
        change, turn_a, turn_b = back, True, False
        if not turning:
            change, turn_a = min(onward, back), back < onward
            onward, back = _replacement(heats, sums, cost, a, first_a, end_a, b, first_b, end_b)
            change, turn_b = change + min(onward, back), back < onward
        if a != b:
            moved = sums[b, end_b - 1, 0] - sums[b, first_b - 1, 0]
            moved -= sums[a, end_a - 1, 0] - sums[a, first_a - 1, 0]
            change += price * _more_overrun(sums[a, length[a], 0] - life, moved)
            change += price * _more_overrun(sums[b, length[b], 0] - life, -moved)
        if change > 14 * temperature:
            continue
        if change > 0 and (seed >> 24 & 0xFFFFF) >= 0x100000 * math.exp(-change / temperature):
            continue
        for place in range(most):
            old[0, place], old[1, place] = heats[a, place], heats[b, place]
        # The later stretch goes first, so that within one cast the earlier keeps its place.
        _splice(heats, length, b, first_b, size_b, old[0], first_a, size_a, turn_a)
        if not turning:
            _splice(heats, length, a, first_a, size_a, old[1], first_b, size_b, turn_b)
        recount(table, cost, minutes, a)
        recount(table, cost, minutes, b)


@kernel
def _stretches(
    place_a: int, length_a: int, place_b: int, length_b: int, one_cast: bool, flips: int, dice: int
) -> tuple[int, int, int, int]:
    """Where two stretches begin and end: one beside `place_a`, and one that `place_b` is an end of.

    Within one cast the earlier comes first, and two that touch become one, which is given twice.
    """
    room_a = length_a - place_a if flips & 1 else place_a - 1
    room_b = length_b - place_b + 1 if flips & 2 else place_b
    size_a = ((dice >> 44 & 0x3FF) * (room_a + 1)) >> 10
    size_b = 1 + (((dice >> 54 & 0x3FF) * room_b) >> 10)
    if flips & 12 and room_a and not one_cast:
        size_a = size_b = min(size_b, room_a)  # Full casts can only trade like for like.
    first_a = place_a + 1 if flips & 1 else place_a - size_a
    first_b = place_b if flips & 2 else place_b - size_b + 1
    end_a, end_b = first_a + size_a, first_b + size_b
    if not one_cast or end_a < first_b:
        return first_a, end_a, first_b, end_b
    if end_b < first_a:
        return first_b, end_b, first_a, end_a
    first, end = min(first_a, first_b), max(end_a, end_b)
    return first, end, first, end


@kernel
def _replacement(
    heats: Ints,
    sums: Floats,
    cost: Floats,
    host: int,
    first: int,
    end: int,
    home: int,
    head: int,
    beyond: int,
) -> tuple[float, float]:
    """What it adds to put a stretch of `home` in place of one of `host`: as it is, and turned."""
    left, right = heats[host, first - 1], heats[host, end]
    saved = sums[host, end, 1] - sums[host, first - 1, 1]
    if head == beyond:
        return cost[left, right] - saved, math.inf
    tail = beyond - 1
    one, two = heats[home, head], heats[home, tail]
    onward = cost[left, one] + sums[home, tail, 1] - sums[home, head, 1] + cost[two, right]
    back = cost[left, two] + sums[home, tail, 2] - sums[home, head, 2] + cost[one, right]
    return onward - saved, back - saved


@kernel
def _more_overrun(over: float, added: float) -> float:
    return max(over + added, 0.0) - max(over, 0.0)


@kernel
def _splice(
    heats: Ints,
    length: Ints,
    cast: int,
    first: int,
    size: int,
    source: Ints,
    head: int,
    count: int,
    turned: bool,
) -> None:
    """Replaces `size` heats from the place `first` on with `count` of `source`."""
    rest, shift = length[cast] + 2 - first - size, count - size
    for step in range(rest):
        place = first + size + (rest - 1 - step if shift > 0 else step)
        heats[cast, place + shift] = heats[cast, place]
    for step in range(count):
        heats[cast, first + step] = source[head + (count - 1 - step if turned else step)]
    length[cast] += shift
