"""Kernels that propose a small change to a plan: new strips or new coils for up to two patterns."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from millplan_optim.kernels import Floats, Ints, lean_kernel
from millplan_slitting.strips.solver.data import Book

SERVE, CLEAR, DROP, EXCHANGE, CHANGE_COIL, FILL = (1 << bit for bit in range(6))
"""The steps that a move is made of."""

FIRST: Any = np.int64(0)
SECOND: Any = np.int64(1)
"""A move's two sides. Numba would compile a kernel once more for each plain literal."""


class State(NamedTuple):
    """A plan that may break the limits of orders and of the mill, and no other rule."""

    strips: Ints
    """By coil: the order of each strip, sorted."""
    sizes: Ints
    costs: Floats
    minutes: Floats
    got: Floats
    """By order: its kg, with `counts` its strips and `source` their grade or heat."""
    counts: Ints
    source: Ints
    by_use: Ints
    """All coils, the cut ones first; `position` is its inverse and `used[0]` counts them."""
    position: Ints
    used: Ints


class Move(NamedTuple):
    """Takes the patterns off the `old` coils and puts `strips` on the `new` ones. -1 is no coil."""

    old: Ints
    new: Ints
    strips: Ints
    sizes: Ints


class Choices(NamedTuple):
    """Each coil's orders and each order's coils, as slices of one list, and the random state."""

    order_starts: Ints
    orders: Ints
    coil_starts: Ints
    coils: Ints
    move_mix: Ints
    """Sums of steps to draw from."""
    random: NDArray[np.uint64]


@lean_kernel
def below(choices: Choices, limit: int) -> int:
    """A random number from 0 to `limit` - 1, from the high bits of a linear congruence."""
    state = choices.random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    choices.random[0] = state
    return np.int64(state >> np.uint64(33)) * limit >> 31  # type: ignore[return-value]


@lean_kernel
def propose(book: Book, state: State, choices: Choices, move: Move) -> bool:
    """Draws a move. False if it is plain already that the move is no good."""
    steps = choices.move_mix[below(choices, len(choices.move_mix))]
    move.old[1] = move.new[1] = -1
    move.sizes[1] = 0
    if steps & SERVE or state.used[0] == 0:
        return _serve(book, state, choices, move)
    _take(state, move, FIRST, state.by_use[below(choices, state.used[0])])
    if steps & CLEAR:
        move.sizes[0] = 0
    if steps & DROP:
        _drop(choices, move)
    if steps & EXCHANGE and not _exchange(book, state, choices, move):
        return False
    if steps & CHANGE_COIL and (move.sizes[0] == 0 or not _change_coil(state, choices, move)):
        return False
    if steps & FILL:
        _fill(book, state, choices, move)
    return True


@lean_kernel
def _take(state: State, move: Move, side: int, coil: int) -> None:
    move.old[side] = move.new[side] = coil
    move.sizes[side] = state.sizes[coil]
    for strip in range(state.sizes[coil]):
        move.strips[side, strip] = state.strips[coil, strip]


@lean_kernel
def _remove(move: Move, side: int, start: int, end: int) -> None:
    for strip in range(end, move.sizes[side]):
        move.strips[side, strip - (end - start)] = move.strips[side, strip]
    move.sizes[side] -= end - start


@lean_kernel
def _insert(move: Move, side: int, order: int) -> None:
    place = move.sizes[side]
    while place > 0 and move.strips[side, place - 1] > order:
        move.strips[side, place] = move.strips[side, place - 1]
        place -= 1
    move.strips[side, place] = order
    move.sizes[side] += 1


@lean_kernel
def _room(book: Book, move: Move, side: int) -> int:
    room = book.coils[move.new[side]]["width"]
    for strip in range(move.sizes[side]):
        room -= book.orders[move.strips[side, strip]]["width"]
    return room


@lean_kernel
def _any_coil(choices: Choices, order: int) -> int:
    first = choices.coil_starts[order]
    count = choices.coil_starts[order + 1] - first
    return choices.coils[first + below(choices, count)] if count > 0 else -1


