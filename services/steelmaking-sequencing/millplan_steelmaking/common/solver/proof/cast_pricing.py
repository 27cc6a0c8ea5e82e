"""Finds the cheapest casts at given prices, through the ticks of a tundish's life."""

import math

import numpy as np

from millplan_optim.kernels import Floats, Ints, kernel


@kernel
def cheapest_casts(
    start: Floats, change: Floats, prize: Floats, ticks: Ints, counts: Ints, life: int
) -> tuple[Floats, Ints]:
    """The two cheapest casts by end tick and last pattern, which differ in the pattern before it.

    Gives their costs and their steps back: that pattern (-1 for none), which of its two casts, and
    the heats of the last run. A cast may come back to a pattern, so it may hold more heats of one
    than there are; only a lone heat cannot come back at once. No real cast is cheaper.
    """
    patterns = len(counts)
    cost = np.full((life + 1, patterns, 2), math.inf)
    back = np.full((life + 1, patterns, 2, 3), -1, dtype=np.int64)
    for tick in range(life + 1):
        entry = np.full((patterns, 2), math.inf)
        origin = np.full((patterns, 2, 2), -1, dtype=np.int64)
        for earlier in range(patterns):
            if tick == 0:
                entry[earlier, 0] = start[earlier]
            if cost[tick, earlier, 0] == math.inf:
                continue
            for later in range(patterns):
                which = int(back[tick, earlier, 0, 0] == later and counts[later] == 1)
                value = cost[tick, earlier, which] + change[earlier, later]
                if value < entry[later, 1]:
                    rank = int(value >= entry[later, 0])
                    entry[later, 1] = entry[later, 0]
                    origin[later, 1, 0] = origin[later, 0, 0]
                    origin[later, 1, 1] = origin[later, 0, 1]
                    entry[later, rank] = value
                    origin[later, rank, 0], origin[later, rank, 1] = earlier, which
        for later in range(patterns):
            for rank in range(2):
                if entry[later, rank] == math.inf:
                    break
                for heats in range(1, min(counts[later], (life - tick) // ticks[later]) + 1):
                    end = tick + heats * ticks[later]
                    value = entry[later, rank] - heats * prize[later]
                    if value < cost[end, later, 1]:
                        earlier, which = origin[later, rank, 0], origin[later, rank, 1]
                        _keep(cost[end, later], back[end, later], value, earlier, which, heats)
    return cost, back


@kernel
def _keep(cost: Floats, back: Ints, value: float, earlier: int, which: int, heats: int) -> None:
    """Enters a cast that beats the second best, unless a better one comes from the same pattern."""
    rank = int(value >= cost[0])
    if back[0, 0] == earlier and rank == 1:
        return
    if back[0, 0] != earlier and rank == 0:
        cost[1] = cost[0]
        for field in range(3):
            back[1, field] = back[0, field]
    cost[rank], back[rank, 0], back[rank, 1], back[rank, 2] = value, earlier, which, heats
