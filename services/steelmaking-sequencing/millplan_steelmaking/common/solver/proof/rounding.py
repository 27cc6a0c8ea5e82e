"""Finds sets on which a fractional plan gets by with less than a whole heat or cast."""

import math

import numpy as np

from millplan_optim.kernels import Bools, Floats, Ints, kernel

_LEAST_SHORTFALL = 0.004
_MOST_SEEDS = 150
_LEAST_REST = 0.002


@kernel
def short_order_sets(
    order: Ints,
    slot: Ints,
    steel: Floats,
    heats: Floats,
    period: Ints,
    size: Floats,
    later: Floats,
    still_open: Floats,
    most_slots: int,
) -> tuple[Bools, Bools, Floats]:
    """From each slot: the orders and slots whose rounding cut is broken most, and by what.

    The first three arrays list the plan's allocations, and the next two its slots. By order and
    period, `later` is the steel not yet made and `still_open` the share that is charged as late.
    A set of slots grows along shared orders, up to `most_slots`.
    """
    orders = np.zeros((len(heats), len(size)), dtype=np.bool_)
    slots = np.zeros((len(heats), len(heats)), dtype=np.bool_)
    shortfalls, ranked = np.zeros(len(heats)), np.zeros(len(size), dtype=np.int64)
    for seed in range(len(heats)):
        inside, held = np.zeros(len(heats), dtype=np.bool_), np.zeros(len(size))
        total, last, count, joining, best = 0.0, 0, 0, seed, _LEAST_SHORTFALL
        for _ in range(most_slots):
            inside[joining] = True
            total, last = total + heats[joining], max(last, period[joining])
            for entry in range(len(order)):
                if slot[entry] == joining:
                    if held[order[entry]] == 0:
                        ranked[count], count = order[entry], count + 1
                    held[order[entry]] += steel[entry]
            shortfall, taken = _worst_orders(
                ranked, count, held, size, later, still_open, last, total
            )
            if shortfall > best:
                best, shortfalls[seed] = 1.2 * shortfall, shortfall
                for place in range(count):
                    orders[seed, ranked[place]] = place < taken
                for each in range(len(heats)):
                    slots[seed, each] = inside[each]
            pull = np.zeros(len(heats))
            joining = -1
            for entry in range(len(order)):
                other, share = slot[entry], held[order[entry]] / size[order[entry]]
                if share > 0 and not inside[other]:
                    pull[other] += steel[entry] * share / max(heats[other], 1e-9)
                    if joining < 0 or pull[other] > pull[joining]:
                        joining = other
            if joining < 0:
                break
    return orders, slots, shortfalls


@kernel
def _worst_orders(
    ranked: Ints,
    count: int,
    held: Floats,
    size: Floats,
    later: Floats,
    still_open: Floats,
    last: int,
    heats: float,
) -> tuple[float, int]:
    """Sorts orders by their share in the slots; gives the worst shortfall of the first so many."""
    for place in range(1, count):
        moving = ranked[place]
        while (
            place
            and held[ranked[place - 1]] / size[ranked[place - 1]] < held[moving] / size[moving]
        ):
            ranked[place], place = ranked[place - 1], place - 1
        ranked[place] = moving
    worst, taken, steel = 0.0, 0, 0.0
    for end in range(count):
        steel += size[ranked[end]]
        needed = math.ceil(steel - 1e-9)
        rest, shortfall = steel - needed + 1, needed - heats
        for place in range(end + 1):
            if shortfall <= worst or rest < _LEAST_REST:
                break
            each = ranked[place]
            whole = math.floor(size[each])
            as_late = (rest * whole + min(rest, size[each] - whole)) * still_open[each, last]
            shortfall -= (size[each] - held[each] - max(0.0, later[each, last] - as_late)) / rest
        if shortfall > worst and rest >= _LEAST_REST:
            worst, taken = shortfall, end + 1
    return worst, taken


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
