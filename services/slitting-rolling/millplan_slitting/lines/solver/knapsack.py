"""The best layout for a run of a given weight: a multiple-choice knapsack over a route's orders.

A table by dynamic programming, on a grid of widths, bounds a depth-first search on true widths.
"""

import math
from typing import NamedTuple

import numpy as np

from millplan_optim.kernels import Floats, Ints, inner_kernel, kernel
from millplan_slitting.lines.solver.book import GRAM, LOOSE, Amounts, Prices, Route

_MAX_CELLS = 2600
_ROUND_CELLS = (10, 50, 100, 500, 1000, 2000, 10_000, 100_000, 1_000_000)
"""If the widths have no fair common divisor, most of them are still multiples of one of these."""
_MAX_TABLE = 6_000_000
_SAME_VALUE = 1e-10
ENTRY_S = 1e-9
"""One entry of a table, on a clock that counts work."""


class Trial(NamedTuple):
    """A weight to find a layout for. For one plain run, all four weights are the same."""

    kg: float
    """What its strips are valued at."""
    least_kg: float
    """What is held against an order's room, and decides whether its need is met."""
    heavy_kg: float
    light_kg: float
    """What is held against the heaviest and the lightest finished coil."""
    period: float


_KG, _LEAST, _HEAVY, _LIGHT, _PERIOD = range(5)
"""The columns of a trial in a kernel."""


class Found(NamedTuple):
    """By trial: its best layout, with what its strips earn less its cross cuts."""

    values: Floats
    ceilings: Floats
    """No layout earns more. They are the values unless the search was broken off."""
    pieces: Ints
    counts: Ints
    work: Floats


class _Items(NamedTuple):
    """The orders that may join one trial, in the first rows."""

    places: Ints
    widths: Ints
    most: Ints
    gains: Floats
    """By count of strips."""
    counts: Ints
    """Of the best layout so far."""


def best_layouts(
    route: Route, among: Ints, trials: list[Trial], left: Amounts, prices: Prices, steps: int
) -> Found:
    """`among` are the route's orders that may join. A value of minus infinity is no layout."""
    cell = math.gcd(*route.widths[among].tolist())
    if route.most_fill > cell * _MAX_CELLS:
        cell = next(size for size in _ROUND_CELLS if route.most_fill <= size * _MAX_CELLS)
    values, ceilings = np.full((2, len(trials)), -math.inf)
    counts = np.zeros((len(trials), len(route.orders)), np.int64)
    found = Found(values, ceilings, np.ones(len(trials), np.int64), counts, np.zeros(1))
    places, widths, most, best = np.zeros((4, len(among)), np.int64)
    items = _Items(places, widths, most, np.zeros((len(among), route.max_strips + 1)), best)
    _try_all(route, among, np.array(trials, np.float64), left, prices, cell, steps, items, found)
    return found


@kernel
def _try_all(
    route: Route,
    among: Ints,
    trials: Floats,
    left: Amounts,
    prices: Prices,
    cell: int,
    steps: int,
    items: _Items,
    found: Found,
) -> None:
    """Tries each number of pieces that is the least for some order. Others only cost more."""
    for index in range(len(trials)):
        trial = trials[index]
        minute = prices.minutes[route.slitter, int(trial[_PERIOD])]
        pieces = _next_pieces(route, among, trial, left, 0.0)
        while pieces <= route.max_pieces:
            size = _list_items(route, among, trial, pieces, left, prices, items)
            cuts = (pieces - 1) * (prices.cross_cut + minute * route.cross_cut_minutes)
            beat = found.values[index] + cuts
            value, ceiling = _fill(route, items, size, cell, beat, steps, found.work)
            found.ceilings[index] = max(found.ceilings[index], ceiling - cuts)
            if value > beat:
                found.values[index], found.pieces[index] = value - cuts, pieces
                for place in among:
                    found.counts[index, place] = 0
                for item in range(size):
                    found.counts[index, items.places[item]] = items.counts[item]
            pieces = _next_pieces(route, among, trial, left, pieces)


