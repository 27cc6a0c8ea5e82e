"""Mixed-integer rounding cuts on sets of orders and slots, and cuts on lateness.

Orders that fill k − 1 heats and a rest need k heats in any set of slots. For each heat less, at
least that rest is made elsewhere or not at all. An order that is still open after the set's last
period counts for no more than the rest, however heavy it is, and its lateness is charged whole.
"""

import random

import numpy as np

from millplan_optim.kernels import Bools, Floats, Ints
from millplan_steelmaking.common.solver.proof.filling import Filling
from millplan_steelmaking.common.solver.proof.matrix import Constraint, Part, at, constraint
from millplan_steelmaking.common.solver.proof.order_sets import Support, broken_sets
from millplan_steelmaking.common.solver.tuning import TUNING

_EMPTY = 1e-7
_LEAST_RISE = 1e-3


def heat_cuts(filling: Filling, point: Floats, rng: random.Random) -> list[Constraint]:
    if not len(filling.size):
        return []
    separation = _Separation(filling, point)
    return separation.rounding_cuts(rng) + separation.lateness_cuts()


class _Separation:
    def __init__(self, filling: Filling, point: Floats) -> None:
        self._filling, self._periods = filling, np.arange(filling.book.periods)
        self._heats, self._steel = at(point, filling.heats), at(point, filling.steel)
        size, order = filling.size[:, None], filling.fit_order
        made = np.add.reduceat(self._steel, np.searchsorted(order, range(len(size)))).cumsum(axis=1)
        self._main_period = np.argmax(made >= made[:, -1:] / 2, axis=1)
        # Before its due period an order has no top-up, and is judged at that period instead.
        self._judged = np.maximum(self._periods, np.argmax(filling.top_up >= 0, axis=1)[:, None])
        self._top_up = np.take_along_axis(filling.top_up, self._judged, axis=1)
        self._later = np.take_along_axis(size - made, self._judged, axis=1) * (self._top_up >= 0)
        self._still_open = self._later / size + at(point, self._top_up)
        distance = np.abs(self._periods - self._main_period[order, None])
        self._nearby = size[order] * TUNING.nearby_decay**distance
        """By fit and period: roughly the steel that an LP could move there at little cost."""
        self._all_nearby = self._by_slot(np.arange(len(order)), self._nearby)
        self._term_cost = at(filling.matrix.likely.astype(np.float64), filling.steel)
        self._term_cost += TUNING.basic_term_cost * (self._steel > _EMPTY)

    def lateness_cuts(self) -> list[Constraint]:
        """An order that is open after a period was open after each one before."""
        filling, cuts = self._filling, []
        still_open = self._still_open * (filling.top_up >= 0)
        most_later = np.maximum.accumulate(still_open[:, ::-1], axis=1)[:, ::-1]
        rising = (filling.top_up >= 0) & (most_later > still_open + _LEAST_RISE)
        for order, first in np.argwhere(rising).tolist():
            last = first + int(np.argmax(still_open[order, first:]))
            between = filling.steel[filling.fits_of(order), first + 1 : last + 1]
            ends = filling.top_up[order, [first, last]], [-1, 1]
            cuts.append(constraint(ends, (between, -1 / filling.size[order]), high=0))
        return cuts

    def rounding_cuts(self, rng: random.Random) -> list[Constraint]:
        chained, count = self._filling.book.chained, len(self._filling.size)
        members, lasts, merits = broken_sets(
            self._support(),
            np.array(rng.sample(range(count), min(count, TUNING.set_seeds)), dtype=np.int64),
            TUNING.largest_set_with_casts if chained else TUNING.largest_set,
            TUNING.set_noise,
            TUNING.set_size_penalty,
            rng.getrandbits(31),
        )
        return [self._cut(members[run], lasts[run]) for run in _unlike(members, merits)]

    def _support(self) -> Support:
        filling, periods = self._filling, len(self._periods)
        fits, when = np.nonzero(np.minimum(self._steel, self._heats[filling.fit_pattern]) > _EMPTY)
        slots, slot = np.unique(filling.fit_pattern[fits] * periods + when, return_inverse=True)
        order, by_slot = filling.fit_order[fits], np.argsort(slot, kind="stable")
        return Support(
            order=order,
            slot=slot,
            steel=self._steel[fits, when],
            of_order=np.searchsorted(order, np.arange(len(filling.size) + 1)),
            by_slot=by_slot,
            of_slot=np.searchsorted(slot[by_slot], np.arange(len(slots) + 1)),
            heats=self._heats.ravel()[slots],
            period=slots % periods,
            size=filling.size,
            main_period=self._main_period,
            later=self._later,
            still_open=self._still_open,
        )

    def _cut(self, members: Bools, last: int) -> Constraint:
        filling, orders = self._filling, self._filling.book.orders
        full, rest_weight = divmod(int(orders.weight[members].sum()) - 1, orders.max_weight)
        rest, fits = (
            (rest_weight + 1) / orders.max_weight,
            np.flatnonzero(members[filling.fit_order]),
        )
        inside = self._slots(fits, rest, last)
        parts, counted_outside = self._order_terms(fits, inside, rest, last)
        high = full * (1 - rest) - counted_outside
        return constraint((filling.heats[inside], -rest), *parts, high=high)

    def _slots(self, fits: Ints, rest: float, last: int) -> Bools:
        """Any slots give a valid cut. Those that the set fills beyond the rest break it most.

        An LP dodges a cut by moving the set's steel to an empty slot outside, or other steel to
        one inside. So an empty slot is inside if most of the steel nearby is the set's.
        """
        inside = self._by_slot(fits, self._steel) > rest * self._heats + 1e-9
        least = np.maximum(TUNING.nearby_share * self._all_nearby, TUNING.least_nearby)
        inside |= (self._heats < _EMPTY) & (self._by_slot(fits, self._nearby) > least)
        inside[:, last + 1 :] = False
        return inside

    def _by_slot(self, fits: Ints, amounts: Floats) -> Floats:
        slots = self._filling.fit_pattern[fits, None] * len(self._periods) + self._periods
        totals = np.bincount(slots.ravel(), amounts[fits].ravel(), self._heats.size)
        return totals.reshape(self._heats.shape).astype(np.float64, copy=False)

    def _order_terms(
        self, fits: Ints, inside: Bools, rest: float, last: int
    ) -> tuple[list[Part], float]:
        """The terms of the set's orders, and the steel that they move to the cut's limit."""
        filling = self._filling
        orders, order = np.unique(filling.fit_order[fits], return_inverse=True)
        size, top_up = filling.size[orders], self._top_up[orders, last]
        # An order counts as late or not, in place of its steel, where that is less.
        worth = rest * (size // 1) + np.minimum(rest, size % 1)
        as_late = (top_up >= 0) & (worth < size)
        as_late &= worth * self._still_open[orders, last] <= self._later[orders, last] + 1e-9
        share = (1 - worth / size) * as_late
        after = self._periods > self._judged[orders, last, None]
        factors = inside[filling.fit_pattern[fits]] + (after * share[:, None])[order]
        # An order's steel adds up to its size, so it is counted outside where that is sparser.
        saved = self._term_cost[fits] * (1.0 * (factors == 1) - (factors == 0))
        outside = np.bincount(order, saved.sum(axis=1)) > 1
        parts: list[Part] = [
            _nonzero(filling.steel[fits], factors - outside[order, None]),
            _nonzero(filling.unmade[orders], share - outside),
            (top_up[as_late], -worth[as_late]),
        ]
        return parts, float(size[outside].sum())


def _nonzero(columns: Ints, factors: Floats) -> Part:
    return columns[factors != 0], factors[factors != 0]


def _unlike(members: Bools, merits: Floats) -> list[int]:
    """The best sets, without those that mostly repeat a better one."""
    ranked = np.argsort(-merits, kind="stable")[: np.count_nonzero(merits)]
    sets = np.packbits(members[ranked], axis=1)
    chosen: list[int] = []
    while len(ranked) and len(chosen) < TUNING.cuts_at_once:
        chosen.append(int(ranked[0]))
        shared = np.bitwise_count(sets & sets[0]).sum(axis=1)
        unlike = shared < TUNING.set_overlap * np.bitwise_count(sets | sets[0]).sum(axis=1)
        ranked, sets = ranked[unlike], sets[unlike]
    return chosen
