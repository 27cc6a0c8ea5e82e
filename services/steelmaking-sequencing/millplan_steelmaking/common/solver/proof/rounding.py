"""Finds sets of patterns on which a fractional plan gets by with less than a whole cast."""

import math

import numpy as np

from millplan_optim.kernels import Bools, Floats, Ints, kernel

_LEAST_SHORTFALL = 0.004
_MOST_SEEDS = 150


@kernel
def short_pattern_sets(
    entries: Floats, changes: Floats, needs: Floats, round_up: bool, appeal: Floats
) -> tuple[Bools, Ints, Floats]:
    """From each pattern, the set that casts enter too seldom, the need it misses, and by what.

    `needs` has a column for each reason to enter a set; a set's need is the sum over its patterns.
    A set grows by the linked or appealing pattern that adds the fewest entries, less its appeal.
    """
    count = len(entries)
    members = np.zeros((count, count), dtype=np.bool_)
    reasons, shortfalls = np.zeros(count, dtype=np.int64), np.zeros(count)
    for seed in range(0, count, 1 + count // _MOST_SEEDS):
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
                added = entries[each] - links[each] - appeal[each]
                if added < least and not inside[each] and links[each] + appeal[each] > 1e-7:
                    joining, least = each, added
    return members, reasons, shortfalls
