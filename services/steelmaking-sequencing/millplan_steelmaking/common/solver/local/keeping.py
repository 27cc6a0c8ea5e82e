"""Tells which heats of a previous plan the search still has, and brings lost ones back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from millplan_optim.kernels import Ints, inner_kernel
from millplan_steelmaking.common.solver.data import DraftHeat
from millplan_steelmaking.common.solver.local.heats import (
    close_heat,
    open_heat,
    pour,
)
from millplan_steelmaking.common.solver.local.refill import remake
from millplan_steelmaking.common.solver.local.state import (
    FREED_PERIODS,
    HEAT,
    HEAT_PIECE,
    HEATS,
    HOLDER,
    IN_USE,
    KEPT,
    LOAD,
    NEXT_ALIKE,
    NEXT_OF_HEAT,
    NEXT_OF_ORDER,
    NONE,
    OLD,
    ONE,
    OPEN,
    ORDER,
    ORDER_PIECE,
    PATTERN,
    PERIOD,
    PIECES,
    WEIGHT,
    Facts,
    State,
    add,
    below,
    chance,
    claim,
    pop,
    push,
    put,
)
from millplan_steelmaking.common.solver.tuning import TUNING

_PATTERN_KEY, _PERIOD_KEY = 1_000_000_007, 998_244_353


class OldHeats(NamedTuple):
    """The heats of a previous plan, each of which is worth `price` while a draft has it."""

    heats: Ints
    """Pattern, period, and where its pieces begin and end."""
    pieces: Ints
    """Order and weight."""
    marks: Ints
    """A hash of each. Two unlike heats with one mark would only mislead the search."""
    keys: Ints
    """By order, a random factor for the hash."""
    price: float
    restoring_share: float
    most_restored: int


def old_heats(heats: Sequence[DraftHeat], orders: int, price: float) -> OldHeats:
    keys = np.random.default_rng(0).integers(1, 2**28, orders)
    rows, marks = [], []
    pieces: list[tuple[int, int]] = []
    for heat in heats:
        rows.append((heat.pattern, heat.period, len(pieces), len(pieces) + len(heat.pieces)))
        pieces += heat.pieces.items()
        steel = sum(int(keys[order]) * weight for order, weight in heat.pieces.items())
        marks.append(heat.pattern * _PATTERN_KEY + heat.period * _PERIOD_KEY + steel)
    return OldHeats(
        np.array(rows, np.int64).reshape(-1, 4),
        np.array(pieces, np.int64).reshape(-1, 2),
        np.array(marks, np.int64),
        keys,
        float(price),
        TUNING.restoring_share,
        TUNING.most_restored,
    )


@inner_kernel
def identify(old: OldHeats, state: State, heat: int) -> None:
    """Notes which old heat this one is now, if any."""
    cells = state.cells
    if cells[heat, OLD] != NONE:
        put(state, cells[heat, OLD], HOLDER, NONE)
        put(state, heat, OLD, NONE)
        add(state, KEPT, IN_USE, -ONE)
    if cells[heat, PATTERN] == NONE:
        return
    mark = cells[heat, PATTERN] * _PATTERN_KEY + cells[heat, PERIOD] * _PERIOD_KEY
    piece = cells[heat, HEAT_PIECE]
    while piece != NONE:
        mark += old.keys[cells[piece, ORDER]] * cells[piece, WEIGHT]
        piece = cells[piece, NEXT_OF_HEAT]
    for row in range(len(old.marks)):
        if old.marks[row] == mark and cells[row, HOLDER] == NONE:
            put(state, row, HOLDER, heat)
            put(state, heat, OLD, row)
            add(state, KEPT, IN_USE, ONE)
            return


@inner_kernel
def identify_changed(old: OldHeats, state: State) -> None:
    """For each heat that this move has touched."""
    for entry in range(1, state.journal[0, 0] + 1):
        if state.journal[entry, 1] in (LOAD, PERIOD, PATTERN):
            identify(old, state, state.journal[entry, 0])


@inner_kernel
def restore(facts: Facts, old: OldHeats, state: State) -> None:
    """Brings back a chain of lost heats, each taking the steel or the time that the last freed."""
    heats_before = state.cells[HEATS, IN_USE]
    for turn in range(1 + below(old.most_restored)):
        row = _next_lost(old, state, turn == 0)
        if row == NONE or not _bring_back(facts, old, state, row):
            break
    remake(facts, state, heats_before - state.cells[HEATS, IN_USE] + (chance() < 0.15))


@inner_kernel
def _next_lost(old: OldHeats, state: State, is_first: bool) -> int:
    cells, best, most = state.cells, NONE, 0.0
    for row in range(len(old.heats)):
        if cells[row, HOLDER] != NONE:
            continue
        pull = 1.0
        if not is_first:
            pull = 0.3 * (_freed_place(state, old.heats[row, 1]) > 0)
            for piece in range(old.heats[row, 2], old.heats[row, 3]):
                pull += cells[old.pieces[piece, 0], OPEN] > 0
        pull *= chance()
        if pull > most:
            best, most = row, pull
    return best


@inner_kernel
def _freed_place(state: State, period: int) -> int:
    """Where the period stands among those that have lost a heat, or 0."""
    for place in range(1, state.lists[FREED_PERIODS, 0] + 1):
        if state.lists[FREED_PERIODS, place] == period:
            return place
    return 0


@inner_kernel
def _bring_back(facts: Facts, old: OldHeats, state: State, row: int) -> bool:
    """Empties the new heats that hold its steel. False if kept ones hold too much of it."""
    cells, pieces = state.cells, range(old.heats[row, 2], old.heats[row, 3])
    for each in pieces:
        order = old.pieces[each, 0]
        while cells[order, OPEN] < old.pieces[each, 1]:
            piece = cells[order, ORDER_PIECE]
            while piece != NONE and cells[cells[piece, HEAT], OLD] != NONE:
                piece = cells[piece, NEXT_OF_ORDER]
            if piece == NONE:
                return False
            push(state, FREED_PERIODS, cells[cells[piece, HEAT], PERIOD])
            close_heat(facts, state, cells[piece, HEAT])
    if cells[HEATS, IN_USE] >= facts.most_heats or cells[PIECES, IN_USE] + len(pieces) >= len(
        cells
    ):
        return False
    heat = claim(state, HEATS, NEXT_ALIKE)
    open_heat(facts, state, heat, old.heats[row, 0], old.heats[row, 1])
    for each in pieces:
        pour(facts, state, old.pieces[each, 0], heat, old.pieces[each, 1])
    identify(old, state, heat)
    place = _freed_place(state, old.heats[row, 1])
    if place:
        pop(state, FREED_PERIODS, place)
    return True
