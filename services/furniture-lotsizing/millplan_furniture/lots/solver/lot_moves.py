"""Simulated annealing on lots, whose pieces come out of the stocks that a `Series` keeps."""

import math
from typing import NamedTuple

from millplan_furniture.common.solver.boards import draw
from millplan_furniture.common.solver.series import deepened, give, reprice
from millplan_furniture.common.solver.strip_laying import pick
from millplan_optim.kernels import Floats, Ints, inner_kernel

MIN_STOCK, TARGET, BELOW_MIN, BELOW_MAX, ABOVE_MAX, HOLDING, BACKLOG, MULTIPLE = range(8)
"""In `Lots.products`."""
UNIT_COST, SETUP_COST, STOCK, FREE = range(4)
"""In `Lots.cells`."""


class Lots(NamedTuple):
    sizes: Ints
    """By product and period, as are the cells."""
    cells: Floats
    products: Floats
    bill: Ints
    minutes: Floats
    """By product and machine: for a unit, and for a setup."""
    spare: Floats
    """By machine and period. The last machine is the saw, where estimates stand for patterns."""
    forbidding: float
    """The price of a minute that is not there."""


@inner_kernel
def anneal_lots(
    lots: Lots, cells: Floats, pieces: Floats, seed: Ints, temperature: float, steps: int
) -> None:
    """A step changes a lot, and may make up for it in another period, another product, or both."""
    products, periods = lots.sizes.shape
    reprice(cells, pieces)
    for _ in range(steps):
        product, rival = pick(seed, products), pick(seed, products)
        period, other = pick(seed, cells.shape[1]), pick(seed, periods)
        count = (1 + pick(seed, 1 + pick(seed, 4))) * (1 if draw(seed) < 0.5 else -1)
        more = count * int(lots.products[product, MULTIPLE])
        fewer = int(count * (0.5 + 1.5 * draw(seed))) * int(lots.products[rival, MULTIPLE])
        fewer *= rival != product and draw(seed) < 0.6
        shifts = int(other != period and draw(seed) < 0.6)
        moves = (
            (product, period, more),
            (product, other, -more * shifts),
            (rival, period, -fewer),
            (rival, other, fewer * shifts),
        )
        allowed, change = True, 0.0
        for each, when, units in moves:
            free = lots.cells[each, when, FREE] > 0 and lots.sizes[each, when] + units >= 0
            allowed &= free or units == 0
        if allowed:
            for each, when, units in moves:
                change += _add(lots, cells, pieces, each, when, units)
            if change > -temperature * math.log(1 - draw(seed)):
                for each, when, units in moves:
                    _add(lots, cells, pieces, each, when, -units)


@inner_kernel
def _add(lots: Lots, cells: Floats, pieces: Floats, product: int, period: int, units: int) -> float:
    """Returns the change in cost."""
    if units == 0:
        return 0.0
    setups = int(lots.sizes[product, period] == 0) - int(lots.sizes[product, period] == -units)
    lots.sizes[product, period] += units
    change: float = units * lots.cells[product, period, UNIT_COST]
    change += setups * lots.cells[product, period, SETUP_COST]
    for later in range(period, lots.sizes.shape[1]):
        change -= _stock_cost(lots.products, product, lots.cells[product, later, STOCK])
        lots.cells[product, later, STOCK] += units
        change += _stock_cost(lots.products, product, lots.cells[product, later, STOCK])
    for machine in range(len(lots.spare)):
        taken = units * lots.minutes[product, machine, 0]
        taken += setups * lots.minutes[product, machine, 1]
        change += lots.forbidding * deepened(lots.spare[machine, period], taken)
        lots.spare[machine, period] -= taken
    for piece in range(len(pieces) if period < cells.shape[1] else 0):
        if lots.bill[product, piece]:
            change += give(cells, pieces, piece, period, float(-units * lots.bill[product, piece]))
    return change


@inner_kernel
def _stock_cost(products: Floats, product: int, stock: float) -> float:
    least, target = products[product, MIN_STOCK], products[product, TARGET]
    held = stock if stock > 0 else 0.0
    cost: float = products[product, HOLDING] * held + products[product, BACKLOG] * (held - stock)
    if held < least:
        cost += products[product, BELOW_MIN] * (least - held)
        held = least
    rate = products[product, ABOVE_MAX] if held > target else -products[product, BELOW_MAX]
    cost += rate * (held - target)
    return cost
