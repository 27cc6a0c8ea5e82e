"""Kernels that divide one coil's strips among sub-coils. Strips are sorted order numbers."""

import math

import numpy as np

from millplan_contracts.lengths import FIT_ALLOWANCE_UM
from millplan_optim.kernels import Ints, lean_kernel
from millplan_slitting.strips.solver.data import Book

PLACE, LOAD, COUNT = range(3)
"""The rows of the scratch array: each strip's sub-coil, and each sub-coil's width and strips."""


def divided(book: Book, coil: int, strips: Ints) -> list[list[int]]:
    """The strips of each sub-coil; none if no division was found."""
    scratch = np.zeros((3, len(strips) + 1), dtype=np.int64)
    if pack(book, coil, strips, len(strips), scratch, False)[0] == math.inf:
        return []
    places = scratch[PLACE, : len(strips)]
    return [strips[places == place].tolist() for place in sorted(set(places.tolist()))]


@lean_kernel
def pack(
    book: Book, coil: int, strips: Ints, size: int, scratch: Ints, estimate: bool
) -> tuple[float, float]:
    """The coil's net cost and its minutes; the cost is infinite if no division was found.

    With `estimate` they are quick lower bounds. Otherwise `scratch[PLACE]` holds the division.
    """
    if size == 0:
        return 0.0, 0.0
    row, machines = book.coils[coil], book.machines
    rest, subcoils, thicknesses, minutes, first = row["width"], 0, 0, 0.0, 0
    while first < size:
        order = book.orders[strips[first]]
        end, load = first, 0
        while end < size and book.orders[strips[end]]["group"] == order["group"]:
            if not book.fits[coil, strips[end]]:
                return math.inf, 0.0
            load += book.orders[strips[end]]["width"]
            end += 1
        rolled = order["group"] != row["group"]
        least = machines.min_rolled if rolled else 0
        room = (machines.max_rolled if rolled else machines.max_unrolled) - order["trims"]
        count = 1
        while count * room < load or count * order["max_strips"] < end - first:
            count += 1
        width = max(load + count * order["trims"], count * least)
        if not estimate:
            count = _divide(book, strips, first, end, count, room, scratch)
            width = 0
            for subcoil in range(count):
                width += max(scratch[LOAD, subcoil] + order["trims"], least)
            for strip in range(first, end):
                scratch[PLACE, strip] += subcoils
        rest -= width
        subcoils += count
        thicknesses += rolled
        if rest < 0 or subcoils > row["max_subcoils"] or thicknesses > machines.max_thicknesses:
            return math.inf, 0.0
        share = machines.share_per_um * load if machines.share_per_um > 0 else count
        minutes += share * book.minutes[coil, order["group"]]
        first = end
    cost = row["cost"] + machines.minute_cost * minutes
    rest -= FIT_ALLOWANCE_UM
    if rest >= machines.min_leftover and subcoils < row["max_subcoils"]:
        cost -= rest * row["credit_per_um"]
    return cost, minutes


@lean_kernel
def _divide(
    book: Book, strips: Ints, first: int, end: int, fewest: int, room: int, scratch: Ints
) -> int:
    """Puts one thickness's strips into few sub-coils, and returns how many.

    An even spread is tried first, since it needs the least padding to the mill's minimum.
    """
    most = book.orders[strips[first]]["max_strips"]
    attempt = 2 * fewest
    while True:
        count, spread = attempt // 2, attempt % 2 == 0
        for subcoil in range(count):
            scratch[LOAD, subcoil] = scratch[COUNT, subcoil] = 0
        chosen = 0
        for strip in range(first, end):
            width, chosen = book.orders[strips[strip]]["width"], -1
            for subcoil in range(count):
                load = scratch[LOAD, subcoil]
                has_room = load + width <= room and scratch[COUNT, subcoil] < most
                if has_room and (chosen < 0 or (spread and load < scratch[LOAD, chosen])):
                    chosen = subcoil
            if chosen < 0:
                break
            scratch[PLACE, strip] = chosen
            scratch[LOAD, chosen] += width
            scratch[COUNT, chosen] += 1
        if chosen >= 0:
            return count
        attempt += 1
