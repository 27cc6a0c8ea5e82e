"""Finds patterns that would lower the master's cost."""

from typing import NamedTuple

import numpy as np

from millplan_compartments.common.solver.layouts import best_layout, is_barred, ranked
from millplan_compartments.common.solver.tables import tabulate
from millplan_compartments.common.solver.workspace import Workspace
from millplan_compartments.cutting.solver.simplex import MIX, Columns
from millplan_optim.kernels import Floats, Ints, kernel


class KindCosts(NamedTuple):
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
    work: Workspace,
    by_kind: KindCosts,
    columns: Columns,
    duals: Floats,
    kinds: Ints,
    tolerance: float,
    patterns: int,
    steps: int,
) -> None:
    """Adds up to so many `patterns` of each kind. The caller sees that there is space."""
    values = np.empty(len(work.width))
    for kind in kinds:
        limits, costs = by_kind.limits[kind].copy(), by_kind.compartment_cost[kind]
        for item in range(len(values)):
            dual = duals[by_kind.item_row[kind, item]] * by_kind.item_coefficient[kind, item]
            values[item] = dual + by_kind.saving[kind] * work.width[item]
        price, room = by_kind.empty_cost[kind], by_kind.room[kind]
        if by_kind.stock_row[kind] >= 0:
            price -= by_kind.amount[kind] * min(0.0, duals[by_kind.stock_row[kind]])
        threshold = price + tolerance
        shapes, bounds = tabulate(work, values, limits, costs, room)
        shapes, bounds = ranked(shapes, bounds, threshold)
        for attempt in range(patterns):
            effort = steps if attempt == 0 else min(steps, 300)
            rows, most = best_layout(
                work, shapes, bounds, values, limits, costs, room, threshold, effort
            )
            if attempt == 0:
                by_kind.excess[kind] = most - price
            if rows == 0 or rows >= columns.rows.shape[1]:
                break
            _append(work, by_kind, columns, kind, rows)
            # The tables still bound a search with fewer items, and unlike patterns help most.
            for row in range(rows):
                limits[work.layout[row, 1]] = 0


@kernel
def _append(work: Workspace, by_kind: KindCosts, columns: Columns, kind: int, rows: int) -> None:
    column, cost, group = columns.used[0], by_kind.empty_cost[kind], 0
    for row in range(rows):
        number, item, count = work.layout[row, 0], work.layout[row, 1], work.layout[row, 2]
        if row == 0 or number != work.layout[row - 1, 0]:
            group = 0
            while work.first[group + 1] <= item:
                group += 1
            cost += by_kind.compartment_cost[kind, group]
        cost -= by_kind.saving[kind] * work.width[item] * count
        columns.rows[column, row] = by_kind.item_row[kind, item]
        columns.coefficients[column, row] = by_kind.item_coefficient[kind, item] * count
        for field in range(3):
            columns.entries[column, row, field] = work.layout[row, field]
    columns.rows[column, rows] = by_kind.stock_row[kind]
    columns.coefficients[column, rows] = by_kind.amount[kind]
    columns.length[column] = rows + (by_kind.stock_row[kind] >= 0)
    columns.entry_count[column], columns.kind[column] = rows, kind
    columns.cost[column], columns.allowed[column] = max(0.0, cost), True
    columns.used[0] += 1


@kernel
def screen(columns: Columns, keys: Ints, barred: Ints, limits: Ints, made: Ints) -> None:
    """Allows unbarred patterns within `limits`, and mixes that hold the strips `made`."""
    strips = np.zeros(limits.shape[1], dtype=np.int64)
    entries = columns.entries
    for column in range(columns.used[0]):
        kind, allowed, signature = columns.kind[column], True, 0
        for entry in range(columns.entry_count[column]):
            item, count = entries[column, entry, 1], entries[column, entry, 2]
            if kind == MIX:
                allowed &= count >= made[entries[column, entry, 0], item]
            else:
                strips[item] += count
                signature += keys[item] * count
                allowed &= strips[item] <= limits[kind, item]
        for entry in range(columns.entry_count[column]):
            strips[entries[column, entry, 1]] = 0
        columns.allowed[column] = allowed and not is_barred(barred, signature)
