"""Kernels that weigh proposed moves, and make those that the temperature allows."""

import math
from typing import Any, NamedTuple

import numpy as np

from millplan_optim.kernels import Floats, Ints, lean_kernel
from millplan_slitting.strips.solver.data import Book, Records
from millplan_slitting.strips.solver.moves import Choices, Move, State, below, propose
from millplan_slitting.strips.solver.packing import pack

CHARGES = np.dtype(
    [
        ("short", "f8"),
        ("spare", "f8"),
        ("surplus", "f8"),
        ("kg_penalty", "f8"),
        ("fixed_penalty", "f8"),
    ]
)
"""What the search charges an order for each kg below `need`, and above `need` and `ordered`; and
its penalties for each kg outside its limits, and for being outside at all."""

_CHANCES: Any = np.int64(2**30)
_MAX_MILL_WEIGHT = 1e6
_ON: Any = np.int64(1)
_OFF: Any = np.int64(-1)


class Acceptance(NamedTuple):
    """What moves are judged by at one temperature."""

    temperature: float
    charges: Records
    minute_price: float
    """On every minute, times the mill's weight. A wall at the limit alone would give no pattern a
    reason to save minutes for an order that needs them."""
    overrun_price: float
    weights: Floats
    """By order, what its penalties are multiplied by; the last is the mill's."""
    growth: float
    decay: float
    max_weight: float
    period: int


@lean_kernel
def walk(
    book: Book,
    state: State,
    choices: Choices,
    move: Move,
    acceptance: Acceptance,
    scratch: Ints,
    change: Floats,
    rounds: int,
    record: float,
) -> int:
    """Returns the rounds that are left if it meets a valid plan that costs less than `record`."""
    for done in range(1, rounds + 1):
        _round(book, state, choices, move, acceptance, scratch, change)
        if _update_weights(book, state, acceptance) < record:
            return rounds - done
    return 0


@lean_kernel
def _update_weights(book: Book, state: State, acceptance: Acceptance) -> float:
    """Raises the weight of what is outside its limits. Returns the cost if nothing is."""
    cost, minutes = book.offset, 0.0
    for place in range(state.used[0]):
        cost += state.costs[state.by_use[place]]
        minutes += state.minutes[state.by_use[place]]
    for order in range(len(book.orders)):
        row, got = book.orders[order], state.got[order]
        outside = got > row["upper"] or (got < row["need"] and row["hard"] == 1)
        weight = acceptance.weights[order] * (acceptance.growth if outside else acceptance.decay)
        acceptance.weights[order] = min(max(1.0, weight), acceptance.max_weight)
        cost += math.inf if outside else row["short_price"] * max(0.0, row["need"] - got)
        cost += row["surplus_price"] * max(0.0, got - row["ordered"])
    # The mill's price acts on every coil at once, so it moves in smaller steps.
    overloaded = minutes > book.machines.minutes
    weight = acceptance.weights[-1] * (acceptance.growth if overloaded else acceptance.decay) ** 0.4
    acceptance.weights[-1] = min(max(1.0, weight), _MAX_MILL_WEIGHT)
    return math.inf if overloaded else cost


@lean_kernel
def _round(
    book: Book,
    state: State,
    choices: Choices,
    move: Move,
    acceptance: Acceptance,
    scratch: Ints,
    change: Floats,
) -> None:
    """Tries a period's moves. `change` is zero for each order, before and after."""
    minutes = 0.0
    for coil in range(len(state.minutes)):
        minutes += state.minutes[coil]
    for _ in range(acceptance.period):
        if not propose(book, state, choices, move):
            continue
        kept_minutes, budget = minutes, _mill_charge(book, acceptance, minutes)
        for side in range(2):
            if move.old[side] >= 0:
                budget += state.costs[move.old[side]]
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
                budget -= _order_charges(book, state, move, acceptance, change)
                chance = (below(choices, _CHANCES) + 1) / _CHANCES
                budget -= acceptance.temperature * math.log(chance)
            if cost + cost2 + _mill_charge(book, acceptance, kept_minutes + time + time2) > budget:
                break
            if not estimate and _assign_strips(book, state, move):
                minutes = kept_minutes + time + time2
                _replace_patterns(state, move, (cost, cost2), (time, time2))


@lean_kernel
def _mill_charge(book: Book, acceptance: Acceptance, minutes: float) -> float:
    overrun = max(0.0, minutes - book.machines.minutes)
    return (
        acceptance.weights[-1] * acceptance.minute_price * minutes
        + acceptance.overrun_price * overrun
    )


@lean_kernel
def _order_charge(book: Book, acceptance: Acceptance, order: int, got: float) -> float:
    row, rates = book.orders[order], acceptance.charges[order]
    if got < row["need"]:
        penalty = row["hard"] * (rates["fixed_penalty"] + rates["kg_penalty"] * (row["need"] - got))
        return rates["short"] * (row["need"] - got) + acceptance.weights[order] * penalty
    charge = rates["spare"] * (got - row["need"])
    charge += rates["surplus"] * max(0.0, got - row["ordered"])
    if got > row["upper"]:
        charge += acceptance.weights[order] * (
            rates["fixed_penalty"] + rates["kg_penalty"] * (got - row["upper"])
        )
    return charge


@lean_kernel
def _order_charges(
    book: Book, state: State, move: Move, acceptance: Acceptance, change: Floats
) -> float:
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
                    total += _order_charge(
                        book, acceptance, order, state.got[order] + change[order]
                    )
                    total -= _order_charge(book, acceptance, order, state.got[order])
                    change[order] = 0.0
    return total


@lean_kernel
def _assign_strips(book: Book, state: State, move: Move) -> bool:
    """Assigns the move's strips to their orders, unless that would mix grades or heats."""
    _count_old(book, state, move, _OFF)
    assigned = 0
    for strip in range(move.sizes[0] + move.sizes[1]):
        side = 0 if strip < move.sizes[0] else 1
        order = move.strips[side, strip - side * move.sizes[0]]
        source = book.sources[move.new[side], book.orders[order]["source_kind"]]
        if state.counts[order] > 0 and state.source[order] != source:
            break
        _count(book, state, move.new[side], order, _ON)
        assigned += 1
    if assigned == move.sizes[0] + move.sizes[1]:
        return True
    for strip in range(assigned):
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
    state.source[order] = book.sources[coil, book.orders[order]["source_kind"]]
    state.counts[order] += sign
    state.got[order] += sign * book.coils[coil]["kg_per_um"] * book.orders[order]["width"]


@lean_kernel
def _replace_patterns(
    state: State, move: Move, costs: tuple[float, float], minutes: tuple[float, float]
) -> None:
    for side in range(2):
        coil = move.old[side]
        if coil >= 0 and state.sizes[coil] > 0:
            state.sizes[coil], state.costs[coil], state.minutes[coil] = 0, 0.0, 0.0
            state.used[0] -= 1
            _move_to(state, coil, state.used[0])
    for side in range(2):
        coil, size = move.new[side], move.sizes[side]
        if size > 0:
            state.sizes[coil], state.costs[coil] = size, costs[side]
            state.minutes[coil] = minutes[side]
            for strip in range(size):
                state.strips[coil, strip] = move.strips[side, strip]
            _move_to(state, coil, state.used[0])
            state.used[0] += 1


@lean_kernel
def _move_to(state: State, coil: int, place: int) -> None:
    other = state.by_use[place]
    state.by_use[place], state.by_use[state.position[coil]] = coil, other
    state.position[other], state.position[coil] = state.position[coil], place
