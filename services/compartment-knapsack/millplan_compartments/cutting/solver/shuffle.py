"""Swaps compartments between runs of equal weight, which changes no item's yield."""

from typing import NamedTuple

from millplan_optim.kernels import Bools, Ints, inner_kernel


class Swaps(NamedTuple):
    draws: Ints
    """62 random bits for each swap to try."""
    focus: Ints
    """Rows of a run in focus, and the range in `by_weight` of the runs that weigh the same."""
    by_weight: Ints


@inner_kernel
def gather_room(
    slots: Ints,
    idle: Ints,
    stock: Ints,
    swaps: Swaps,
    width: Ints,
    accepted: Bools,
    role: Ints,
    company: float,
) -> None:
    """Moves idle width into the runs that hold a compartment in focus.

    `role` is 2 for a compartment in focus, and 1 for one that may give way to it; having both in
    a run is worth `company` micrometres.
    """
    for draw in swaps.draws:
        row = swaps.focus[(draw & 0xFFFFF) * len(swaps.focus) >> 20]
        one = row[0]
        two = swaps.by_weight[row[1] + ((draw >> 20 & 0xFFFFF) * (row[2] - row[1]) >> 20)]
        here, there = _slot(slots[one], draw >> 40 & 0x3FF), _slot(slots[two], draw >> 50 & 0x3FF)
        first, second = slots[one, here], slots[two, there]
        growth = width[second] - width[first]
        if one == two or growth > idle[one] or -growth > idle[two]:
            continue
        if not (accepted[stock[one], second] and accepted[stock[two], first]):
            continue
        before = _appeal(slots[one], role, idle[one], company)
        before += _appeal(slots[two], role, idle[two], company)
        slots[one, here], slots[two, there] = second, first
        after = _appeal(slots[one], role, idle[one] - growth, company)
        after += _appeal(slots[two], role, idle[two] + growth, company)
        if after >= before:
            idle[one] -= growth
            idle[two] += growth
        else:
            slots[one, here], slots[two, there] = first, second


@inner_kernel
def _slot(slots: Ints, ten_bits: int) -> int:
    """One of those in use, which come first."""
    held = 1
    while held < len(slots) and slots[held] > 0:
        held += 1
    return ten_bits * held >> 10


@inner_kernel
def _appeal(slots: Ints, role: Ints, idle: int, company: float) -> float:
    highest = total = 0
    for number in slots:
        highest = max(highest, role[number])
        total += role[number]
    return 0.0 if highest < 2 else idle + (company if total > 2 else 0.0)
