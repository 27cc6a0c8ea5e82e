"""Orders patterns for few open stacks.

A beam search chooses the stack to close next, and cuts all its patterns (Yanasse's and Chu and
Stuckey's view of the problem). Sets of stacks and of patterns are the bits of integers.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from heapq import nsmallest
from operator import or_
from typing import NamedTuple

from millplan_contracts.furniture import BoardPattern
from millplan_furniture.common.solver.data import Problem
from millplan_furniture.common.solver.pins import pieces_of


def in_cutting_order(
    problem: Problem, rows: Sequence[BoardPattern], steps: int
) -> list[BoardPattern]:
    """Each material's patterns stay together, and within it those of each thickness.

    `steps` is about the work to spend.
    """
    boards = {board.id: board for board in problem.boards}
    names = {piece.id: piece.stack or piece.id for piece in problem.pieces}
    bits: dict[str, int] = {}
    stacks, materials = [], defaultdict[str, dict[float, list[int]]](dict)
    for number, row in enumerate(rows):
        own = {bits.setdefault(names[piece], len(bits)) for piece in pieces_of(row)}
        stacks.append(sum(1 << bit for bit in own))
        board = boards[row.board_id]
        materials[board.material].setdefault(board.thickness_mm, []).append(number)

    def union(numbers: Sequence[int]) -> int:
        return reduce(or_, (stacks[number] for number in numbers), 0)

    def in_order(parts: list[list[int]], before: list[int], effort: int) -> list[int]:
        inside = {number for part in parts for number in part}.union(before)
        later = union([number for number in range(len(rows)) if number not in inside])
        return _order([union(part) for part in parts], union(before), later, effort)

    order: list[int] = []
    groups = [list(by_thickness.values()) for by_thickness in materials.values()]
    for material in in_order([[n for part in group for n in part] for group in groups], [], 0):
        for thickness in in_order(groups[material], order, 0):
            part = groups[material][thickness]
            effort = steps * len(part) // len(rows)
            order += [part[place] for place in in_order([[n] for n in part], order, effort)]
    return [rows[number] for number in order]


class _Closing(NamedTuple):
    """Stacks that have the same patterns, and so close together."""

    stacks: int
    patterns: int
    neighbours: int
    """All stacks of those patterns."""


class _State(NamedTuple):
    peak: int
    opened: int
    closed: int
    left: list[_Closing]
    steps: tuple[int, ...]
    """The patterns of each stack that was closed."""


def _order(patterns: list[int], before: int, later: int, effort: int) -> list[int]:
    """`before` are the stacks of all earlier patterns, and `later` those that must stay open."""
    if len(patterns) <= 1:
        return list(range(len(patterns)))
    opened, least = before & reduce(or_, patterns, later), max(p.bit_count() for p in patterns)
    best, lowest = list(range(len(patterns))), _peak(patterns, opened, later)
    orders = _orders(patterns, opened, later, effort)
    while lowest > least and (order := next(orders, None)):
        if (peak := _peak([patterns[number] for number in order], opened, later)) < lowest:
            best, lowest = order, peak
    return best


def _orders(patterns: list[int], opened: int, later: int, effort: int) -> Iterator[list[int]]:
    """The quickest first."""
    closings = _closings(patterns, later)
    yield _patterns_of(_beam(closings, opened, 1), len(patterns))
    if len(patterns) ** 2 <= 4 * effort:
        yield _greedy(patterns, opened, later)
    # A beam wider than the number of patterns hardly ever finds a better order.
    if (width := min(effort // max(1, len(closings)) ** 2, len(patterns))) > 1:
        yield _patterns_of(_beam(closings, opened, width), len(patterns))


def _closings(patterns: list[int], later: int) -> list[_Closing]:
    of_stack: dict[int, int] = defaultdict(int)
    for number, stacks in enumerate(patterns):
        for stack in _members(stacks & ~later):
            of_stack[stack] |= 1 << number
    alike: dict[int, int] = defaultdict(int)
    for stack, numbers in of_stack.items():
        alike[numbers] |= 1 << stack
    return [
        _Closing(stacks, numbers, reduce(or_, (patterns[n] for n in _members(numbers))))
        for numbers, stacks in alike.items()
    ]


def _beam(closings: list[_Closing], opened: int, width: int) -> tuple[int, ...]:
    """States are compared when they have closed equally many, as one step may close several."""
    levels: dict[int, dict[int, _State]] = defaultdict(dict)
    levels[len(closings)][0] = _State(0, opened, 0, closings, ())
    for left in range(len(closings), 0, -1):
        states = nsmallest(width, levels.pop(left, {}).values(), key=_promise)
        moves = (
            (max(state.peak, cost), cost, place, number)
            for place, state in enumerate(states)
            for number, closing in enumerate(state.left)
            if (cost := ((state.opened | closing.neighbours) & ~state.closed).bit_count())
        )
        for peak, _, place, number in nsmallest(2 * width - 1, moves):
            state = _after(states[place], states[place].left[number], peak)
            known = levels[len(state.left)].setdefault(state.closed, state)
            if state.peak < known.peak:
                levels[len(state.left)][state.closed] = state
    return min(levels[0].values(), key=_promise).steps


def _promise(state: _State) -> tuple[int, int]:
    return state.peak, (state.opened & ~state.closed).bit_count()


def _after(state: _State, closing: _Closing, peak: int) -> _State:
    """Every stack whose patterns open nothing more is closed too."""
    opened, closed = state.opened | closing.neighbours, state.closed
    left, steps = [], [*state.steps, closing.patterns]
    for other in state.left:
        if other.neighbours & ~opened:
            left.append(other)
        else:
            closed |= other.stacks
            steps.append(other.patterns)
    return _State(peak, opened, closed, left, tuple(steps))


def _patterns_of(steps: Sequence[int], count: int) -> list[int]:
    listed = [number for patterns in steps for number in _members(patterns)]
    return list(dict.fromkeys([*listed, *range(count)]))


def _greedy(patterns: list[int], opened: int, later: int) -> list[int]:
    """Next is the pattern that opens the fewest stacks, and then the one that closes the most."""
    left, order = list(range(len(patterns))), []
    while left:
        once, again = 0, later
        for number in left:
            again |= once & patterns[number]
            once |= patterns[number]
        costs = [
            ((patterns[n] & ~opened).bit_count(), -(patterns[n] & ~again).bit_count(), n)
            for n in left
        ]
        order.append(chosen := min(costs)[-1])
        left.remove(chosen)
        opened |= patterns[chosen]
    return order


def _peak(patterns: list[int], opened: int, later: int) -> int:
    to_come = [later]
    for stacks in reversed(patterns):
        to_come.append(to_come[-1] | stacks)
    peak = 0
    for stacks in patterns:
        opened |= stacks
        peak = max(peak, (opened & to_come.pop()).bit_count())
    return peak


def _members(bits: int) -> Iterator[int]:
    while bits:
        yield (lowest := bits & -bits).bit_length() - 1
        bits ^= lowest
