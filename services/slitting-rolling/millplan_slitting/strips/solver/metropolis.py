"""Kernels that weigh proposed moves, and make those that the temperature allows."""

import math
from typing import Any, NamedTuple

import numpy as np

from millplan_optim.kernels import Floats, Ints, lean_kernel
from millplan_slitting.strips.solver.data import Book, Records
from millplan_slitting.strips.solver.moves import Choices, Move, State, below, propose
from millplan_slitting.strips.solver.packing import pack

TARIFF = np.dtype(
    [("short", "f8"), ("spare", "f8"), ("surplus", "f8"), ("fine", "f8"), ("toll", "f8")]
)
"""What the search charges an order for each kg below `need`, and above `need`, `ordered` and
`upper`. The toll is for being outside a limit at all."""

_CHANCES: Any = np.int64(2**30)
_MAX_MILL_PRESSURE = 1e6
_ON: Any = np.int64(1)
_OFF: Any = np.int64(-1)


class Climate(NamedTuple):
    temperature: float
    tariffs: Records
    minute_price: float
    """On every minute, times the mill's pressure. A wall at the limit alone would give no cut a
    reason to save minutes for an order that needs them."""
    overrun_price: float
    pressures: Floats
    """By order, what its fine and toll are multiplied by; the last is the mill's."""
    growth: float
    decay: float
    max_pressure: float
    period: int


@lean_kernel
def walk(
    book: Book,
    state: State,
    choices: Choices,
    move: Move,
    climate: Climate,
    scratch: Ints,
    change: Floats,
    rounds: int,
    record: float,
) -> int:
    """Returns the rounds that are left if it meets a valid plan that costs less than `record`."""
    for done in range(1, rounds + 1):
        _round(book, state, choices, move, climate, scratch, change)
        if _press(book, state, climate) < record:
            return rounds - done
    return 0


@lean_kernel
def _press(book: Book, state: State, climate: Climate) -> float:
    """Raises the pressure on what is outside its limits. Returns the cost if nothing is."""
    cost, minutes = book.offset, 0.0
    for place in range(state.used[0]):
        cost += state.costs[state.lineup[place]]
        minutes += state.minutes[state.lineup[place]]
    for order in range(len(book.orders)):
        row, got = book.orders[order], state.got[order]
        outside = got > row["upper"] or (got < row["need"] and row["hard"] == 1)
        pressure = climate.pressures[order] * (climate.growth if outside else climate.decay)
        climate.pressures[order] = min(max(1.0, pressure), climate.max_pressure)
        cost += math.inf if outside else row["short_price"] * max(0.0, row["need"] - got)
        cost += row["surplus_price"] * max(0.0, got - row["ordered"])
    # The mill's price acts on every coil at once, so it moves in smaller steps.
    overloaded = minutes > book.machines.minutes
    pressure = climate.pressures[-1] * (climate.growth if overloaded else climate.decay) ** 0.4
    climate.pressures[-1] = min(max(1.0, pressure), _MAX_MILL_PRESSURE)
    return math.inf if overloaded else cost


@lean_kernel
def _round(
    book: Book,
    state: State,
    choices: Choices,
    move: Move,
    climate: Climate,
    scratch: Ints,
    change: Floats,
) -> None:
    """Tries a period's moves. `change` is zero for each order, before and after."""
    minutes = 0.0
    for coil in range(len(state.minutes)):
        minutes += state.minutes[coil]
    for _ in range(climate.period):
        if not propose(book, state, choices, move):
            continue
        kept_minutes, allowance = minutes, _mill_charge(book, climate, minutes)
        for side in range(2):
            if move.old[side] >= 0:
                allowance += state.costs[move.old[side]]
                kept_minutes -= state.minutes[move.old[side]]
        # Most moves fail on the estimate, which saves dividing their strips among sub-coils.
        for stage in range(2):
            estimate = stage == 0
            cost, time = pack(book, move.new[0], move.strips[0], move.sizes[0], scratch, estimate)
            if cost == math.inf:
                break
            cost2, time2 = pack(book, move.new[1], move.strips[1], move.sizes[1], scratch, estimate)
            if cost2 == math.inf:
                break
            if estimate:
                allowance -= _order_charges(book, state, move, climate, change)
                chance = (below(choices, _CHANCES) + 1) / _CHANCES
                allowance -= climate.temperature * math.log(chance)
            if cost + cost2 + _mill_charge(book, climate, kept_minutes + time + time2) > allowance:
                break
            if not estimate and _book_strips(book, state, move):
                minutes = kept_minutes + time + time2
                _replace_cuts(state, move, (cost, cost2), (time, time2))


