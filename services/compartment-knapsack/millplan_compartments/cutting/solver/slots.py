"""A plan as single coils with numbered compartments: the form in which groups are refitted."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from millplan_compartments.common.solver.workspace import Filling
from millplan_compartments.cutting.solver.compartments import (
    list_compartments,
    lists_by_group,
    unlimited,
)
from millplan_compartments.cutting.solver.data import Book, Cuts, Pattern, Remainder
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.kernels import Floats, Ints

SLOTS = 8
"""Cuts in which any coil has more compartments than this are not refitted at all."""


def in_whole_runs(book: Book) -> bool:
    """Whether the coils of a cut are refitted together, since taking them apart has a price."""
    return bool(book.prices.pattern) or book.has_min_run


def split_groups(book: Book) -> Book:
    """The book with each large group dealt out, by width, into parts that are small enough."""
    limits, parts = unlimited(book), {}
    for group in range(len(book.prices.compartment)):
        items = np.flatnonzero(book.group == group)
        count = -(-len(items) // TUNING.refit_items)
        while count < len(items) and not all(
            list_compartments(
                book,
                group,
                limits * (np.arange(len(limits)) % count == part),
                TUNING.refit_compartments,
            )
            for part in range(count)
        ):
            count += 1 + count // 3
        parts.update({book.items[item].id: item % count for item in items.tolist()})
    return Book(book.problem, parts) if any(parts.values()) else book


class Compartments:
    """The compartments of every group that has few enough. Number 0 stands for none."""

    def __init__(self, book: Book) -> None:
        lists, _ = lists_by_group(book, TUNING.refit_compartments)
        self.numbers: dict[int, Ints] = {}
        total = 1
        for group, listed in lists.items():
            self.numbers[group] = total + np.arange(len(listed.width))
            total += len(listed.width)
        self.items = {group: listed.items for group, listed in lists.items()}
        self.group, self.width = np.full(total, -1), np.zeros(total, dtype=np.int64)
        most = max(map(len, self.items.values()), default=1)
        self.counts = np.zeros((total, most), dtype=np.int64)
        """By compartment, and by place among its group's items."""
        self.item_at = np.zeros((len(book.prices.compartment), most), dtype=np.int64)
        self.accepted = np.ones((len(book.room), total), dtype=np.bool_)
        for group, listed in lists.items():
            numbers, size = self.numbers[group], len(listed.items)
            self.group[numbers], self.width[numbers] = group, listed.width
            self.counts[numbers, :size], self.item_at[group, :size] = listed.counts, listed.items
            self.accepted[:, numbers] = listed.accepted
        self.rolling = np.where(self.group < 0, 0.0, book.prices.compartment[self.group])
        self._found: dict[Filling, int] = {}

    def filling(self, number: int) -> Filling:
        items, counts = self.item_at[self.group[number]].tolist(), self.counts[number].tolist()
        return tuple((item, count) for item, count in zip(items, counts, strict=True) if count)

    def slots(self, pattern: Pattern) -> list[int] | None:
        """The numbers of a pattern's compartments, padded; None unless all of them have one."""
        if len(pattern.groups) > SLOTS or not all(each in self.items for each in pattern.groups):
            return None
        numbers = list(map(self._number, pattern.groups, pattern.compartments))
        return numbers + [0] * (SLOTS - len(numbers))

    def _number(self, group: int, filling: Filling) -> int:
        if filling not in self._found:
            strips, numbers = dict(filling), self.numbers[group]
            counts = [strips.get(item, 0) for item in self.items[group].tolist()]
            same = (self.counts[numbers, : len(counts)] == counts).all(1)
            self._found[filling] = int(numbers[np.argmax(same)])
        return self._found[filling]


