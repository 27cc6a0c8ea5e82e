"""A stock's cuts as single strips, with the blocks that their groups can form."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from millplan_compartments.common.solver.workspace import Filling
from millplan_compartments.cutting.solver.compartments import (
    CompartmentList,
    list_compartments,
    unlimited,
)
from millplan_compartments.cutting.solver.data import Book, Cuts, Pattern
from millplan_compartments.cutting.solver.reduction.families import Family, Packing
from millplan_compartments.cutting.solver.reduction.state import COUNTS, MEMBERS, MILLIONTH
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.kernels import Ints

_MOST_COUNT, _MOST_COUNTED = 31, 6
_MONEY_IN_A_TIE = 1000.0
"""In knife changes, where those are free: no step may raise the cost."""


class Blocks(NamedTuple):
    """A group's distinct sets of strips in up to two compartments, each in the fewest."""

    compartments: CompartmentList
    parts: Ints
    """Two numbers of compartments, where −1 is none."""
    counts: Ints
    width: Ints


def list_blocks(book: Book, group: int) -> Blocks | None:
    """None if they are too many."""
    listed = list_compartments(book, group, unlimited(book), TUNING.compartments_for_blocks)
    if listed is None or listed.counts.max(initial=0) > _MOST_COUNT:
        return None
    counts, width = np.vstack((listed.counts, 0 * listed.items)), np.append(listed.width, 0)
    parts = np.column_stack(np.triu_indices(len(width))) - 1
    parts = parts[width[parts].sum(1) <= book.room.max()]
    keys = counts @ np.random.default_rng(0).integers(1, 2**40, len(listed.items))
    # The pairs with a −1 come first, so a set that one compartment can hold keeps that one.
    parts = parts[np.unique(keys[parts].sum(1), return_index=True)[1]]
    return Blocks(listed, parts, counts[parts].sum(1), width[parts].sum(1))


class BlockPacking(Packing):
    def __init__(
        self, book: Book, family: Family, cuts: Cuts, blocks: Mapping[int, Blocks]
    ) -> None:
        super().__init__(book, family, cuts, Counter())
        self._blocks = blocks
        self._known = {tuple(sorted(family.pieces(each).items())): each for each in cuts}
        prices = book.prices
        money = prices.compartment - prices.waste[family.stock] * book.groups.trim
        scale = 1 / prices.pattern if prices.pattern else _MONEY_IN_A_TIE
        self._costs = np.rint((money * scale).clip(-1e6, 1e6) / MILLIONTH).astype(np.int64)
        most = book.problem.max_compartments
        groups, rows = self._tables()
        self.rules = self.rules._replace(
            groups=groups, blocks=rows, max_compartments=min(most or 0, _MOST_COUNTED)
        )

    def pattern(self, entries: Iterable[tuple[int, int]]) -> Pattern:
        pieces = tuple(sorted((self._pieces[number], count) for number, count in entries))
        by_group: dict[int, dict[int, int]] = defaultdict(dict)
        for ((item, _),), count in pieces:
            by_group[int(self._book.group[item])][item] = count
        if pieces in self._known:
            return self._known[pieces]
        fillings = [each for group in by_group for each in self._fillings(group, by_group[group])]
        return self._book.pattern(self._family.stock, tuple(sorted(fillings)))

    def _fillings(self, group: int, strips: Mapping[int, int]) -> list[Filling]:
        blocks = self._blocks[group]
        counts = [strips.get(item, 0) for item in blocks.compartments.items.tolist()]
        (block,) = np.flatnonzero((blocks.counts == counts).all(1))
        return [blocks.compartments.filling(part) for part in blocks.parts[block] if part >= 0]

    def _compartments_cost(self, pattern: Pattern) -> int:
        return int(self._costs[list(pattern.groups)].sum())

    def _tables(self) -> tuple[Ints, Ints]:
        number = {piece[0][0]: place for place, piece in enumerate(self._pieces)}
        most = max(len(each.compartments.items) for each in self._blocks.values())
        groups, rows, first = np.full((len(self._blocks), MEMBERS + most), -1), [], 0
        for row, (group, blocks) in zip(groups, self._blocks.items(), strict=True):
            pieces = np.array([number.get(item, -1) for item in blocks.compartments.items.tolist()])
            kept = (blocks.width <= self.rules.room) & ~blocks.counts[:, pieces < 0].any(1)
            taken, width = (blocks.parts[kept] >= 0).sum(1), blocks.width[kept]
            trim = self._book.groups.trim[group]
            high = min(self._book.groups.high[group], self.rules.room - trim)
            table = np.zeros((len(width), COUNTS + most), dtype=np.int64)
            unfilled = (taken - width / (high + trim)) / MILLIONTH
            table[:, :COUNTS] = np.column_stack(
                (taken, width, taken * self._costs[group], unfilled)
            )
            members = pieces[pieces >= 0]
            table[:, COUNTS : COUNTS + len(members)] = blocks.counts[kept][:, pieces >= 0]
            row[: MEMBERS + len(members)] = high, trim, first, first + len(table), *members
            rows.append(table)
            first += len(table)
        return groups, np.concatenate(rows)
