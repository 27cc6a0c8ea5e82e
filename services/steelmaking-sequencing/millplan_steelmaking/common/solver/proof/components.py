"""Bounds a node by Lagrangian decomposition, with a tree for each component of the book.

A component is a set of patterns whose orders fit no heat outside it. Components share only the
caster's time, so with a price on that each can be bounded alone. One tree would multiply their
branches; a tree for each adds their gains.
"""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Bools, Floats, Ints
from millplan_steelmaking.common.solver.data import Book
from millplan_steelmaking.common.solver.proof.filling import GROUPS, TOTALS, Filling
from millplan_steelmaking.common.solver.proof.matrix import Constraint, at, constraint
from millplan_steelmaking.common.solver.proof.model import BookModel
from millplan_steelmaking.common.solver.proof.relaxation import Relaxation, Relaxed
from millplan_steelmaking.common.solver.proof.separation import CutPool, Separator
from millplan_steelmaking.common.solver.proof.tree import Tree
from millplan_steelmaking.common.solver.tuning import TUNING

_POLL_S = 0.02


def components(book: Book) -> list[Bools]:
    """The patterns of each component that has orders."""
    fits = np.isfinite(book.orders.fit_cost)
    linked, left, found = fits | fits.T, np.isin(range(book.patterns), book.orders.pattern), []
    while left.any():
        inside = reached = np.arange(book.patterns) == left.argmax()
        while (reached := linked[reached].any(axis=0) & ~inside).any():
            inside = inside | reached
        found.append(inside)
        left &= ~inside
    return found


def doubts(filling: Filling, groups: Sequence[Bools], point: Floats) -> Floats:
    """For each component, how far its heats are from whole numbers."""
    heats = at(point, filling.heats)
    return np.array([np.abs(heats[group] - np.rint(heats[group])).sum() for group in groups])


class Decomposition:
    """At the prices of one LP of the whole book. Several threads may take turns at once."""

    def __init__(
        self, model: BookModel, relaxed: Relaxed, cuts: Sequence[Constraint], gap: float
    ) -> None:
        """The LP's limits must be on each period's number of heats alone."""
        filling, matrix = model.filling, model.matrix
        cost, self._fixed = matrix.cost.copy(), matrix.fixed_cost
        in_time = [(matrix.rows[row], relaxed.row_prices[row]) for row in filling.time_rows]
        for row, price in [*in_time, *relaxed.limit_prices]:
            if price:
                cost[row.columns] -= price * row.coefficients
                self._fixed += price * (row.low if price > 0 else row.high)
        groups = components(filling.book)
        weights = 1 + doubts(filling, groups, relaxed.point) ** 2
        self._trees = [
            _ComponentTree(filling, group, cost, relaxed.point, cuts, gap * share)
            for group, share in zip(groups, np.sqrt(weights / weights.sum()), strict=True)
        ]
        # The minutes that periods carry over, and heats that no order fits, are in no component.
        free = np.ones(len(cost), dtype=np.bool_)
        for tree in self._trees:
            free[tree.originals] = False
        self._fixed += float(np.minimum(cost[free], 0) @ matrix.high[free])
        self._resting, self._lock = list(self._trees), threading.Condition()
        self._bounds, self._least_gain = list[float](), TUNING.component_stall[1] * gap

    @property
    def bound(self) -> float:
        return float(self._fixed + sum(tree.bound for tree in self._trees))

    def working_cuts(self) -> list[Constraint]:
        """They hold for the whole book. A tree that is in its turn is left out."""
        with self._lock:
            return [cut for tree in self._resting for cut in tree.working_cuts()]

    def take_turn(self, deadline: Deadline) -> bool:
        """Visits a node of the tree that has had least of its time. False if none is worth it."""
        with self._lock:
            if self._stalled() or all(tree.exhausted for tree in self._trees):
                return False
            if not (growing := [tree for tree in self._resting if not tree.exhausted]):
                self._lock.wait(_POLL_S)  # Other threads have them all.
                return True
            tree = min(growing, key=lambda each: each.seconds / each.gap)
            self._resting.remove(tree)
        tree.take_turn(deadline)
        with self._lock:
            self._resting.append(tree)
            self._bounds.append(self.bound)
            self._lock.notify_all()
        return True

    def _stalled(self) -> bool:
        turns = TUNING.component_stall[0] + len(self._trees)
        recent = self._bounds[-turns:]
        return len(recent) == turns and recent[-1] - recent[0] < self._least_gain