@lean_kernel
def _mill_charge(book: Book, climate: Climate, minutes: float) -> float:
    overrun = max(0.0, minutes - book.machines.minutes)
    return climate.pressures[-1] * climate.minute_price * minutes + climate.overrun_price * overrun


@lean_kernel
def _order_charge(book: Book, climate: Climate, order: int, got: float) -> float:
    row, tariff = book.orders[order], climate.tariffs[order]
    if got < row["need"]:
        fine = row["hard"] * (tariff["toll"] + tariff["fine"] * (row["need"] - got))
        return tariff["short"] * (row["need"] - got) + climate.pressures[order] * fine
    charge = tariff["spare"] * (got - row["need"])
    charge += tariff["surplus"] * max(0.0, got - row["ordered"])
    if got > row["upper"]:
        charge += climate.pressures[order] * (
            tariff["toll"] + tariff["fine"] * (got - row["upper"])
        )
    return charge


@lean_kernel
def _order_charges(book: Book, state: State, move: Move, climate: Climate, change: Floats) -> float:
    """How much more the orders are charged after the move."""
    total = 0.0
    for settle in range(2):
        for part in range(4):
            side, leaving = part % 2, part < 2
            coil = move.old[side] if leaving else move.new[side]
            if coil < 0:
                continue
            strips = state.strips[coil] if leaving else move.strips[side]
            kg_per_um = book.coils[coil]["kg_per_um"] * (-1 if leaving else 1)
            for strip in range(state.sizes[coil] if leaving else move.sizes[side]):
                order = strips[strip]
                if not settle:
                    change[order] += kg_per_um * book.orders[order]["width"]
                elif change[order] != 0:
                    total += _order_charge(book, climate, order, state.got[order] + change[order])
                    total -= _order_charge(book, climate, order, state.got[order])
                    change[order] = 0.0
    return total


@lean_kernel
def _book_strips(book: Book, state: State, move: Move) -> bool:
    """Books the move's strips to their orders, unless that would mix grades or heats."""
    _count_old(book, state, move, _OFF)
    booked = 0
    for strip in range(move.sizes[0] + move.sizes[1]):
        side = 0 if strip < move.sizes[0] else 1
        order = move.strips[side, strip - side * move.sizes[0]]
        source = book.sources[move.new[side], book.orders[order]["tie"]]
        if state.pieces[order] > 0 and state.source[order] != source:
            break
        _count(book, state, move.new[side], order, _ON)
        booked += 1
    if booked == move.sizes[0] + move.sizes[1]:
        return True
    for strip in range(booked):
        side = 0 if strip < move.sizes[0] else 1
        order = move.strips[side, strip - side * move.sizes[0]]
        _count(book, state, move.new[side], order, _OFF)
    _count_old(book, state, move, _ON)
    return False


@lean_kernel
def _count_old(book: Book, state: State, move: Move, sign: int) -> None:
    for side in range(2):
        coil = move.old[side]
        for strip in range(state.sizes[coil] if coil >= 0 else 0):
            _count(book, state, coil, state.strips[coil, strip], sign)


@lean_kernel
def _count(book: Book, state: State, coil: int, order: int, sign: int) -> None:
    state.source[order] = book.sources[coil, book.orders[order]["tie"]]
    state.pieces[order] += sign
    state.got[order] += sign * book.coils[coil]["kg_per_um"] * book.orders[order]["width"]


@lean_kernel
def _replace_cuts(
    state: State, move: Move, costs: tuple[float, float], minutes: tuple[float, float]
) -> None:
    for side in range(2):
        coil = move.old[side]
        if coil >= 0 and state.sizes[coil] > 0:
            state.sizes[coil], state.costs[coil], state.minutes[coil] = 0, 0.0, 0.0
            state.used[0] -= 1
            _line_up(state, coil, state.used[0])
    for side in range(2):
        coil, size = move.new[side], move.sizes[side]
        if size > 0:
            state.sizes[coil], state.costs[coil] = size, costs[side]
            state.minutes[coil] = minutes[side]
            for strip in range(size):
                state.strips[coil, strip] = move.strips[side, strip]
            _line_up(state, coil, state.used[0])
            state.used[0] += 1


@lean_kernel
def _line_up(state: State, coil: int, place: int) -> None:
    other = state.lineup[place]
    state.lineup[place], state.lineup[state.position[coil]] = coil, other
    state.position[other], state.position[coil] = state.position[coil], place
