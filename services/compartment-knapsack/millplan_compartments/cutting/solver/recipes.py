"""Finds recipes that would lower the master's cost.

Strips from coils of one weight per millimetre form a lot. A recipe says how many strips of each
lot an item gets. It keeps to the item's tolerance and pays for its true surplus, so a master
that mixes recipes sees the cost of whole strips, which one that counts kilograms cannot.
"""

from typing import NamedTuple

import numpy as np

from millplan_compartments.cutting.solver.simplex import RECIPE, Columns
from millplan_optim.kernels import Floats, Ints, kernel

_STEPS, _STEPS_FOR_AN_EXACT_WEIGHT = 600, 30_000


class Recipes(NamedTuple):
    own_row: Ints
    """By item: the row that makes its recipes add up to one, or −1 if it has none."""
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


@kernel
def add_recipes(recipes: Recipes, columns: Columns, duals: Floats, tolerance: float) -> None:
    """Adds at most one recipe for each item. The caller sees that there is space."""
    lots = np.empty(len(recipes.strip_kg), dtype=np.int64)
    weights, rates = np.empty(len(lots)), np.empty(len(lots))
    counts, best = np.empty_like(lots), np.empty_like(lots)
    price = recipes.surplus_price
    for item in range(len(recipes.own_row)):
        if recipes.own_row[item] < 0:
            continue
        used, budget = 0, duals[recipes.own_row[item]] + price * recipes.need[item] - tolerance
        for lot in range(len(lots)):
            weight = recipes.strip_kg[lot, item]
            if weight > 0:
                dual = duals[recipes.lot_row[lot, item]]
                budget -= dual * recipes.made[lot, item]
                place, rate = used, dual / weight + price
                while place > 0 and rates[place - 1] > rate:
                    lots[place], weights[place] = lots[place - 1], weights[place - 1]
                    rates[place] = rates[place - 1]
                    place -= 1
                lots[place], weights[place], rates[place] = lot, weight, rate
                used += 1
        low, high = recipes.low[item], recipes.high[item]
        if cheapest_mix(weights[:used], rates, low, high, budget, counts, best):
            _append(recipes, columns, item, lots[:used], best)


@kernel
def cheapest_mix(
    weights: Floats, rates: Floats, low: float, high: float, budget: float, counts: Ints, best: Ints
) -> bool:
    """Seeks counts that weigh from `low` to `high` and cost under `budget`, and sets `best`.

    `rates` are costs for each kg, ascending. The dearer lots are counted up like an odometer, for
    as long as that could pay, and the cheapest makes up the weight.
    """
    for lot in range(len(weights)):
        counts[lot] = 0
    lowest = rates[0] * (max(low, 0.0) if rates[0] >= 0 else high)
    weight = premium = 0.0
    found = False
    for _ in range(_STEPS if high - low > 0.01 * weights[0] else _STEPS_FOR_AN_EXACT_WEIGHT):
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
            break
        counts[lot] += 1
        weight, premium = weight + weights[lot], premium + weights[lot] * (rates[lot] - rates[0])
    return found


@kernel
def _append(recipes: Recipes, columns: Columns, item: int, lots: Ints, counts: Ints) -> None:
    column, weight, length = columns.used[0], 0.0, 1
    columns.rows[column, 0], columns.coefficients[column, 0] = recipes.own_row[item], 1.0
    for entry in range(len(lots)):
        lot = lots[entry]
        weight += counts[entry] * recipes.strip_kg[lot, item]
        strips = counts[entry] + recipes.made[lot, item]
        columns.entries[column, entry, 0], columns.entries[column, entry, 1] = lot, item
        columns.entries[column, entry, 2] = strips
        if strips > 0:
            columns.rows[column, length] = recipes.lot_row[lot, item]
            columns.coefficients[column, length] = -strips
            length += 1
    columns.length[column], columns.entry_count[column] = length, len(lots)
    columns.cost[column] = recipes.surplus_price * max(0.0, weight - recipes.need[item])
    columns.kind[column], columns.allowed[column] = RECIPE, True
    columns.used[0] += 1
