"""The search's plan: one table of integers, with a journal that can undo a move.

Heats, pieces, orders, casts, patterns and periods all index the table's rows, each with columns of
its own. A piece is the part of a heat that goes to one order. Time is counted in whole ticks.
"""

from typing import NamedTuple

import numpy as np

from millplan_optim.kernels import Floats, Ints, inner_kernel
from millplan_steelmaking.common.solver.data import Orders


def _numbers(first: int, end: int) -> list[int]:
    """NumPy integers, because Numba compiles a function anew for each plain constant."""
    return list(np.arange(first, end))


COLUMNS = 30
NONE, ZERO, ONE = _numbers(-1, 2)
# Of a heat. An unused one has no pattern. NEXT_ALIKE links the heats of one pattern.
PATTERN, PERIOD, LOAD, HEAT_PIECE, CAST, NEXT, PREVIOUS, NEXT_ALIKE = _numbers(0, 8)
# Of a piece.
ORDER, HEAT, WEIGHT, NEXT_OF_HEAT, NEXT_OF_ORDER = _numbers(8, 13)
# Of an order. DONE is its period of completion, and the one after the horizon if it has none.
OPEN, DONE, ORDER_PIECE = _numbers(13, 16)
# Of a cast. A loose one waits for a place, and takes in no other.
FIRST, LAST, TICKS, LOOSE, NEXT_CAST = _numbers(16, 21)
# Of a period, and of a pattern.
USED, PERIOD_CAST, PATTERN_HEAT = _numbers(21, 24)
# Columns with one row for each kind of thing: its first unused row, and how many are in use.
UNUSED, IN_USE = _numbers(24, 26)
# Of a heat again: its pattern and period as the casts know them, until `rechain` catches up.
CAST_PATTERN, CAST_PERIOD = _numbers(26, 28)
# With a previous plan: which of its heats a heat is, and for each of those the heat that it is now.
OLD, HOLDER = _numbers(28, 30)
HEATS, PIECES, CASTS, KEPT = _numbers(0, 4)
# Work lists. Each holds its length, and then its entries.
WAITING_CASTS, FREED_ORDERS, FREED_PERIODS, CHANGED_HEATS = _numbers(0, 4)


class Facts(NamedTuple):
    """The book, as the kernels read it."""

    orders: Orders
    fits: Ints
    fits_from: Ints
    """The patterns that fit orders of pattern p are `fits[fits_from[p] : fits_from[p + 1]]`."""
    takers: Ints
    takers_from: Ints
    """Likewise the orders that fit a pattern."""
    ticks: Ints
    period_ticks: Ints
    change_cost: Floats
    life: int
    setup_ticks: int
    setup_cost: float
    carry: int
    opening: int
    slack: int
    chained: bool
    given: int
    """The heats below this number are fixed, but for their place in a cast."""
    most_heats: int
    piece_cost: float
    """What each piece costs, as a share of the temperature."""
    cast_share: float
    """The share of moves that only chain heats anew."""


class State(NamedTuple):
    cells: Ints
    stamps: Ints
    """For each cell, the last move that wrote it."""
    journal: Ints
    """Row 0 holds the journal's length and the move's number; the others row, column and value."""
    lists: Ints
    cost: Floats
    """The cost now, and before the move."""


@inner_kernel
def put(state: State, row: int, column: int, value: int) -> None:
    journal = state.journal
    if state.stamps[row, column] != journal[0, 1]:
        state.stamps[row, column] = journal[0, 1]
        journal[0, 0] += 1
        entry = journal[0, 0]
        journal[entry, 0], journal[entry, 1] = row, column
        journal[entry, 2] = state.cells[row, column]
    state.cells[row, column] = value


@inner_kernel
def add(state: State, row: int, column: int, amount: int) -> None:
    put(state, row, column, state.cells[row, column] + amount)


@inner_kernel
def begin_move(state: State) -> None:
    state.journal[0, 0] = 0
    state.journal[0, 1] += 1
    state.cost[1] = state.cost[0]
    for work_list in range(len(state.lists)):
        state.lists[work_list, 0] = 0


@inner_kernel
def undo_move(state: State) -> None:
    journal = state.journal
    for entry in range(1, journal[0, 0] + 1):
        state.cells[journal[entry, 0], journal[entry, 1]] = journal[entry, 2]
    state.cost[0] = state.cost[1]


@inner_kernel
def link(state: State, owner: int, head: int, row: int, chain: int) -> None:
    """Puts `row` first in the list that starts in the owner's column `head`."""
    put(state, row, chain, state.cells[owner, head])
    put(state, owner, head, row)


@inner_kernel
def unlink(state: State, owner: int, head: int, row: int, chain: int) -> None:
    while state.cells[owner, head] != row:
        owner, head = state.cells[owner, head], chain
    put(state, owner, head, state.cells[row, chain])


@inner_kernel
def claim(state: State, kind: int, chain: int) -> int:
    row = state.cells[kind, UNUSED]
    put(state, kind, UNUSED, state.cells[row, chain])
    add(state, kind, IN_USE, ONE)
    return row


@inner_kernel
def release(state: State, kind: int, row: int, chain: int) -> None:
    link(state, kind, UNUSED, row, chain)
    add(state, kind, IN_USE, -ONE)


@inner_kernel
def push(state: State, work_list: int, entry: int) -> None:
    """A full list drops the entry. The search gives up a move that fills CHANGED_HEATS."""
    if state.lists[work_list, 0] + 1 < state.lists.shape[1]:
        state.lists[work_list, 0] += 1
        state.lists[work_list, state.lists[work_list, 0]] = entry


@inner_kernel
def pop(state: State, work_list: int, place: int) -> int:
    """Takes the entry at `place`, counted from 1."""
    lists = state.lists
    entry, lists[work_list, place] = lists[work_list, place], lists[work_list, lists[work_list, 0]]
    lists[work_list, 0] -= 1
    return entry


@inner_kernel
def chance() -> float:
    return np.random.random()


@inner_kernel
def below(count: int) -> int:
    return int(chance() * count)
