"""Finds sets on which a fractional plan gets by with less than a whole heat or cast."""

import math

import numpy as np

from millplan_optim.kernels import Bools, Floats, Ints, kernel

_LEAST_SHORTFALL = 0.004
_LARGEST_SET = 12


@kernel
def short_order_sets(
    order: Ints, slot: Ints, steel: Floats, heats: Floats, size: Floats
) -> tuple[Bools, Floats]:
    """From each slot, the orders whose residual capacity inequality is broken most, and by what.

    The first three arrays list the plan's allocations. A set of slots grows along shared orders.
    If its heats have the fraction f, the best orders are those with more than f of them in it.
    """
    members = np.zeros((len(heats), len(size)), dtype=np.bool_)
    shortfalls = np.zeros(len(heats))
    for seed in range(len(heats)):
        inside = np.zeros(len(heats), dtype=np.bool_)
        held = np.zeros(len(size))
        total, joining, best = 0.0, seed, _LEAST_SHORTFALL
        for _ in range(_LARGEST_SET):
            inside[joining] = True
            total += heats[joining]
            for entry in range(len(order)):
                if slot[entry] == joining:
                    held[order[entry]] += steel[entry]
            fraction = total - math.floor(total)
            shortfall = -math.floor(total) * (1 - fraction)
            for each in range(len(size)):
                shortfall += max(0.0, held[each] - size[each] * fraction)
            if shortfall > best and fraction > 1e-6:
                best, shortfalls[seed] = 1.2 * shortfall, shortfall
                for each in range(len(size)):
                    members[seed, each] = held[each] > size[each] * fraction + 1e-9
            pull = np.zeros(len(heats))
            joining = -1
            for entry in range(len(order)):
                other = slot[entry]
                if held[order[entry]] > 0 and not inside[other]:
                    pull[other] += (
                        steel[entry] * held[order[entry]] / size[order[entry]] / heats[other]
                    )
                    if joining < 0 or pull[other] > pull[joining]:
                        joining = other
            if joining < 0:
                break
    return members, shortfalls


@kernel
def short_pattern_sets(
    entries: Floats, changes: Floats, needs: Floats, round_up: bool
) -> tuple[Bools, Ints, Floats]:
    """From each pattern, the set that casts enter too seldom, the need it misses, and by what.

    `needs` has a column for each reason to enter a set; a set's need is the sum over its patterns.
    """
    count = len(entries)
    members = np.zeros((count, count), dtype=np.bool_)
    reasons, shortfalls = np.zeros(count, dtype=np.int64), np.zeros(count)
    for seed in range(count):
        inside = np.zeros(count, dtype=np.bool_)
        links, need = np.zeros(count), np.zeros(needs.shape[1])
        entering, joining, best = 0.0, seed, 5 * _LEAST_SHORTFALL
        while joining >= 0:
            inside[joining] = True
            entering += entries[joining] - links[joining]
            for reason in range(len(need)):
                need[reason] += needs[joining, reason]
                wanted = math.ceil(need[reason] - 1e-7) if round_up else need[reason]
                if wanted - entering > best:
                    reasons[seed], shortfalls[seed] = reason, wanted - entering
                    best = 1.05 * shortfalls[seed]
                    for each in range(count):
                        members[seed, each] = inside[each]
            joined, joining, least = joining, -1, math.inf
            for each in range(count):
                links[each] += changes[joined, each] + changes[each, joined]
                if links[each] > 1e-7 and not inside[each] and entries[each] - links[each] < least:
                    joining, least = each, entries[each] - links[each]
    return members, reasons, shortfalls
