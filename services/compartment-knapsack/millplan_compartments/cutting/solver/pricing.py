"""Finds patterns that would lower the master's cost."""

from typing import NamedTuple

import numpy as np

from millplan_compartments.common.solver.layouts import best_layout, is_barred, ranked
from millplan_compartments.common.solver.mill import Mill
from millplan_compartments.common.solver.tables import tabulate
from millplan_compartments.cutting.solver.simplex import RECIPE, Columns
from millplan_optim.kernels import Floats, Ints, kernel


class Coils(NamedTuple):
    """Each kind of coil as the master sees it. The first index is the kind."""

    room: Ints
    empty_cost: Floats
    """Its cost with all of its room idle."""
    saving: Floats
    """The cost of waste that each micrometre in use saves."""
    compartment_cost: Floats
    """By group, less what the group's trim saves."""
    amount: Floats
    stock_row: Ints
    """−1 for unlimited stock."""
    item_row: Ints
    item_coefficient: Floats
    limits: Ints
    """The most strips of each item, given what is left to make."""
    excess: Floats
    """Set by pricing: no pattern's reduced cost is further below zero than this."""


@kernel
def add_patterns(
    mill: Mill,
    coils: Coils,
    columns: Columns,
    duals: Floats,
    kinds: Ints,
    tolerance: float,
    patterns: int,
    steps: int,
) -> None:
    """Adds up to so many `patterns` of each kind. The caller sees that there is space."""
    values = np.empty(len(mill.width))
    for kind in kinds:
        limits, costs = coils.limits[kind].copy(), coils.compartment_cost[kind]
        for item in range(len(values)):
            dual = duals[coils.item_row[kind, item]] * coils.item_coefficient[kind, item]
            values[item] = dual + coils.saving[kind] * mill.width[item]
        price, room = coils.empty_cost[kind], coils.room[kind]
        if coils.stock_row[kind] >= 0:
            price -= coils.amount[kind] * min(0.0, duals[coils.stock_row[kind]])
        floor = price + tolerance
        shapes, bounds = tabulate(mill, values, limits, costs, room)
        shapes, bounds = ranked(shapes, bounds, floor)
        for attempt in range(patterns):
            effort = steps if attempt == 0 else min(steps, 300)
            rows, most = best_layout(
                mill, shapes, bounds, values, limits, costs, room, floor, effort
            )
            if attempt == 0:
                coils.excess[kind] = most - price
            if rows == 0 or rows >= columns.rows.shape[1]:
                break
            _append(mill, coils, columns, kind, rows)
            # The tables still bound a search with fewer items, and unlike patterns help most.
            for row in range(rows):
                limits[mill.layout[row, 1]] = 0


@kernel
def _append(mill: Mill, coils: Coils, columns: Columns, kind: int, rows: int) -> None:
    column, cost, group = columns.used[0], coils.empty_cost[kind], 0
    for row in range(rows):
        number, item, count = mill.layout[row, 0], mill.layout[row, 1], mill.layout[row, 2]
        if row == 0 or number != mill.layout[row - 1, 0]:
            group = 0
            while mill.first[group + 1] <= item:
                group += 1
            cost += coils.compartment_cost[kind, group]
        cost -= coils.saving[kind] * mill.width[item] * count
        columns.rows[column, row] = coils.item_row[kind, item]
        columns.coefficients[column, row] = coils.item_coefficient[kind, item] * count
        for field in range(3):
            columns.entries[column, row, field] = mill.layout[row, field]
    columns.rows[column, rows] = coils.stock_row[kind]
    columns.coefficients[column, rows] = coils.amount[kind]
    columns.length[column] = rows + (coils.stock_row[kind] >= 0)
    columns.entry_count[column], columns.kind[column] = rows, kind
    columns.cost[column], columns.allowed[column] = max(0.0, cost), True
    columns.used[0] += 1


@kernel
def screen(columns: Columns, keys: Ints, barred: Ints, limits: Ints, made: Ints) -> None:
    """Allows unbarred patterns within `limits`, and recipes that hold the strips `made`."""
    strips = np.zeros(limits.shape[1], dtype=np.int64)
    entries = columns.entries
    for column in range(columns.used[0]):
        kind, allowed, signature = columns.kind[column], True, 0
        for entry in range(columns.entry_count[column]):
            item, count = entries[column, entry, 1], entries[column, entry, 2]
            if kind == RECIPE:
                allowed &= count >= made[entries[column, entry, 0], item]
            else:
                strips[item] += count
                signature += keys[item] * count
                allowed &= strips[item] <= limits[kind, item]
        for entry in range(columns.entry_count[column]):
            strips[entries[column, entry, 1]] = 0
        columns.allowed[column] = allowed and not is_barred(barred, signature)
