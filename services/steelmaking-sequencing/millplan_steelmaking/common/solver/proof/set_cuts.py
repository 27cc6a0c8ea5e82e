"""Writes the rounding cut of a set of orders, as `heat_cuts` describes it."""

from typing import NamedTuple

import numpy as np

from millplan_optim.kernels import Bools, Floats, Ints, inner_kernel, kernel

EMPTY = 1e-7


class Terms(NamedTuple):
    """A model's columns, with -1 for one that it leaves out, and a fractional plan's values."""

    fits_from: Ints
    """The fits of order o are those from `fits_from[o]` up to `fits_from[o + 1]`."""
    fit_pattern: Ints
    size: Floats
    unmade_columns: Ints
    # By pattern and period.
    heat_columns: Ints
    heats: Floats
    least_nearby: Floats
    # By fit and period.
    steel_columns: Ints
    steel: Floats
    nearby: Floats
    term_cost: Floats
    # By order, and by the last period of a set.
    judged: Ints
    top_up_columns: Ints
    later: Floats
    still_open: Floats


@kernel
def write_cut(
    terms: Terms, orders: Ints, rest: float, last: int, columns: Ints, factors: Floats
) -> tuple[int, float]:
    """Fills `columns` and `factors`. Gives their length, and the steel moved to the cut's limit."""
    shape = terms.heats.shape
    inside = np.zeros(shape, dtype=np.bool_)
    _choose_slots(terms, orders, rest, last, inside, np.zeros(shape), np.zeros(shape))
    count, moved = 0, 0.0
    for pattern in range(shape[0]):
        for period in range(last + 1):
            factor = -rest * inside[pattern, period]
            count = _add(columns, factors, count, terms.heat_columns[pattern, period], factor)
    for order in orders:
        size, top_up = terms.size[order], terms.top_up_columns[order, last]
        # An order counts as late or not, in place of its steel, where that is less.
        worth = rest * int(size) + min(rest, size - int(size))
        is_less = worth * terms.still_open[order, last] <= terms.later[order, last] + 1e-9
        share, judged = 0.0, terms.judged[order, last]
        if top_up >= 0 and worth < size and is_less:
            share, count = 1 - worth / size, _add(columns, factors, count, top_up, -worth)
        # An order's steel adds up to its size, so it is counted outside where that is sparser.
        saved = 0.0
        for fit in range(terms.fits_from[order], terms.fits_from[order + 1]):
            for period in range(shape[1]):
                factor = inside[terms.fit_pattern[fit], period] + share * (period > judged)
                saved += terms.term_cost[fit, period] * (1.0 * (factor == 1) - (factor == 0))
        outside = 1.0 * (saved > 1)
        for fit in range(terms.fits_from[order], terms.fits_from[order + 1]):
            for period in range(shape[1]):
                factor = inside[terms.fit_pattern[fit], period] + share * (period > judged)
                column = terms.steel_columns[fit, period]
                count = _add(columns, factors, count, column, factor - outside)
        count = _add(columns, factors, count, terms.unmade_columns[order], share - outside)
        moved += outside * size
    return count, moved


@inner_kernel
def _choose_slots(
    terms: Terms, orders: Ints, rest: float, last: int, inside: Bools, held: Floats, near: Floats
) -> None:
    """Any slots give a valid cut. Those that the set fills beyond the rest break it most.

    An LP dodges a cut by moving the set's steel to an empty slot outside, or other steel to one
    inside. So an empty slot is inside if most of the steel nearby is the set's.
    """
    for order in orders:
        for fit in range(terms.fits_from[order], terms.fits_from[order + 1]):
            for period in range(last + 1):
                held[terms.fit_pattern[fit], period] += terms.steel[fit, period]
                near[terms.fit_pattern[fit], period] += terms.nearby[fit, period]
    for pattern in range(len(inside)):
        for period in range(last + 1):
            heats = terms.heats[pattern, period]
            inside[pattern, period] = held[pattern, period] > rest * heats + 1e-9 or (
                heats < EMPTY and near[pattern, period] > terms.least_nearby[pattern, period]
            )


@inner_kernel
def _add(columns: Ints, factors: Floats, count: int, column: int, factor: float) -> int:
    if column < 0 or factor == 0:
        return count
    columns[count], factors[count] = column, factor
    return count + 1
