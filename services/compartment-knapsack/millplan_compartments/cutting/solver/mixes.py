"""Finds mixes that would lower the master's cost.

Strips from coils of one weight per millimetre form a lot. A mix says how many strips of each
lot an item gets. It keeps to the item's tolerance and pays for its true surplus, so a master
that mixes mixes sees the cost of whole strips, which one that counts kilograms cannot.
"""

from typing import NamedTuple

import numpy as np

from millplan_compartments.cutting.solver.simplex import MIX, Columns
from millplan_optim.kernels import Floats, Ints, kernel

_STEPS, _STEPS_FOR_AN_EXACT_WEIGHT = 600, 30_000


class Mixes(NamedTuple):
    own_row: Ints
    """By item: the row that makes its mixes add up to one, or −1 if it has none."""
    lot_row: Ints
    strip_kg: Floats
    """By lot and item; 0 where the item cannot have the lot."""
    made: Ints
    """By lot and item: the strips that are already cut."""
    need: Floats
    low: Floats
    high: Floats
    """With `need` and `low`: the weight that each item has still to get."""
    surplus_price: float
    excess: Floats
    """By item, set by pricing: no mix's reduced cost is further below zero than this."""


@kernel
def add_mixes(mixes: Mixes, columns: Columns, duals: Floats, tolerance: float, effort: int) -> None:
    """Adds at most one mix for each item, with `effort` times the usual steps.

    The caller sees that there is space.
    """
    lots = np.empty(len(mixes.strip_kg), dtype=np.int64)
    weights, rates = np.empty(len(lots)), np.empty(len(lots))
    counts, best = np.empty_like(lots), np.empty_like(lots)
    price = mixes.surplus_price
    for item in range(len(mixes.own_row)):
        if mixes.own_row[item] < 0:
            continue
        used, budget = 0, duals[mixes.own_row[item]] + price * mixes.need[item] - tolerance
        for lot in range(len(lots)):
            weight = mixes.strip_kg[lot, item]
            if weight > 0:
                dual = duals[mixes.lot_row[lot, item]]
                budget -= dual * mixes.made[lot, item]
                place, rate = used, dual / weight + price
                while place > 0 and rates[place - 1] > rate:
                    lots[place], weights[place] = lots[place - 1], weights[place - 1]
                    rates[place] = rates[place - 1]
                    place -= 1
                lots[place], weights[place], rates[place] = lot, weight, rate
                used += 1
        low, high = mixes.low[item], mixes.high[item]
        found, least = cheapest_mix(weights[:used], rates, low, high, budget, effort, counts, best)
        mixes.excess[item] = budget + tolerance - least
        if found:
            _append(mixes, columns, item, lots[:used], best)


@kernel
def cheapest_mix(
    weights: Floats,
    rates: Floats,
    low: float,
    high: float,
    budget: float,
    effort: int,
    counts: Ints,
    best: Ints,
) -> tuple[bool, float]:
    """Seeks counts that weigh from `low` to `high` and cost under `budget`, and sets `best`.

    `rates` are costs for each kg, ascending. The dearer lots are counted up like an odometer, for
    as long as that could pay, and the cheapest makes up the weight. Returns whether it found
    any, and a cost that none undercuts.
    """
    for lot in range(len(weights)):
        counts[lot] = 0
    lowest = rates[0] * (max(low, 0.0) if rates[0] >= 0 else high)
    weight = premium = 0.0
    found = False
    steps = _STEPS if high - low > 0.01 * weights[0] else _STEPS_FOR_AN_EXACT_WEIGHT
    for _ in range(max(steps, effort * _STEPS)):
        counts[0] = max(0, np.ceil((low - weight) / weights[0]))
        if rates[0] < 0:
            counts[0] = max(counts[0], np.floor((high - weight) / weights[0]))
        total = weight + counts[0] * weights[0]
        if total <= high and premium + total * rates[0] < budget:
            budget, found = premium + total * rates[0], True
            for lot in range(len(weights)):
                best[lot] = counts[lot]
        lot = 1
        while lot < len(weights):
            extra = weights[lot] * (rates[lot] - rates[0])
            wanted = weight < low or rates[0] < 0
            if wanted and weight + weights[lot] <= high and lowest + premium + extra < budget:
                break
            weight, premium = weight - counts[lot] * weights[lot], premium - counts[lot] * extra
            counts[lot] = 0
            lot += 1
        if lot == len(weights):
            return found, budget
        counts[lot] += 1
        weight, premium = weight + weights[lot], premium + weights[lot] * (rates[lot] - rates[0])
    return found, min(lowest, budget)


@kernel
def _append(mixes: Mixes, columns: Columns, item: int, lots: Ints, counts: Ints) -> None:
    column, weight, length = columns.used[0], 0.0, 1
    columns.rows[column, 0], columns.coefficients[column, 0] = mixes.own_row[item], 1.0
    for entry in range(len(lots)):
        lot = lots[entry]
        weight += counts[entry] * mixes.strip_kg[lot, item]
        strips = counts[entry] + mixes.made[lot, item]
        columns.entries[column, entry, 0], columns.entries[column, entry, 1] = lot, item
        columns.entries[column, entry, 2] = strips
        if strips > 0:
            columns.rows[column, length] = mixes.lot_row[lot, item]
            columns.coefficients[column, length] = -strips
            length += 1
    columns.length[column], columns.entry_count[column] = length, len(lots)
    columns.cost[column] = mixes.surplus_price * max(0.0, weight - mixes.need[item])
    columns.kind[column], columns.allowed[column] = MIX, True
    columns.used[0] += 1
