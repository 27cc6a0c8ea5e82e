"""The master programme: how much to make of each known column, for what a draft leaves open.

A column counts towards an order's need only up to that need. That is what makes a small order
bear a whole run's fixed costs, and not a sliver of them.
"""

from typing import NamedTuple

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_optim.linear import Programme
from millplan_slitting.lines.solver.book import GRAM, UNLIMITED, Amounts, Group, Prices

_MAX_COST = 1e10
"""Of leaving one need wholly unmet. CLP fails on far more, and less keeps a bound true."""


class Relaxed(NamedTuple):
    """The programme's optimum."""

    value: float
    shares: Floats
    """By column."""
    duals: Amounts
    """For each kg or minute, and none below 0."""
    prices: Prices
    """The master's prices, with the duals worked in."""


class Master:
    """Each open amount that can bind has a row, which is scaled to 1."""

    def __init__(self, left: Amounts, group: Group, prices: Prices) -> None:
        self._left, self._prices, self._programme = left, prices, Programme("CLP")
        binds = left.zeros()
        binds.lack[group.orders] = prices.lack[group.orders] > 0
        binds.room[group.orders] = binds.stock[group.coils] = 1
        binds.minutes[[route.slitter for route in group.routes]] = 1
        is_open = (left.flat > GRAM) & (left.flat < UNLIMITED / 2)
        self._places = np.flatnonzero(binds.flat * is_open)
        self._scales = left.flat[self._places]
        self._needs = int(np.count_nonzero(self._places < left.lack.size))
        unmet = prices.lack.ravel()[self._places[: self._needs]] * self._scales[: self._needs]
        for cost in np.minimum(unmet, _MAX_COST):
            self._programme.add_column(cost, {self._programme.add_row(low=1): 1})
        for _ in self._places[self._needs :]:
            self._programme.add_row(high=1)

    def add(self, cost: float, taken: Floats) -> None:
        """`taken` is laid out like `Amounts.flat`."""
        shares = taken[self._places] / self._scales
        rows = (shares > 1e-12).nonzero()[0]
        terms = dict(zip(rows.tolist(), shares[rows].tolist(), strict=True))
        self._programme.add_column(cost, terms)

    def solve(self, deadline: Deadline) -> Relaxed | None:
        solution = self._programme.solve(deadline)
        if solution.outcome != "optimal":
            return None
        duals, prices = self._left.zeros(), self._prices
        duals.flat[self._places] = solution.duals / self._scales
        duals.flat[duals.lack.size :] *= -1
        duals.flat.clip(0, out=duals.flat)
        np.minimum(duals.lack, prices.lack, out=duals.lack)
        shadow = prices._replace(
            lack=duals.lack,
            delivered=prices.delivered - duals.room,
            steel=prices.steel + duals.stock,
            minutes=duals.minutes,
        )
        return Relaxed(solution.objective, solution.values[self._needs :], duals, shadow)
