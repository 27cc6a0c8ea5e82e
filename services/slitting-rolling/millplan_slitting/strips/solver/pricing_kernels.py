"""Kernels that search one coil's patterns, block by block, under the master's prices."""

import math
from typing import NamedTuple

from millplan_contracts.lengths import FIT_ALLOWANCE_UM
from millplan_optim.kernels import Floats, Ints, lean_kernel
from millplan_slitting.strips.solver.data import Book, Records
from millplan_slitting.strips.solver.inequalities import coefficient

CELLS = 400
"""The coil's width is cut into this many cells for the table that bounds the search."""

_OPTION, _TABLE, _REST, _SUBCOILS, _THICKNESSES = range(5)
"""The columns of `Scratch.path`. Each level holds its next option, that option's table,
and the width, sub-coils and thicknesses that are left."""


class Catalogue(NamedTuple):
    """All tables as flat arrays. Each `…_starts` array slices the one after it."""

    block_starts: Ints
    blocks: Records
    order_starts: Ints
    orders: Ints
    table_starts: Ints
    tables: Ints
    """By coil."""
    thicknesses: Ints
    """By table: 1 if its blocks count as a rolled thickness."""


class Values(NamedTuple):
    """The master's prices: for each order's kg, for a minute, and for each inequality."""

    kg: Floats
    minute: float
    inequality_starts: Ints
    inequalities: Records
    inequality_prices: Floats


class Scratch(NamedTuple):
    """Scratch space. Options are the blocks that are worth a try, table after table."""

    gains: Floats
    sums: Floats
    leaders: Floats
    option_starts: Ints
    option_blocks: Ints
    option_values: Floats
    reach: Floats
    """By table and cell: the most that this and the later tables can earn in that width."""
    path: Ints
    path_values: Floats
    found: Ints
    """Its first number is its length. Then, for each pattern: coil, count of blocks, the blocks."""


