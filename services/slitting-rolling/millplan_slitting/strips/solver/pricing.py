"""Finds the patterns that the master's prices call for, and what each coil can earn at most."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence, Sized
from typing import NamedTuple

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints
from millplan_slitting.strips.solver.blocks import Table, make_tables
from millplan_slitting.strips.solver.data import Book, Pattern, make_pattern, net_cost
from millplan_slitting.strips.solver.pricing_kernels import (
    CELLS,
    Catalogue,
    Scratch,
    Values,
    search_coil,
)

_PRICING_STEPS = 100_000
_PRICING_STEPS_IN_ALL = 50_000_000
_LISTING_STEPS = 20_000_000
_FOUND_SIZE = 100_000
_COIL_S = 1.5e-4
"""Pricing one coil, on a clock that counts work."""

Choice = tuple[int, tuple[int, ...]]
"""A coil and its blocks."""


class Column(NamedTuple):
    """A pattern as the master sees it: the count of strips for each order."""

    coil: int
    counts: tuple[tuple[int, int], ...]
    cost: float
    minutes: float

    @property
    def strips(self) -> list[int]:
        return [order for order, count in self.counts for _ in range(count)]


def column_of(pattern: Pattern) -> Column:
    return Column(
        pattern.coil, tuple(Counter(pattern.strips).items()), pattern.cost, pattern.minutes
    )


class Pricing:
    """For one book, or that book with fewer `fits`. One thread at a time may use it."""

    def __init__(self, book: Book, deadline: Deadline) -> None:
        self._tables, of_coil = make_tables(book, deadline)
        self.exact = all(table.divisions is not None for table in self._tables)
        self._catalogue = _catalogue(self._tables, of_coil)
        self._starts = self._catalogue.block_starts.tolist()
        self._scratch = _scratch(book, self._catalogue, of_coil)

    def best_patterns(
        self, book: Book, values: Values, deadline: Deadline
    ) -> tuple[Floats, list[Choice]] | None:
        """The most that each coil gains, at least 0, and its best pattern if that gains."""
        gains, scratch = np.zeros(len(book.coils)), self._scratch
        scratch.found[0] = 1
        steps = min(_PRICING_STEPS, _PRICING_STEPS_IN_ALL // len(book.coils))
        for coil, cost in enumerate(book.coils["cost"].tolist()):
            deadline.clock.count(_COIL_S)
            if deadline.seconds_left <= 0:
                return None
            most = search_coil(book, self._catalogue, values, scratch, coil, cost, False, steps)
            gains[coil] = most - cost
        return gains, list(self._found())

    def patterns_above(
        self, book: Book, values: Values, thresholds: Floats, most: int, deadline: Deadline
    ) -> list[Choice] | None:
        """Every pattern that gains more than its coil's threshold; None if there are too many."""
        scratch, found = self._scratch, list[Choice]()
        for coil, threshold in enumerate((thresholds + book.coils["cost"]).tolist()):
            scratch.found[0] = 1
            left = search_coil(
                book, self._catalogue, values, scratch, coil, threshold, True, _LISTING_STEPS
            )
            if left == math.inf or deadline.passed:
                return None
            found += self._found()
            if len(found) > most:
                return None
        return found

    def column(self, book: Book, choice: Choice) -> Column:
        coil, counts, width, subcoils, minutes = choice[0], [], 0, 0, 0.0
        for table, index in self._located(choice):
            block_width, charge, block_subcoils, _, order, _ = table.blocks[index].item()
            counts += table.counts(index)
            width, subcoils = width + block_width, subcoils + block_subcoils
            minutes += charge * float(book.minutes[coil, book.orders["group"][order]])
        cost = net_cost(book, coil, width, subcoils, minutes)
        return Column(coil, tuple(sorted(counts)), cost, minutes)

    def pattern(self, book: Book, choice: Choice) -> Pattern:
        subcoils = [s for table, index in self._located(choice) for s in table.subcoils(index)]
        return make_pattern(book, choice[0], subcoils)

    def _located(self, choice: Choice) -> Iterator[tuple[Table, int]]:
        for block in choice[1]:
            table = bisect_right(self._starts, block) - 1
            yield self._tables[table], block - self._starts[table]

    def _found(self) -> Iterator[Choice]:
        found, at = self._scratch.found[: self._scratch.found[0]].tolist(), 1
        while at < len(found):
            end = at + 2 + found[at + 1]
            yield found[at], tuple(found[at + 2 : end])
            at = end


def _starts(parts: Sequence[Sized]) -> Ints:
    return np.cumsum([0, *map(len, parts)], dtype=np.int64)


def _catalogue(tables: list[Table], of_coil: list[list[int]]) -> Catalogue:
    orders = [table.kind.orders for table in tables]
    counted = [table.kind.rolled and table.divisions is not None for table in tables]
    return Catalogue(
        block_starts=_starts([table.blocks for table in tables]),
        blocks=np.concatenate([table.blocks for table in tables]),
        order_starts=_starts(orders),
        orders=np.array([order for own in orders for order in own], dtype=np.int64),
        table_starts=_starts(of_coil),
        tables=np.array([table for own in of_coil for table in own], dtype=np.int64),
        thicknesses=np.array(counted, dtype=np.int64),
    )


def _scratch(book: Book, catalogue: Catalogue, of_coil: list[list[int]]) -> Scratch:
    lengths = np.diff(catalogue.block_starts)
    options, levels = max(int(lengths[own].sum()) for own in of_coil), max(map(len, of_coil)) + 1
    return Scratch(
        gains=np.zeros((len(book.orders), catalogue.blocks["count"].max() + 1)),
        sums=np.zeros(lengths.max()),
        leaders=np.zeros(catalogue.blocks["subcoils"].max() + 1),
        option_starts=np.zeros(levels, dtype=np.int64),
        option_blocks=np.zeros(options, dtype=np.int64),
        option_values=np.zeros(options),
        reach=np.zeros((levels, CELLS)),
        path=np.zeros((levels, 5), dtype=np.int64),
        path_values=np.zeros(levels),
        found=np.zeros(_FOUND_SIZE + 10 * len(of_coil), dtype=np.int64),
    )
