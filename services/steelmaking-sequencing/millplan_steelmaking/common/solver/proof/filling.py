"""The model of heats: how many of each pattern in each period, and which orders fill them.

Steel is counted in full heats. A slot is a pattern in a period.
"""

import math
from collections.abc import Sequence

import numpy as np

from millplan_optim.kernels import Bools, Floats, Ints
from millplan_steelmaking.common.solver.data import SLACK_MINUTES, Book, DraftHeat
from millplan_steelmaking.common.solver.proof.matrix import Matrix, Part, at, constraint

TOTALS, GROUPS, HEATS, DETAILS, CHANGES = range(5)
"""Ranks of branching: the coarsest decisions move the bound most."""

_MOST_GROUPS = 8


class Filling:
    """Adds heats and allocations to a matrix. A fit is an order with a pattern that it fits."""

    def __init__(self, book: Book, matrix: Matrix) -> None:
        self.book, self.matrix, orders = book, matrix, book.orders
        self.size = orders.weight / orders.max_weight
        fits = np.isfinite(orders.fit_cost)[orders.pattern]
        self.fit_order, self.fit_pattern = (np.ascontiguousarray(a) for a in np.nonzero(fits))
        self.most_heats = self._most_heats()
        self.heats = matrix.add_columns(0.0, self.most_heats)
        """New heats, by pattern and period."""
        self.steel = self._steel_columns()
        """By fit and period."""
        self.unmade = matrix.add_columns(orders.late_cost[:, -1] / self.size, self.size)
        self._fill_orders()
        self.surplus = self._fill_heats()
        step = np.diff(orders.late_cost, axis=1)
        self.top_up = matrix.add_columns(step, step > 0, likely=False)
        """By order and period: what makes its open share up to 1, for lateness is charged whole."""
        self._charge_whole_orders()
        matrix.whole_sums([constraint((period, 1)) for period in self.heats.T], TOTALS)
        minutes = book.casting.minutes
        lengths = np.unique(minutes)[:-1]
        for length in lengths[:: 1 + len(lengths) // _MOST_GROUPS]:
            matrix.whole_sums(
                [constraint((each[minutes <= length], 1)) for each in self.heats.T], GROUPS
            )
        matrix.whole_columns(self.heats, HEATS)

    def keep_time(self, starts: Sequence[Ints]) -> None:
        """`starts` has, if casts count, the columns that start one in each period."""
        casting = self.book.casting
        uses: list[list[Part]] = [[(heats, casting.minutes)] for heats in self.heats.T]
        for period, columns in enumerate(starts):
            uses[period].append((columns, casting.setup_minutes))
        first = len(self.matrix.rows)
        add_time_balance(self.matrix, self.book, uses)
        self.time_rows = range(first, len(self.matrix.rows))

    def whole_heats(self, point: Floats) -> list[DraftHeat]:
        """The heats of a point at which they are whole. A slot's orders are shared out in turn."""
        orders = self.book.orders
        least, most = self.book.plan_limits or (orders.min_weight, orders.max_weight)
        weight = np.rint(at(point, self.steel) * orders.max_weight).astype(np.int64)
        counts, made = np.rint(at(point, self.heats)).astype(np.int64), []
        for pattern, period in np.argwhere(counts).tolist():
            fits = np.flatnonzero((self.fit_pattern == pattern) & (weight[:, period] > 0))
            pieces = dict(
                zip(self.fit_order[fits].tolist(), weight[fits, period].tolist(), strict=True)
            )
            shares = _shared_out(pieces, counts[pattern, period], least, most)
            made += [DraftHeat(pattern, period, share) for share in shares]
        return made

    def near_due(self, early: int, late: int) -> Bools:
        """The likely columns, and those for orders at most so many periods early or late."""
        chosen = self.matrix.likely.copy()
        delay = np.arange(self.book.periods) - self.book.orders.due[:, None]
        near = (-early <= delay) & (delay <= late)
        for columns in (self.steel[near[self.fit_order]], self.top_up[near]):
            chosen[columns[columns >= 0]] = True
        return chosen

    def _most_heats(self) -> Floats:
        book, orders = self.book, self.book.orders
        minutes = book.casting.minutes
        room = book.caster_time.most_minutes() - book.casting.setup_minutes
        most = np.floor(room[None, :] / minutes[:, None] + 1e-9)
        most[minutes > book.casting.life] = 0
        weight = np.bincount(self.fit_pattern, orders.weight[self.fit_order], book.patterns)[
            :, None
        ]
        if math.isinf(orders.surplus_cost) and orders.min_weight:
            most = np.minimum(most, weight // orders.min_weight)
        # More heats than the steel needs are of use only to bridge two others in a cast.
        if not book.chained:
            most = np.minimum(most, np.ceil(weight / orders.max_weight))
        return np.maximum(most, 0) if len(orders.fit_cost) else np.zeros_like(most)

    def _steel_columns(self) -> Ints:
        """Steel bears its share of its order's lateness; `_charge_whole_orders` adds the rest."""
        orders, order = self.book.orders, self.fit_order
        early = orders.due[order, None] - np.arange(self.book.periods)
        fit_cost = orders.fit_cost[orders.pattern[order], self.fit_pattern][:, None]
        shares = np.broadcast_to(self.book.cost_shares, self.size.shape)[order, None]
        per_unit = shares * (fit_cost + orders.holding_cost * np.maximum(early, 0))
        cost = per_unit * orders.max_weight + orders.late_cost[order, :-1] / self.size[order, None]
        high = np.minimum(self.size[order, None], self.most_heats[self.fit_pattern])
        return self.matrix.add_columns(cost, high, likely=np.abs(early) <= 1)

    def _fill_orders(self) -> None:
        for order, size in enumerate(self.size):
            steel = self.steel[self.fits_of(order)]
            self.matrix.add_row((steel, 1), (self.unmade[order], 1), low=size, high=size)

    def _fill_heats(self) -> Ints:
        """Gives the columns of surplus, by pattern and period."""
        orders = self.book.orders
        least = orders.min_weight / orders.max_weight
        allowed = math.isfinite(orders.surplus_cost)
        price = orders.surplus_cost * orders.max_weight if allowed else 0.0
        surplus = self.matrix.add_columns(price, self.most_heats * least * allowed)
        for pattern in range(self.book.patterns):
            steel = self.steel[self.fit_pattern == pattern]
            for period in np.flatnonzero(self.heats[pattern] >= 0):
                own, heats = (steel[:, period], 1), self.heats[pattern, period]
                self.matrix.add_row(own, (heats, -1), high=0)
                self.matrix.add_row(own, (surplus[pattern, period], 1), (heats, -least), low=0)
        return surplus

    def _charge_whole_orders(self) -> None:
        """After each period an order is open or not: its open share and a top-up make 0 or 1."""
        still_open = [
            constraint(
                (self.steel[self.fits_of(order), period + 1 :], 1 / self.size[order]),
                (self.unmade[order], 1 / self.size[order]),
                (self.top_up[order, period], 1),
            )
            for order, period in np.argwhere(self.top_up >= 0).tolist()
        ]
        self.matrix.whole_sums(still_open, DETAILS)

    def fits_of(self, order: int) -> slice:
        return slice(*np.searchsorted(self.fit_order, [order, order + 1]))


def add_time_balance(matrix: Matrix, book: Book, uses: Sequence[Sequence[Part]]) -> None:
    """Limits each period's minutes. The balance's columns are raised by `carry`, to start at 0."""
    caster_time = book.caster_time
    free = caster_time.minutes - book.casting.minutes @ book.given_counts() + SLACK_MINUTES
    free[0] += caster_time.opening + caster_time.carry
    free[-1] -= caster_time.carry
    carried = matrix.add_columns(0.0, np.full(len(free) - 1, 2 * caster_time.carry))
    for period, minutes in enumerate(free):
        after, before = carried[period : period + 1], carried[max(period - 1, 0) : period]
        matrix.add_row(*uses[period], (after, 1), (before, -1), high=minutes)


def _shared_out(pieces: dict[int, int], heats: int, least: int, most: int) -> list[dict[int, int]]:
    """Divides a slot's steel into heats, between two orders where the weights allow it."""
    queue, shares = sorted(pieces.items(), key=lambda piece: piece[1]), []
    left = sum(pieces.values())
    for later in reversed(range(heats)):
        low = min(left, max(least, left - later * most))
        high = max(low, min(most, left - later * least))
        share, load = {}, 0
        while queue and load < low:
            whole = [index for index, (_, weight) in enumerate(queue) if load + weight <= high]
            order, weight = queue.pop(whole[-1] if whole else -1)
            share[order] = min(weight, high - load)
            load += share[order]
            if weight > share[order]:
                queue.append((order, weight - share[order]))
        left -= load
        shares.append(share)
    return shares