@lean_kernel
def _drop(choices: Choices, move: Move) -> None:
    start = below(choices, move.sizes[0])
    end = min(start + below(choices, max(4, move.sizes[0])), move.sizes[0])
    _remove(move, FIRST, start, end)


@lean_kernel
def _serve(book: Book, state: State, choices: Choices, move: Move) -> bool:
    """Gives an order that lacks weight some strips on a coil, cut or not, of its grade and heat."""
    order = below(choices, len(book.orders))
    for _ in range(min(len(book.orders), 100)):
        if state.got[order] < book.orders[order]["need"]:
            break
        order = order + 1 if order + 1 < len(book.orders) else 0
    for _ in range(8):
        coil = _any_coil(choices, order)
        if coil < 0:
            break
        source = book.sources[coil, book.orders[order]["source_kind"]]
        if state.counts[order] == 0 or state.source[order] == source:
            _take(state, move, FIRST, coil)
            _drop(choices, move)
            _add(book, choices, move, order)
            _fill(book, state, choices, move)
            return True
    return False


@lean_kernel
def _add(book: Book, choices: Choices, move: Move, order: int) -> None:
    """Adds some strips of an order, and often as many as fit."""
    most = _room(book, move, FIRST) // book.orders[order]["width"]
    if most > 0:
        for _ in range(min(most, 1 + below(choices, most + most // 2))):
            _insert(move, FIRST, order)


@lean_kernel
def _fill(book: Book, state: State, choices: Choices, move: Move) -> None:
    """Adds strips of a few orders, with a taste for those that lack the most."""
    first = choices.order_starts[move.new[0]]
    count = choices.order_starts[move.new[0] + 1] - first
    for _ in range(below(choices, 4)):
        one = choices.orders[first + below(choices, count)]
        other = choices.orders[first + below(choices, count)]
        lack = book.orders[one]["need"] - state.got[one]
        if book.orders[other]["need"] - state.got[other] > lack:
            one = other
        _add(book, choices, move, one)


@lean_kernel
def _change_coil(state: State, choices: Choices, move: Move) -> bool:
    """Moves a pattern to another coil. If that is cut already, the two change places."""
    coil = _any_coil(choices, move.strips[0, below(choices, move.sizes[0])])
    if coil == move.new[0] or coil == move.new[1]:
        return False
    if state.sizes[coil] > 0:
        if move.new[1] >= 0:
            return False
        _take(state, move, SECOND, coil)
        move.new[1] = move.new[0]
    move.new[0] = coil
    return True


@lean_kernel
def _exchange(book: Book, state: State, choices: Choices, move: Move) -> bool:
    """Gives a run of strips to another coil in use, and takes back a run that fits."""
    one, size = move.new[0], move.sizes[0]
    start = below(choices, size)
    end = min(size, start + 1 + below(choices, max(3, size // 2)))
    other = one
    for _ in range(8):
        coil = state.by_use[below(choices, state.used[0])]
        if coil != one and book.fits[coil, move.strips[0, start]]:
            other = coil
            break
    if other == one or not book.fits[other, move.strips[0, end - 1]]:
        return False
    _remove(move, FIRST, start, end)
    room = _room(book, move, FIRST)
    first = last = below(choices, state.sizes[other])
    limit = state.sizes[other] if below(choices, 4) else first + below(choices, 3)
    while last < min(limit, state.sizes[other]):
        order = state.strips[other, last]
        room -= book.orders[order]["width"]
        if room < 0 or not book.fits[one, order]:
            break
        _insert(move, FIRST, order)
        last += 1
    _take(state, move, SECOND, other)
    _remove(move, SECOND, first, last)
    room = _room(book, move, SECOND)
    for strip in range(start, end):
        room -= book.orders[state.strips[one, strip]]["width"]
        if room < 0:
            return False
        _insert(move, SECOND, state.strips[one, strip])
    return True
