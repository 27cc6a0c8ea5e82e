"""Mixed-integer rounding cuts on sets of orders and slots, and cuts on lateness.

Orders that fill k − 1 heats and a rest need k heats in any set of slots. For each heat less, at
least that rest is made elsewhere or not at all. An order that is still open after the set's last
period counts for no more than the rest, however heavy it is, and its lateness is charged whole.
"""

import random

import numpy as np

from millplan_optim.kernels import Bools, Floats
from millplan_steelmaking.common.solver.proof.filling import Filling
from millplan_steelmaking.common.solver.proof.matrix import Constraint, at, constraint
from millplan_steelmaking.common.solver.proof.order_sets import Support, broken_sets
from millplan_steelmaking.common.solver.proof.set_cuts import EMPTY, Terms, write_cut
from millplan_steelmaking.common.solver.tuning import TUNING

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
        terms = self._terms()
        return [self._cut(terms, members[run], lasts[run]) for run in _unlike(members, merits)]

    def _support(self) -> Support:
        filling, periods = self._filling, len(self._periods)
        fits, when = np.nonzero(np.minimum(self._steel, self._heats[filling.fit_pattern]) > EMPTY)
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

    def _terms(self) -> Terms:
        filling, order = self._filling, self._filling.fit_order
        # Roughly the steel that an LP could move to a slot at little cost.
        distance = np.abs(self._periods - self._main_period[order, None])
        nearby = filling.size[order, None] * TUNING.nearby_decay**distance
        slots = filling.fit_pattern[:, None] * len(self._periods) + self._periods
        by_slot = np.bincount(slots.ravel(), nearby.ravel(), self._heats.size)
        least = np.maximum(TUNING.nearby_share * by_slot, TUNING.least_nearby)
        likely = at(filling.matrix.likely.astype(np.float64), filling.steel)
        return Terms(
            fits_from=np.searchsorted(order, np.arange(len(filling.size) + 1)),
            fit_pattern=filling.fit_pattern,
            size=filling.size,
            unmade_columns=filling.unmade,
            heat_columns=filling.heats,
            heats=self._heats,
            least_nearby=least.reshape(self._heats.shape),
            steel_columns=filling.steel,
            steel=self._steel,
            nearby=nearby,
            term_cost=likely + TUNING.basic_term_cost * (self._steel > EMPTY),
            judged=self._judged,
            top_up_columns=self._top_up,
            later=self._later,
            still_open=self._still_open,
        )

    def _cut(self, terms: Terms, members: Bools, last: int) -> Constraint:
        orders, room = self._filling.book.orders, len(self._filling.matrix.cost)
        full, rest_weight = divmod(int(orders.weight[members].sum()) - 1, orders.max_weight)
        rest = (rest_weight + 1) / orders.max_weight
        columns, factors = np.empty(room, dtype=np.int64), np.empty(room)
        count, moved = write_cut(terms, np.flatnonzero(members), rest, last, columns, factors)
        high = full * (1 - rest) - moved
        return Constraint(columns[:count].copy(), factors[:count].copy(), high=high)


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