class _ComponentTree(Tree):
    """Branches first on the heats made up to each period, which decide how full they must be."""

    def __init__(
        self,
        whole: Filling,
        patterns: Bools,
        cost: Floats,
        point: Floats,
        cuts: Sequence[Constraint],
        gap: float,
    ) -> None:
        """`cost`, `point` and `cuts` are of the whole book. The tree ends once it gains `gap`."""
        model = BookModel(_part_of(whole.book, patterns))
        matrix, heats = model.matrix, model.filling.heats
        own = _columns(model.filling, np.ones(patterns.sum(), dtype=np.bool_))
        self.originals = _columns(whole, patterns)
        matrix.cost[own] = cost[self.originals]
        matrix.ranks = [max(rank, GROUPS) for rank in matrix.ranks]
        so_far = [constraint((heats[:, : last + 1], 1)) for last in range(whole.book.periods)]
        matrix.whole_sums(so_far, TOTALS)
        number = np.full(len(cost), -1)
        number[self.originals] = own
        self._original = np.full(len(matrix.cost), -1)
        self._original[own] = self.originals
        renumbered = [replace(cut, columns=number[cut.columns]) for cut in cuts]
        columns = model.filling.near_due(*TUNING.loaded_periods)
        columns[own] |= point[self.originals] > 0
        self._relaxation = Relaxation(
            matrix, columns, [cut for cut in renumbered if (cut.columns >= 0).all()]
        )
        self._enough = float(cost[self.originals] @ point[self.originals]) + gap
        self._separator = Separator(model, CutPool())
        self.gap, self.seconds = gap, 0.0
        super().__init__(model, lambda: self._enough, self._reach, lambda _: None)

    def take_turn(self, deadline: Deadline) -> None:
        """The first turn is one LP, since there is no bound until every tree has one."""
        began = deadline.clock.now()
        if self.bound > -math.inf:
            self._visit_lowest(math.inf, deadline)
        elif (relaxed := self._priced({}, deadline)) is not None:
            self._open[0].bound = relaxed.bound
        elif not deadline.passed:
            # Closed first: with no node at all, another thread would read an infinite bound.
            self._close(self._open[0])
            self._open.pop()
        self.seconds += deadline.clock.now() - began

    def working_cuts(self) -> list[Constraint]:
        """In the columns of the whole book."""
        cuts = self._relaxation.working_cuts()
        return [replace(cut, columns=self._original[cut.columns]) for cut in cuts]

    def _gap(self, relaxed: Relaxed) -> float:
        return TUNING.component_gap * super()._gap(relaxed)

    def _cuts(self, point: Floats) -> list[Constraint]:
        return self._separator.cuts(point)

    def _reach(self, point: Floats) -> None:
        self._enough = min(self._enough, float(self._model.matrix.cost @ point))


def _part_of(book: Book, patterns: Bools) -> Book:
    orders, kept = book.orders, patterns[book.orders.pattern]
    return replace(
        book,
        orders=orders._replace(
            weight=orders.weight[kept],
            due=orders.due[kept],
            pattern=(np.cumsum(patterns) - 1)[orders.pattern[kept]],
            late_cost=orders.late_cost[kept],
            fit_cost=orders.fit_cost[np.ix_(patterns, patterns)],
        ),
        casting=book.casting._replace(minutes=book.casting.minutes[patterns]),
        fixed_cost=0.0,
        cost_shares=np.broadcast_to(book.cost_shares, kept.shape)[kept],
    )


def _columns(filling: Filling, patterns: Bools) -> Ints:
    """Those of these patterns and their orders, in the same order in any model that has them."""
    orders = patterns[filling.book.orders.pattern]
    parts = (
        filling.heats[patterns],
        filling.surplus[patterns],
        filling.steel[patterns[filling.fit_pattern]],
        filling.unmade[orders],
        filling.top_up[orders],
    )
    columns = np.concatenate(parts, axis=None)
    return columns[columns >= 0]
