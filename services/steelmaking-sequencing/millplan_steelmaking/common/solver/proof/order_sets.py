"""Finds sets of orders whose steel a fractional plan fits into a fraction of a heat."""

import math
from typing import NamedTuple

import numpy as np

from millplan_optim.kernels import Bools, Floats, Ints, inner_kernel, kernel

_LEAST_REST = 0.002
_LEAST_EXCESS = 0.002


class Support(NamedTuple):
    """A fractional plan, in full heats. An entry is an order's steel in a slot."""

    order: Ints
    slot: Ints
    steel: Floats
    of_order: Ints
    """The entries of order o are those from `of_order[o]` up to `of_order[o + 1]`."""
    by_slot: Ints
    of_slot: Ints
    """Likewise a slot's stretch of `by_slot`, which lists entries."""
    heats: Floats
    period: Ints
    size: Floats
    main_period: Ints
    """By order: the period by which half of its steel is made."""
    later: Floats
    still_open: Floats
    """By order and period: the steel not yet made, and the share that is charged as late."""


class _Set(NamedTuple):
    """Orders in the sequence in which they joined, and the slots that hold their steel."""

    orders: Ints
    slots: Ints
    held: Floats
    counts: Ints
    """Of `orders` and of `slots`."""


@kernel
def broken_sets(
    plan: Support, seeds: Ints, most_orders: int, noise: float, size_penalty: float, seed: int
) -> tuple[Bools, Ints, Floats]:
    """From each seed, the set whose cut is broken most for its size.

    A set grows by the order that shares its slots most, with noise. Gives each set's orders, the
    last period of its slots, and its merit, which is 0 if no cut is broken.
    """
    np.random.seed(seed)
    count, horizon = len(plan.size), plan.later.shape[1] - 1
    members = np.zeros((len(seeds), count), dtype=np.bool_)
    lasts, merits = np.zeros(len(seeds), dtype=np.int64), np.zeros(len(seeds))
    orders, slots = np.zeros(count, dtype=np.int64), np.zeros(len(plan.heats), dtype=np.int64)
    near = np.zeros(count + 1, dtype=np.int64)
    for run in range(len(seeds)):
        held, counts = np.zeros(len(slots)), np.zeros(2, dtype=np.int64)
        grown = _Set(orders, slots, held, counts)
        pull, favour = np.zeros(count), np.zeros(count)
        near[0], near[1], favour[seeds[run]] = 1, seeds[run], 1.0
        last, steel, best = 0, 0.0, 0
        while near[0] and counts[0] < most_orders:
            joining = _take_most_pulled(near, pull, favour)
            _join(plan, grown, joining)
            _pull_neighbours(plan, joining, near, pull, favour, noise)
            steel, last = steel + plan.size[joining], max(last, plan.main_period[joining])
            for until in (last, horizon):
                excess = _excess(plan, grown, steel, until)
                merit = excess / counts[0] ** size_penalty
                if excess > _LEAST_EXCESS and merit > merits[run]:
                    merits[run], lasts[run], best = merit, until, counts[0]
        for place in range(best):
            members[run, orders[place]] = True
    return members, lasts, merits


@inner_kernel
def _take_most_pulled(near: Ints, pull: Floats, favour: Floats) -> int:
    """`near` holds its length, and then the orders that could join."""
    best, most = 1, 0.0
    for place in range(1, near[0] + 1):
        if pull[near[place]] * favour[near[place]] > most:
            best, most = place, pull[near[place]] * favour[near[place]]
    order, near[best] = near[best], near[near[0]]
    near[0] -= 1
    return order


@inner_kernel
def _join(plan: Support, grown: _Set, order: int) -> None:
    grown.orders[grown.counts[0]] = order
    grown.counts[0] += 1
    for entry in range(plan.of_order[order], plan.of_order[order + 1]):
        slot = plan.slot[entry]
        if grown.held[slot] == 0:
            grown.slots[grown.counts[1]] = slot
            grown.counts[1] += 1
        grown.held[slot] += plan.steel[entry]


@inner_kernel
def _pull_neighbours(
    plan: Support, order: int, near: Ints, pull: Floats, favour: Floats, noise: float
) -> None:
    for entry in range(plan.of_order[order], plan.of_order[order + 1]):
        slot = plan.slot[entry]
        share = plan.steel[entry] / plan.heats[slot]
        for index in range(plan.of_slot[slot], plan.of_slot[slot + 1]):
            other = plan.order[plan.by_slot[index]]
            pull[other] += share * plan.steel[plan.by_slot[index]] / plan.size[other]
            if favour[other] == 0:
                favour[other] = math.exp(noise * np.random.random())
                near[0] += 1
                near[near[0]] = other


@inner_kernel
def _excess(plan: Support, grown: _Set, steel: float, last: int) -> float:
    """By how much the set's best cut is broken."""
    full = math.ceil(steel - 1e-9) - 1
    rest = steel - full
    excess = -full * (1 - rest)
    for place in range(grown.counts[1]):
        slot = grown.slots[place]
        if plan.period[slot] <= last:
            excess += max(0.0, grown.held[slot] - rest * plan.heats[slot])
    for place in range(grown.counts[0]):
        order = grown.orders[place]
        if plan.later[order, last] > 1e-9:
            whole = math.floor(plan.size[order])
            worth = rest * whole + min(rest, plan.size[order] - whole)
            excess += max(0.0, plan.later[order, last] - worth * plan.still_open[order, last])
    return excess if rest >= _LEAST_REST else 0.0
