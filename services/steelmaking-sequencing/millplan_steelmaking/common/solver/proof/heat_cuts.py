"""Mixed-integer rounding cuts on sets of orders and slots.

Orders that fill k − 1 heats and a rest need k heats in any set of slots. For each heat less, at
least that rest is made elsewhere or not at all. An order that is still open after the set's last
period counts for no more than the rest, however heavy it is, and its lateness is charged whole.
"""

import numpy as np

from millplan_optim.kernels import Bools, Floats
from millplan_steelmaking.common.solver.proof.filling import Filling
from millplan_steelmaking.common.solver.proof.matrix import Constraint, Part, at, constraint
from millplan_steelmaking.common.solver.proof.rounding import short_order_sets

_CUTS_AT_ONCE = 300
_MOST_SLOTS, _MOST_SLOTS_WITH_CASTS = 80, 12
"""Large sets give dense cuts. They pay where heats alone decide the cost."""


def heat_cuts(filling: Filling, point: Floats) -> list[Constraint]:
    return _Separation(filling, point).cuts() if len(filling.size) else []


class _Separation:
    def __init__(self, filling: Filling, point: Floats) -> None:
        self._filling = filling
        self._heats, self._steel = at(point, filling.heats), at(point, filling.steel)
        size, periods = filling.size[:, None], filling.book.periods
        made = np.add.reduceat(self._steel, np.searchsorted(filling.fit_order, range(len(size))))
        # Before its due period an order has no top-up, and is judged at that period instead.
        self._first_charged = np.argmax(filling.top_up >= 0, axis=1)
        when = np.maximum(np.arange(periods), self._first_charged[:, None])
        charged = np.take_along_axis(filling.top_up >= 0, when, axis=1)
        self._later = np.take_along_axis(size - made.cumsum(axis=1), when, axis=1) * charged
        top_up = np.take_along_axis(at(point, filling.top_up), when, axis=1)
        self._still_open = self._later / size + top_up

    def cuts(self) -> list[Constraint]:
        filling, periods = self._filling, self._filling.book.periods
        fits, when = np.nonzero(self._steel > 1e-7)
        slots, slot = np.unique(filling.fit_pattern[fits] * periods + when, return_inverse=True)
        order_sets, slot_sets, shortfalls = short_order_sets(
            filling.fit_order[fits],
            slot,
            self._steel[fits, when],
            self._heats.ravel()[slots],
            slots % periods,
            filling.size,
            self._later,
            self._still_open,
            _MOST_SLOTS_WITH_CASTS if filling.book.chained else _MOST_SLOTS,
        )
        best = np.argsort(-shortfalls)[: np.count_nonzero(shortfalls)]
        distinct = {order_sets[seed].tobytes(): seed for seed in best}
        return [
            self._cut(order_sets[seed], int((slots[slot_sets[seed]] % periods).max()))
            for seed in list(distinct.values())[:_CUTS_AT_ONCE]
        ]

    def _cut(self, orders: Bools, last: int) -> Constraint:
        filling, max_weight = self._filling, self._filling.book.orders.max_weight
        full, rest_weight = divmod(int(filling.book.orders.weight[orders].sum()) - 1, max_weight)
        rest = (rest_weight + 1) / max_weight
        fits = np.flatnonzero(orders[filling.fit_order])
        patterns, pattern = np.unique(filling.fit_pattern[fits], return_inverse=True)
        held = np.zeros((len(patterns), filling.book.periods))
        np.add.at(held, pattern, self._steel[fits])
        # Any slots give a valid cut. Empty ones nearby are in, or the steel would just go there.
        inside = held > rest * self._heats[patterns] + 1e-9
        inside |= (self._heats[patterns] < 1e-7) & inside.any(axis=0)
        inside[:, last + 1 :] = False
        return constraint(
            (filling.steel[fits][inside[pattern]], 1),
            (filling.heats[patterns][inside], -rest),
            *(part for o in np.flatnonzero(orders) for part in self._as_late(int(o), last, rest)),
            high=full * (1 - rest),
        )

    def _as_late(self, order: int, last: int, rest: float) -> list[Part]:
        """Terms that count an order as late or not, in place of its steel, where that is less."""
        filling, size = self._filling, self._filling.size[order]
        worth = rest * (size // 1) + min(rest, size % 1)
        period = max(last, self._first_charged[order])
        if filling.top_up[order, period] < 0 or worth >= size:
            return []
        if worth * self._still_open[order, last] > self._later[order, last] + 1e-9:
            return []
        return [
            (filling.steel[filling.fits_of(order), period + 1 :], 1 - worth / size),
            (filling.unmade[order], 1 - worth / size),
            (filling.top_up[order, period], -worth),
        ]