@inner_kernel
def _most_strips(route: Route, place: int, trial: Floats, left: Amounts) -> int:
    room = max(0.0, left.room[route.orders[place]] + 1.001 * GRAM)
    across = min(route.max_strips, route.most_fill // route.widths[place])
    return int(min(room / (route.shares[place] * trial[_LEAST]), across))


@inner_kernel
def _next_pieces(route: Route, among: Ints, trial: Floats, left: Amounts, pieces: float) -> float:
    following = math.inf
    for place in among:
        fewest = np.ceil(trial[_HEAVY] / route.heaviest[LOOSE, place])
        if pieces < fewest < following and _most_strips(route, place, trial, left):
            following = fewest
    return following


@inner_kernel
def _list_items(
    route: Route,
    among: Ints,
    trial: Floats,
    pieces: float,
    left: Amounts,
    prices: Prices,
    items: _Items,
) -> int:
    """Fills in what each count of each order's strips earns. Returns how many orders fit."""
    size = 0
    for place in among:
        order, share = route.orders[place], route.shares[place]
        most = _most_strips(route, place, trial, left)
        is_heavy = trial[_HEAVY] / route.heaviest[LOOSE, place] > pieces
        if most == 0 or is_heavy or trial[_LIGHT] < pieces * route.lightest[LOOSE, place]:
            continue
        items.places[size], items.widths[size], items.most[size] = place, route.widths[place], most
        for count in range(1, most + 1):
            kg, least = count * share * trial[_KG], count * share * trial[_LEAST]
            items.gains[size, count] = prices.delivered[order] * kg
            for period in range(int(trial[_PERIOD]), left.lack.shape[1]):
                lack = max(0.0, left.lack[order, period])
                useful = lack if least >= lack else kg
                items.gains[size, count] += prices.lack[order, period] * useful
        size += 1
    return size


@kernel
def _fill(
    route: Route, items: _Items, size: int, cell: int, beat: float, steps: int, work: Floats
) -> tuple[float, float]:
    """The best value above `beat`, and a ceiling.

    A table that counts strips is many times dearer, so it is made only if the plain one fails.
    """
    cells, narrowest, ceiling = route.most_fill // cell + 1, route.most_fill, -math.inf
    for item in range(size):
        narrowest = min(narrowest, items.widths[item])
    for layers in (1, route.max_strips + 1):
        is_useless = layers > route.most_fill // narrowest or size * layers * cells > _MAX_TABLE
        if size == 0 or (layers > 1 and is_useless):
            break
        table = np.empty((size + 1, layers, cells))
        work[0] += _tabulate(route, items, cell, table)
        ceiling = table[0, -1, -1]
        beat, is_done = _descend(route, items, cell, table, beat, steps)
        if is_done:
            return beat, beat
    return beat, ceiling


@inner_kernel
def _tabulate(route: Route, items: _Items, cell: int, table: Floats) -> int:
    """By item, strips left and cells left: at least the most that it and later items can earn.

    With one layer, strips are not counted. Returns how many entries it looked at.
    """
    size, layers, cells = len(table) - 1, table.shape[1], table.shape[2]
    spare, work = (route.most_fill - route.least_fill) // cell, 0
    for item in range(size):
        # Rounding down takes less than a cell off each item.
        spare += items.widths[item] % cell > 0
    for layer in range(layers):
        for room in range(cells):
            table[size, layer, room] = 0.0 if room <= spare else -math.inf
    for item in range(size - 1, -1, -1):
        for layer in range(layers):
            here, later = table[item, layer], table[item + 1, layer]
            for room in range(cells):
                here[room] = later[room]
            most = items.most[item] if layers == 1 else min(items.most[item], layer)
            for count in range(1, most + 1):
                later = table[item + 1, 0 if layers == 1 else layer - count]
                shifted, gain = here[count * items.widths[item] // cell :], items.gains[item, count]
                for room in range(len(shifted)):
                    value = later[room] + gain
                    shifted[room] = value if value > shifted[room] else shifted[room]
            work += (most + 1) * cells
    return work


@kernel
def _descend(
    route: Route, items: _Items, cell: int, table: Floats, best: float, steps: int
) -> tuple[float, bool]:
    """Tries each item's counts, the most promising first. Says whether it came to the end."""
    size, widths, gains = len(table) - 1, items.widths, items.gains
    promise, values = np.empty((size, route.max_strips + 1)), np.zeros(size + 1)
    tried = np.full(size, -1)
    item, rest, knives = np.int64(0), route.most_fill, route.max_strips
    for _ in range(steps * size):
        is_new = tried[item] < 0
        if not is_new:
            rest, knives = rest + tried[item] * widths[item], knives + tried[item]
        own = promise[item][: min(items.most[item], knives, rest // widths[item]) + 1]
        for other in range(len(own) if is_new else 0):
            layer, room = min(knives - other, table.shape[1] - 1), rest - other * widths[item]
            own[other] = values[item] + gains[item, other] + table[item + 1, layer, room // cell]
        count = own.argmax()
        if own[count] - _SAME_VALUE * abs(own[count]) <= best:
            if item == 0:
                return best, True
            tried[item] = -1
            item -= 1
            continue
        own[count], tried[item] = -math.inf, count
        rest, knives = rest - count * widths[item], knives - count
        values[item + 1] = values[item] + gains[item, count]
        if item + 1 < size:
            item += 1
        elif route.most_fill - rest >= route.least_fill:
            best = values[size]
            for each in range(size):
                items.counts[each] = tried[each]
    return best, False
