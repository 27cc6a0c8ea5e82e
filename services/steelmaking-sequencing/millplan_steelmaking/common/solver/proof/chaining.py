"""The model of casts, relaxed: it counts changes between patterns, and not cast by cast."""

import math
import random
from collections import Counter

import numpy as np

from millplan_optim.kernels import Bools, Floats, Ints
from millplan_steelmaking.common.solver.data import Casting
from millplan_steelmaking.common.solver.proof.filling import CHANGES, DETAILS, TOTALS, Filling
from millplan_steelmaking.common.solver.proof.matrix import Constraint, Matrix, at, constraint
from millplan_steelmaking.common.solver.proof.rounding import short_pattern_sets

_LIKELY_NEIGHBOURS = 6
_WALK_ATTEMPTS = 60
_ENOUGH_CUTS = 8
_MOST_TERMS = 60_000
"""In the cuts of one search. Cuts on large sets are dense, and slow the LP down."""


class Chaining:
    """One period's casts. A run is a stretch of one pattern's heats; a cast is a path of runs."""

    def __init__(self, filling: Filling, period: int) -> None:
        book, matrix = filling.book, filling.matrix
        self._filling, self._period, self._casting = filling, period, book.casting
        self._given, self._heats = book.given_counts()[:, period], filling.heats[:, period]
        self._rng = np.random.default_rng(period)
        self._shares = tundish_shares(book.casting)
        most = self._given + filling.most_heats[:, period]
        self.starts = matrix.add_columns(book.casting.setup_cost, most)
        self._runs = matrix.add_columns(0.0, most)
        self._changes = self._change_columns(matrix, most)
        for pattern in np.flatnonzero(most):
            runs, given = self._runs[pattern], self._given[pattern]
            arrivals = (self._changes[:, pattern], 1), (self.starts[pattern], 1)
            matrix.add_row(*arrivals, (runs, -1), low=0, high=0)
            matrix.add_row((self._changes[pattern], 1), (runs, -1), high=0)
            least = min(given, 1) if self._heats[pattern] < 0 else -math.inf
            matrix.add_row((runs, 1), (self._heats[pattern], -1), low=least, high=given)
        self._fixed = not (self._heats >= 0).any()
        for share in self._shares.T:
            need = self._rounded(share @ self._given)
            matrix.add_row((self.starts, 1), (self._heats, -share), low=need)
        matrix.whole_sums([constraint((self.starts, 1))], TOTALS)
        matrix.whole_columns(self._runs, DETAILS)
        matrix.whole_columns(self._changes, CHANGES)

    def cuts(self, point: Floats) -> list[Constraint]:
        """Casts must enter a set of patterns for each tundish that it fills, and for each order."""
        filling = self._filling
        heats = self._given + at(point, self._heats)
        used = np.flatnonzero(heats > 1e-6)
        steel = at(point, filling.steel[:, self._period])
        fits = np.flatnonzero(steel > 1e-6)
        orders, order = np.unique(filling.fit_order[fits], return_inverse=True)
        order_needs = np.zeros((len(heats), len(orders)))
        order_needs[filling.fit_pattern[fits], order] = steel[fits] / filling.size[orders[order]]
        given = np.flatnonzero(self._given * (not self._fixed))
        given_needs = np.arange(len(heats))[:, None] == given
        needs = np.hstack([self._shares * heats[:, None], order_needs, given_needs])[used]
        changes = at(point, self._changes[np.ix_(used, used)])
        runs, cuts = at(point, self._runs[used]), {}
        for appeal in self._appeals(needs[:, 1]):
            members, reasons, shortfalls = short_pattern_sets(
                runs, changes, needs, self._fixed, appeal
            )
            terms = 0
            for seed in np.argsort(-shortfalls)[: np.count_nonzero(shortfalls)]:
                if terms > _MOST_TERMS:
                    break
                inside = np.zeros(len(heats), dtype=np.bool_)
                inside[used[members[seed]]] = True
                if (key := (inside.tobytes(), reasons[seed])) not in cuts:
                    cuts[key] = self._cut(inside, reasons[seed], orders)
                    terms += len(cuts[key].columns)
            if len(cuts) >= _ENOUGH_CUTS:
                break
        return list(cuts.values())

    def casts(self, point: Floats, rng: random.Random) -> list[list[int]]:
        """Casts of patterns for a whole point, with its changes if such casts can be found."""
        heats = (self._given + np.rint(at(point, self._heats))).astype(np.int64)
        starts = np.rint(at(point, self.starts)).astype(np.int64)
        changes = np.rint(at(point, self._changes)).astype(np.int64)
        repeats = heats - starts - changes.sum(axis=0)
        np.fill_diagonal(changes, np.maximum(repeats, 0))
        following = [np.repeat(np.arange(len(row)), row).tolist() for row in changes]
        first = np.repeat(np.arange(len(starts)), starts).tolist()
        best: list[list[int]] = []
        for attempt in range(_WALK_ATTEMPTS):
            casts = _walks(self._casting, first, following, rng)
            missing = Counter(dict(enumerate(heats.tolist()))) - Counter(
                p for c in casts for p in c
            )
            if not attempt or len(casts) + missing.total() < len(best):
                best = casts + [[pattern] for pattern in missing.elements()]
            if not missing:
                break
        return best

    def _appeals(self, shares: Floats) -> list[Floats]:
        """Sets grow along changes first. Where rounding makes large sets count, also at random."""
        noisy = [shares * self._rng.uniform(0, 2, len(shares)) for _ in range(2 * self._fixed)]
        return [np.zeros(len(shares)), *noisy]

    def _change_columns(self, matrix: Matrix, most: Floats) -> Ints:
        casting, filling = self._casting, self._filling
        possible = np.isfinite(casting.change_cost) & ~np.eye(len(most), dtype=np.bool_)
        possible &= casting.minutes[:, None] + casting.minutes <= casting.life
        wanted = self._given > 0
        orders = filling.book.orders
        wanted[orders.pattern[orders.due == self._period]] = True
        cost = np.where(possible & wanted & wanted[:, None], casting.change_cost, np.inf)
        nearest = min(_LIKELY_NEIGHBOURS, len(most) - 1)
        likely = cost <= np.sort(cost, axis=1)[:, nearest, None]
        likely |= cost <= np.sort(cost, axis=0)[nearest]
        high = np.minimum(most[:, None], most) * possible
        return matrix.add_columns(casting.change_cost, high, likely & np.isfinite(cost))

    def _cut(self, inside: Bools, reason: int, orders: Ints) -> Constraint:
        within, into = self._changes[np.ix_(inside, inside)], self._changes[np.ix_(~inside, inside)]
        entering = [(self._runs[inside], 1), (within, -1)]
        if np.count_nonzero(into >= 0) < np.count_nonzero(within >= 0):
            entering = [(self.starts[inside], 1), (into, 1)]
        if reason < self._shares.shape[1]:
            share = self._shares[inside, reason]
            need = self._rounded(float(share @ self._given[inside]))
            return constraint(*entering, (self._heats[inside], -share), low=need)
        if (place := reason - self._shares.shape[1]) >= len(orders):
            return constraint(*entering, low=1)
        filling, order = self._filling, orders[place]
        fits = (filling.fit_order == order) & inside[filling.fit_pattern]
        steel = filling.steel[fits, self._period]
        return constraint(*entering, (steel, -1 / filling.size[order]), low=0)

    def _rounded(self, need: float) -> float:
        return math.ceil(need - 1e-7) if self._fixed else need


def tundish_shares(casting: Casting) -> Floats:
    """Two measures of a heat's share of a tundish. By neither can a cast hold more than 1.

    One is by minutes. The other is 1 over the most heats of any cast that has it.
    """
    companions = np.floor((casting.life - casting.minutes) / casting.minutes.min() + 1e-9)
    return np.column_stack([casting.minutes / casting.life, 1 / (1 + np.maximum(companions, 0))])


def _walks(
    casting: Casting, first: list[int], following: list[list[int]], rng: random.Random
) -> list[list[int]]:
    """Extends the casts in random turns along the changes that are left."""
    left = [rng.sample(each, len(each)) for each in following]
    casts = [[pattern] for pattern in first]
    growing = list(casts)
    while growing:
        cast = growing.pop(rng.randrange(len(growing)))
        options = left[cast[-1]]
        if cast[-1] in options and rng.random() < 0.8:
            options.sort(key=lambda pattern: pattern == cast[-1])
        if options and casting.minutes[[*cast, options[-1]]].sum() <= casting.life:
            cast.append(options.pop())
            growing.append(cast)
    return casts