@lean_kernel
def _value_strips(book: Book, values: Values, scratch: Scratch, coil: int, order: int) -> None:
    """What each count of the order's strips earns; minus infinity if it is barred or needless."""
    row = book.orders[order]
    strip = book.coils[coil]["kg_per_um"] * row["width"]
    for count in range(
        1, min(book.coils[coil]["width"] // row["width"] + 1, scratch.gains.shape[1])
    ):
        kg, gain = count * strip, -math.inf
        if book.fits[coil, order] and kg - strip < row["need"] and kg <= row["upper"]:
            gain = values.kg[order] * min(kg, row["ordered"])
            gain -= row["surplus_price"] * max(0.0, kg - row["ordered"])
            for index in range(
                values.inequality_starts[order], values.inequality_starts[order + 1]
            ):
                share = coefficient(book, values.inequalities, index, coil, kg)
                gain += values.inequality_prices[index] * share
        scratch.gains[order, count] = gain


@lean_kernel
def _list_options(
    book: Book, catalogue: Catalogue, values: Values, scratch: Scratch, coil: int, every: bool
) -> int:
    """Keeps the blocks that earn more than any narrower one with no more sub-coils, or `every`."""
    row, first_table, options = book.coils[coil], catalogue.table_starts[coil], 0
    tables = catalogue.table_starts[coil + 1] - first_table
    for place in range(tables):
        table = catalogue.tables[first_table + place]
        group = 0
        for index in range(catalogue.order_starts[table], catalogue.order_starts[table + 1]):
            _value_strips(book, values, scratch, coil, catalogue.orders[index])
            group = book.orders[catalogue.orders[index]]["group"]
        rolling = (book.machines.minute_cost + values.minute) * book.minutes[coil, group]
        for subcoils in range(len(scratch.leaders)):
            scratch.leaders[subcoils] = 0.0
        first = catalogue.block_starts[table]
        for index in range(first + 1, catalogue.block_starts[table + 1]):
            block = catalogue.blocks[index]
            if block["width"] > row["width"]:
                break
            gain = scratch.sums[block["parent"]] + scratch.gains[block["order"], block["count"]]
            scratch.sums[index - first] = gain
            gain -= rolling * block["charge"]
            least = -math.inf if every else scratch.leaders[block["subcoils"]]
            if gain > least and block["subcoils"] <= row["max_subcoils"]:
                for subcoils in range(block["subcoils"], len(scratch.leaders)):
                    scratch.leaders[subcoils] = max(scratch.leaders[subcoils], gain)
                scratch.option_blocks[options], scratch.option_values[options] = index, gain
                options += 1
        scratch.option_starts[place + 1] = options
    return tables


@lean_kernel
def _tabulate_reach(
    book: Book, catalogue: Catalogue, scratch: Scratch, coil: int, tables: int
) -> int:
    """Rounds widths down to cells and ignores knives, so it never promises too little."""
    row = book.coils[coil]
    cell = row["width"] // CELLS + 1
    for room in range(CELLS):
        rest = (room + 1) * cell
        kept = rest >= book.machines.min_leftover
        scratch.reach[tables, room] = rest * row["credit_per_um"] if kept else 0.0
    for place in range(tables - 1, -1, -1):
        here, later, best = scratch.reach[place], scratch.reach[place + 1], 0.0
        for room in range(CELLS):
            here[room] = later[room]
        for option in range(scratch.option_starts[place], scratch.option_starts[place + 1]):
            if scratch.option_values[option] > best:
                best = scratch.option_values[option]
                shifted = here[catalogue.blocks[scratch.option_blocks[option]]["width"] // cell :]
                for room in range(len(shifted)):
                    shifted[room] = max(shifted[room], later[room] + best)
    return cell


@lean_kernel
def search_coil(
    book: Book,
    catalogue: Catalogue,
    values: Values,
    scratch: Scratch,
    coil: int,
    threshold: float,
    every: bool,
    max_steps: int,
) -> float:
    """Adds to `scratch.found` the best pattern that earns more than `threshold`, or `every` one.

    Returns a figure that no pattern earns more than, beyond those listed with `every`.
    """
    row, machines, path = book.coils[coil], book.machines, scratch.path
    tables = _list_options(book, catalogue, values, scratch, coil, every)
    cell = _tabulate_reach(book, catalogue, scratch, coil, tables)
    own_tables = catalogue.tables[catalogue.table_starts[coil] :]
    start, depth = scratch.found[0], 0
    path[0, _OPTION], path[0, _TABLE], path[0, _REST] = 0, 0, row["width"]
    path[0, _SUBCOILS], path[0, _THICKNESSES] = row["max_subcoils"], machines.max_thicknesses
    for _ in range(max_steps):
        option, place, rest = path[depth, _OPTION], path[depth, _TABLE], path[depth, _REST]
        if (
            place == tables
            or scratch.path_values[depth] + scratch.reach[place, rest // cell] <= threshold
        ):
            if depth == 0:
                return threshold
            depth -= 1
            continue
        if option == scratch.option_starts[place + 1]:
            path[depth, _TABLE] += 1
            continue
        block = catalogue.blocks[scratch.option_blocks[option]]
        rest -= block["width"]
        thicknesses = path[depth, _THICKNESSES] - catalogue.thicknesses[own_tables[place]]
        if rest < 0 or thicknesses < 0:
            path[depth, _OPTION] = scratch.option_starts[place + 1]
            continue
        path[depth, _OPTION] += 1
        subcoils = path[depth, _SUBCOILS] - block["subcoils"]
        value = scratch.path_values[depth] + scratch.option_values[option]
        if subcoils < 0 or value + scratch.reach[place + 1, rest // cell] <= threshold:
            continue
        depth += 1
        path[depth, _OPTION], path[depth, _TABLE] = scratch.option_starts[place + 1], place + 1
        path[depth, _REST], path[depth, _SUBCOILS] = rest, subcoils
        path[depth, _THICKNESSES] = thicknesses
        scratch.path_values[depth] = value
        rest -= FIT_ALLOWANCE_UM
        if rest >= machines.min_leftover and subcoils > 0:
            value += rest * row["credit_per_um"]
        if value > threshold:
            at = scratch.found[0] if every else start
            if at + depth + 2 > len(scratch.found):
                break
            scratch.found[at], scratch.found[at + 1], scratch.found[0] = coil, depth, at + depth + 2
            for level in range(depth):
                scratch.found[at + 2 + level] = scratch.option_blocks[path[level, _OPTION] - 1]
            threshold = threshold if every else value
    return math.inf if every else max(threshold, scratch.reach[0, row["width"] // cell])