@dataclass
class SlotPlan:
    """A run is some coils that are cut alike: one, a half, or all that share a knife change."""

    book: Book
    compartments: Compartments
    stock: Ints
    coils: Floats
    slots: Ints
    idle: Ints
    need: Floats

    @classmethod
    def of(
        cls, book: Book, compartments: Compartments, start: Remainder, cuts: Cuts
    ) -> "SlotPlan | None":
        """None if a cut has too many compartments, or one without a number."""
        stock, coils, slots = [], [], []
        for pattern, amount in cuts.items():
            if (numbers := compartments.slots(pattern)) is None:
                return None
            singles = 0 if in_whole_runs(book) else min(int(amount), TUNING.single_coils)
            half = 0.0 if in_whole_runs(book) else amount % 1
            runs = [each for each in [1.0] * singles + [half, amount - singles - half] if each]
            coils += runs
            stock += [pattern.stock] * len(runs)
            slots += [numbers] * len(runs)
        arrays = np.array(stock, dtype=np.int64), np.array(coils, dtype=np.float64)
        table = -np.sort(-np.array(slots, dtype=np.int64).reshape(-1, SLOTS))
        idle = book.room[arrays[0]] - compartments.width[table].sum(1)
        return cls(book, compartments, *arrays, table, idle, start.after(cuts).need)

    @property
    def mass(self) -> Floats:
        """The weight of a micrometre of each run."""
        return self.book.density[self.stock] * self.coils

    def copy(self) -> "SlotPlan":
        return replace(self, slots=self.slots.copy(), idle=self.idle.copy(), need=self.need.copy())

    def cost(self) -> float:
        book, stock = self.book, self.stock
        idle = np.maximum(0, self.idle - book.overhang[stock])
        cost = (book.prices.coil[stock] + book.prices.waste[stock] * idle) @ self.coils
        cost += (np.ceil(self.coils) @ self.compartments.rolling[self.slots]).sum()
        return float(cost) + book.prices.pattern * len(stock) + book.demand_cost(self.need)

    def refill(self, runs: Ints, slots: Ints) -> None:
        self.need += self._made(runs)
        self.slots[runs] = slots
        self.idle[runs] = self.book.room[self.stock[runs]] - self.compartments.width[slots].sum(1)
        self.need -= self._made(runs)

    def without(self, runs: Ints) -> "SlotPlan":
        kept = np.ones(len(self.stock), dtype=np.bool_)
        kept[runs] = False
        rest = self.stock[kept], self.coils[kept], self.slots[kept], self.idle[kept]
        return SlotPlan(self.book, self.compartments, *rest, self.need + self._made(runs))

    def with_run(self, stock: int, coils: float, slots: Ints | list[int]) -> "SlotPlan":
        more = np.append(self.stock, stock), np.append(self.coils, coils)
        idle = self.book.room[stock] - self.compartments.width[slots].sum()
        filled = np.vstack((self.slots, slots)), np.append(self.idle, idle)
        plan = SlotPlan(self.book, self.compartments, *more, *filled, self.need)
        plan.need = self.need - plan._made(np.array([len(self.stock)]))
        return plan

    def cuts(self) -> Cuts:
        coils: dict[tuple[int, ...], float] = defaultdict(float)
        rows = np.column_stack((self.stock, np.sort(self.slots, axis=1))).tolist()
        for row, amount in zip(rows, self.coils.tolist(), strict=True):
            coils[tuple(row)] += amount
        cuts = {}
        for (stock, *numbers), amount in coils.items():
            if fillings := sorted(self.compartments.filling(each) for each in numbers if each):
                cuts[self.book.pattern(stock, tuple(fillings))] = amount
        return cuts

    def _made(self, runs: Ints) -> Floats:
        slots, book = self.slots[runs], self.book
        items = self.compartments.item_at[self.compartments.group[slots]]
        strips = self.compartments.counts[slots] * self.mass[runs][:, None, None]
        made: Floats = np.bincount(items.ravel(), strips.ravel(), len(self.need)).astype(np.float64)
        return made * book.strip_width
