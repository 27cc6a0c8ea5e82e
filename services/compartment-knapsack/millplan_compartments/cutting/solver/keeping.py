"""Re-planning: the cuts that the floor already has, and the price of losing one."""

from typing import NamedTuple

import numpy as np

from millplan_compartments.cutting.solver.data import Book, Cuts, Pattern, Remainder
from millplan_compartments.cutting.solver.slots import SlotPlan
from millplan_optim.kernels import Floats, Ints


class PreviousCuts(NamedTuple):
    """A cut is kept only with exactly its coils."""

    cuts: Cuts
    price: float

    def loss(self, cuts: Cuts) -> float:
        return self.price * sum(cuts.get(each) != coils for each, coils in self.cuts.items())


class PreviousRuns:
    """The same for refits, which know a pattern by a hash of its stock and its slots."""

    def __init__(self, previous: SlotPlan, price: float) -> None:
        rng, self._price = np.random.default_rng(0), price
        self._by_stock = rng.integers(2**56, size=len(previous.book.room))
        self._by_slot = rng.integers(2**56, size=len(previous.compartments.width))
        self._keys, cut = np.unique(self._hashes(previous), return_inverse=True)
        self._coils = np.bincount(cut, previous.coils)

    def loss(self, plan: SlotPlan) -> float:
        kept, _ = self._kept(plan)
        return self._price * (len(self._keys) - int(kept.sum()))

    def at_stake(self, plan: SlotPlan) -> Floats:
        """By run: what changing it would add to the loss."""
        kept, cut = self._kept(plan)
        return self._price * kept[cut]

    def _kept(self, plan: SlotPlan) -> tuple[Floats, Ints]:
        """By cut, 1 if it is kept; and each run's cut. One more cut stands for all new ones."""
        keys, count = self._hashes(plan), len(self._keys)
        cut = np.minimum(self._keys.searchsorted(keys), count - 1)
        cut[self._keys[cut] != keys] = count
        return np.append(np.bincount(cut, plan.coils, count + 1)[:-1] == self._coils, 0.0), cut

    def _hashes(self, plan: SlotPlan) -> Ints:
        hashes: Ints = np.einsum("rs->r", self._by_slot[plan.slots]) + self._by_stock[plan.stock]
        return hashes


def still_possible(book: Book, start: Remainder, cuts: Cuts) -> Cuts:
    """Of cuts that were made for an earlier book, those that keep this one's rules together.

    Long runs come first, so that short ones give way where stock or an order has shrunk.
    """
    possible, remainder = {}, start
    for pattern, coils in sorted(cuts.items(), key=lambda each: -each[1]):
        is_a_run = coils >= book.least_run[pattern.stock] and not coils % book.step[pattern.stock]
        after = remainder.after({pattern: coils})
        if is_a_run and _can_be_cut(book, pattern) and book.within_limits(after):
            possible[pattern], remainder = coils, after
    return possible


def _can_be_cut(book: Book, pattern: Pattern) -> bool:
    used, groups = 0, book.groups
    for filling, group in zip(pattern.compartments, pattern.groups, strict=True):
        width = sum(book.width[item] * count for item, count in filling)
        if (
            any(book.group[item] != group for item, _ in filling)
            or not groups.low[group] <= width <= groups.high[group]
            or sum(count for _, count in filling) > groups.max_items[group]
            or len(filling) > groups.max_widths[group]
        ):
            return False
        used += width + groups.trim[group]
    return bool(
        used <= book.room[pattern.stock]
        and len(pattern.groups) <= book.max_compartments
        and book.accepts[pattern.stock, pattern.items].all()
    )
