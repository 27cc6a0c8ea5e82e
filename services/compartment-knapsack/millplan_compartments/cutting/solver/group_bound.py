"""The whole-strip bound of a large book, from one small programme for each group.

Groups meet only in the coils. So each compartment pays a toll for its width in place of the coil,
and the tolls of no layout add up to more than its coil and idle width cost. They start from the
linear bound's prices, which keeps what that has proven, and are raised as far as they can be.
"""

import math
from collections.abc import Iterator

import numpy as np

from millplan_compartments.cutting.solver.bound import whole_master
from millplan_compartments.cutting.solver.compartments import CompartmentList, lists_by_group
from millplan_compartments.cutting.solver.data import Book, Remainder
from millplan_compartments.cutting.solver.mixes import cheapest_mix
from millplan_compartments.cutting.solver.rows import Kind
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints
from millplan_optim.linear import Programme

_MOST_COMPARTMENTS = 12
_NOISE = 1e-7

_Lists = dict[int, CompartmentList]


def group_by_group(book: Book, start: Remainder, deadline: Deadline) -> Iterator[float]:
    """Takes stock as unlimited, and leaves out knife changes.

    Each round's prices give the next round's tolls, under which those prices still hold.
    """
    lists, is_complete = lists_by_group(book, TUNING.refit_compartments)
    master = whole_master(book, start)
    if not (lists and is_complete) or master is None or book.may_fall_short.any():
        return
    narrowest = min(int(each.width.min()) for each in lists.values())
    most = min(book.max_compartments, int(book.room.max()) // narrowest)
    if most > _MOST_COMPARTMENTS or master.solve(deadline) is None:
        return
    per_kg = master.rows.sound_duals(master.duals)[: len(book.width)] / master.rows.heaviest
    strip_kg = np.array([kind.coils * book.strip_kg[kind.stock] for kind in master.kinds])
    prices = strip_kg * np.maximum(per_kg, -book.prices.surplus)
    for _ in range(TUNING.toll_rounds):
        if deadline.passed or not np.isfinite(prices).all():
            return
        by_kind = zip(master.kinds, prices, strict=True)
        costs = {kind: _compartment_costs(book, kind, lists, own, most) for kind, own in by_kind}
        total = 0.0
        for group, listed in lists.items():
            own_costs = {kind: by_group[group] for kind, by_group in costs.items()}
            bound, prices[:, listed.items] = _Group(book, start, listed, own_costs).bound(deadline)
            if bound == -math.inf:
                return
            total += bound
        yield total


def _compartment_costs(
    book: Book, kind: Kind, lists: _Lists, strip_prices: Floats, most: int
) -> dict[int, Floats]:
    """By group: rolling and toll of each compartment; infinite where the stock cannot have it."""
    stock, prices, room = kind.stock, book.prices, int(book.room[kind.stock])
    divisor = int(np.gcd.reduce(np.concatenate([each.width for each in lists.values()])))
    unit = divisor * max(1, math.ceil(room / divisor / TUNING.toll_cells))
    waste, worth = kind.coils * prices.waste[stock], np.full(room // unit + 1, -np.inf)
    own_costs = {}
    for group, listed in lists.items():
        own_costs[group] = prices.compartment[group] - waste * listed.width
        fits = listed.accepted[stock]
        gain = listed.counts @ strip_prices[listed.items] - own_costs[group]
        np.maximum.at(worth, listed.width[fits] // unit, gain[fits])
    empty = kind.coils * prices.coil[stock] + waste * (room - book.overhang[stock])
    for _ in range(TUNING.toll_passes):
        worth = _raised(worth, empty, most)
    return {
        group: np.where(
            listed.accepted[stock],
            own_costs[group] + worth[np.minimum(listed.width, room) // unit],
            np.inf,
        )
        for group, listed in lists.items()
    }


def _raised(worth: Floats, limit: float, most: int) -> Floats:
    """By width. Whatever they were, no `most` compartments that fit are then worth over `limit`.

    Each gets an even share of the slack of the tightest layout that has it, which may be negative.
    """
    sizes = np.flatnonzero(np.isfinite(worth))
    others, gain = np.zeros(len(worth)), np.full(len(sizes), np.inf)
    for count in range(1, most + 1):
        gain = np.minimum(gain, (limit - worth[sizes] - others[-1 - sizes]) / count)
        more = np.full(len(worth), -np.inf)
        for size in sizes.tolist():
            np.maximum(more[size:], others[: len(worth) - size] + worth[size], out=more[size:])
        others = more
    raised = worth.copy()
    raised[sizes] += gain
    return raised


class _Group:
    """Rows: the strips of each kind and item, and then each item's mixes, which add up to one."""

    def __init__(
        self, book: Book, start: Remainder, listed: CompartmentList, costs: dict[Kind, Floats]
    ) -> None:
        items, self._price = listed.items, book.prices.surplus
        self._costs, self._counts = np.array(list(costs.values())), listed.counts
        self._kg = np.array([each.coils * book.strip_kg[each.stock, items] for each in costs])
        self._usable = np.isfinite(self._costs) @ (listed.counts > 0)
        self._mixes: set[frozenset[tuple[int, int]]] = set()
        self._need = start.need[items]
        self._low = np.maximum(0.0, self._need - book.slack[items])
        self._high = np.minimum(self._need + book.allowance[items], self._low + self._kg.max(0))

    def bound(self, deadline: Deadline) -> tuple[float, Floats]:
        """With the last prices of strips, by kind and item."""
        strips = np.zeros(self._kg.shape)
        # Unless no compartment pays for itself as surplus, a best plan could have any number.
        as_surplus = self._costs + self._price * self._kg @ self._counts.T
        if as_surplus.min() < -_NOISE or not self._usable.any(0).all():
            return -math.inf, strips
        programme, effort, best = self._programme(), 1, -math.inf
        while (solution := programme.solve(deadline)).found:
            strips = solution.duals[: self._kg.size].reshape(self._kg.shape)
            strips = np.maximum(strips, -self._price * self._kg)
            added, least = self._add_mixes(
                programme, strips, solution.duals[self._kg.size :], effort
            )
            undercut = max(0.0, float((strips @ self._counts.T - self._costs).max()))
            best = max(best, least - undercut * np.ceil(self._low / self._kg.min(0)).sum())
            if not added and effort > 1:
                break
            effort = 1 if added else max(2, TUNING.bound_steps // TUNING.pricing_steps)
        return float(best), strips

    def _programme(self) -> Programme:
        programme, items = Programme(), len(self._need)
        dear = 100 * (
            abs(self._costs[np.isfinite(self._costs)]).max() + self._price * self._kg.max() + 1
        )
        for row in range(self._kg.size + items):
            is_sum = row >= self._kg.size
            programme.add_row(low=is_sum, high=is_sum)
            strips = 1 + self._low[row % items] / self._kg[:, row % items].min()
            programme.add_column(dear * (strips if is_sum else 1), {row: 1})
        for kind, number in np.argwhere(np.isfinite(self._costs)).tolist():
            counts = enumerate(self._counts[number].tolist())
            terms = {kind * items + item: count for item, count in counts if count}
            programme.add_column(self._costs[kind, number], terms)
        return programme

    def _add_mixes(
        self, programme: Programme, strips: Floats, sums: Floats, effort: int
    ) -> tuple[bool, float]:
        """Says whether it added any, and what the cheapest mixes cost at least, at these prices."""
        added, total = False, 0.0
        for item, need in enumerate(self._need.tolist()):
            rates = strips[:, item] / self._kg[:, item] + self._price
            kinds: Ints = np.flatnonzero(self._usable[:, item])
            kinds = kinds[np.argsort(rates[kinds])]
            budget = sums[item] + self._price * need - _NOISE * (1 + abs(sums[item]))
            weights, window = self._kg[kinds, item], (self._low[item], self._high[item])
            mix, rates = np.zeros_like(kinds), np.maximum(0.0, rates[kinds])
            found, least = cheapest_mix(weights, rates, *window, budget, effort, mix.copy(), mix)
            total += least - self._price * need
            terms = dict(zip((kinds * len(sums) + item).tolist(), (-mix).tolist(), strict=True))
            # Within the engine's tolerance, a mix that it has can still look like a gain.
            if found and (key := frozenset(terms.items())) not in self._mixes:
                self._mixes.add(key)
                cost = self._price * (weights @ mix - need)
                programme.add_column(cost, terms | {self._kg.size + item: 1})
                added = True
        return added, total
