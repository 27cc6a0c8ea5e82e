"""The two nested dynamic programmes of COMPEX, whose tables bound the layout search.

They keep each item's limit within a compartment but not across compartments, so they are exact
without limits and upper bounds with them.
"""

import numpy as np

from millplan_compartments.common.solver.workspace import Workspace
from millplan_optim.kernels import Floats, Ints, kernel


@kernel
def tabulate(
    work: Workspace, values: Floats, limits: Ints, costs: Floats, room: int
) -> tuple[Ints, Floats]:
    """Fills the tables for a coil with `room`, and lists the compartments that it could hold.

    Each is a row of a group and the cells of its strips, with a bound on any layout that has it.
    """
    cells = room // work.unit
    by_size = np.full(cells + 1, -np.inf)
    shapes = np.empty((work.span.sum(), 2), dtype=np.int64)
    bounds = np.empty(len(shapes))
    found = 0
    for group in range(len(costs)):
        _fill_group(work, group, values, limits, costs[group])
        span, trim = work.span[group], work.trim[group] // work.unit
        best = work.inner[work.offset[group] + (work.layers[group] - 1) * span :]
        for size in range(work.least[group], min(span, cells - trim + 1)):
            value = best[size] - costs[group]
            if value > 0:
                shapes[found, 0], shapes[found, 1], bounds[found] = group, size, value
                by_size[size + trim] = max(by_size[size + trim], value)
                found += 1
    _fill_coil(work.outer, by_size, work.counts_compartments, work.max_compartments)
    others = work.outer[-1]
    for shape in range(found):
        bounds[shape] += others[cells - shapes[shape, 1] - work.trim[shapes[shape, 0]] // work.unit]
    return shapes[:found], bounds[:found]


@kernel
def _fill_group(work: Workspace, group: int, values: Floats, limits: Ints, cost: float) -> None:
    """Table n: the best value of exactly so many cells, from the group's active items n and on.

    Layer k of a table allows at most k strips or, where the group counts those, k distinct items.
    """
    begin = end = work.first[group]
    needs_filler = cost < 0 or work.low[group] > work.width[work.first[group + 1] - 1]
    for item in range(begin, work.first[group + 1]):
        fits = limits[item] > 0 and work.width[item] <= work.high[group]
        if fits and (needs_filler or values[item] > 0):
            work.active[end] = item
            end += 1
    work.active_end[group] = end
    span, layers = work.span[group], work.layers[group]
    block = span * layers
    tables = work.inner[work.offset[group] :]
    last = tables[(end - begin) * block :]
    for cell in range(block):
        last[cell] = -np.inf
    for layer in range(layers):
        last[layer * span] = 0.0
    for place in range(end - begin - 1, -1, -1):
        item = work.active[begin + place]
        size, value = work.size[item], values[item]
        copies = min(limits[item], work.max_items[group], work.high[group] // work.width[item])
        table, below = tables[place * block :], tables[(place + 1) * block :]
        for cell in range(block):
            table[cell] = below[cell]
        if layers == 1:
            _allow_copies(table[:span], size, value, copies)
            continue
        for count in range(1, copies + 1):
            taken = 1 if work.by_widths[group] else count
            for layer in range(taken, layers):
                target = table[layer * span + count * size : (layer + 1) * span]
                _raise(target, below[(layer - taken) * span :], count * value)


@kernel
def _fill_coil(outer: Floats, by_size: Floats, counted: bool, most: int) -> None:
    """Row k: the best value of at most k compartments (any number, if not `counted`) by room."""
    cells = len(by_size)
    for layer in range(len(outer)):
        row = outer[layer]
        for cell in range(cells):
            row[cell] = 0.0
        for size in range(cells if layer > 0 or not counted else 0):
            # A compartment that is worth no more than its room already gives is of no use.
            if counted and by_size[size] > (outer[1, size] if layer == 1 else 0.0):
                _raise(row[size:cells], outer[layer - 1], by_size[size])
            elif counted:
                by_size[size] = -np.inf
            elif by_size[size] > row[size] - row[0]:
                # Copies of this one stand in for the wider ones that are left out, so only the
                # room may limit them, unless the grid has rounded their size down to nothing.
                _allow_copies(row[:cells], size, by_size[size], cells if size > 0 else most)


@kernel
def _raise(target: Floats, source: Floats, gain: float) -> None:
    for cell in range(len(target)):
        candidate = source[cell] + gain
        target[cell] = candidate if candidate > target[cell] else target[cell]


@kernel
def _allow_copies(row: Floats, size: int, value: float, copies: int) -> None:
    """Adds bundles of 1, 2, 4, … copies, from the top down so that each is taken at most once."""
    if size == 0:
        # The grid has rounded the size down to nothing.
        for cell in range(len(row)):
            row[cell] += max(0.0, value) * copies
        return
    left, bundle = min(copies, (len(row) - 1) // size), 1
    while left > 0:
        taken = min(bundle, left)
        shift = taken * size
        for cell in range((len(row) - 1) // shift * shift, 0, -shift):
            _raise(row[cell : cell + shift], row[cell - shift :], taken * value)
        left, bundle = left - taken, 2 * bundle
