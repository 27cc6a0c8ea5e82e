"""The best weights for given runs, by a linear programme.

A greedy choice sets each run's weight for that run alone. Together they can often do with less.
"""

import math
from collections import defaultdict

from millplan_optim.deadline import Deadline
from millplan_optim.linear import Programme
from millplan_slitting.lines.solver.book import GRAM, STRICT, UNLIMITED
from millplan_slitting.lines.solver.draft import Draft, Run
from millplan_slitting.lines.solver.pricing import urgent_prices

_MAX_PRICE = 1e7
"""For a kg that is lacking. CLP fails on far more."""

Terms = dict[int, float]


def reweighed(draft: Draft, runs: list[Run], flips: list[int], deadline: Deadline) -> Draft:
    """The draft with these of its runs at their best weights, if that is better.

    A coil stays used up, or keeps a rest. For each coil in `flips` it also tries the other way.
    """
    runs = [run for run in runs if draft.book.amounts.stock[run.coil] >= 2 * _min_part(run)]
    if not runs:
        return draft
    weights = _Weights(draft, runs)
    best = weights.solve(deadline)
    for coil in flips:
        if weights.flip(coil):
            if (found := weights.solve(deadline))[0] < best[0]:
                best = found
            else:
                weights.flip(coil)
    changes = zip(runs, best[1], strict=False)
    moved = [(run, round(run.kg + kg, 6)) for run, kg in changes if abs(kg) > 1e-6]
    added = [run._replace(kg=kg) for run, kg in moved]
    new = draft.changed([run for run, _ in moved], added) if moved else draft
    return new if moved and new.keeps_limits(added) and new.rank().beats(draft.rank()) else draft


def _min_part(run: Run) -> float:
    return run.layout.route.min_part


class _Weights:
    """Its columns are the changes in the runs' weights."""

    def __init__(self, draft: Draft, runs: list[Run]) -> None:
        self._draft, self._part = draft, _min_part(runs[0])
        self._lp, self._size = Programme("CLP"), len(runs)
        by_coil: defaultdict[int, Terms] = defaultdict(dict)
        by_order: defaultdict[int, Terms] = defaultdict(dict)
        by_day: defaultdict[tuple[int, int], Terms] = defaultdict(dict)
        for run in runs:
            column, layout = self._add_run(run), run.layout
            by_coil[run.coil][column] = 1
            by_day[layout.route.slitter, run.period][column] = layout.route.minutes_per_kg
            for order, share in zip(layout.orders.tolist(), layout.shares.tolist(), strict=True):
                by_order[order][column] = share
        self._add_orders(by_order, runs)
        for day, terms in by_day.items():
            if (minutes := draft.open.minutes[day]) < UNLIMITED / 2:
                self._lp.add_row(terms, high=max(0, minutes))
        self._rows = {coil: self._lp.add_row(terms) for coil, terms in by_coil.items()}
        self._is_used_up = {coil: bool(draft.open.stock[coil] <= GRAM) for coil in by_coil}
        for coil in by_coil:
            self._limit_coil(coil)

    def solve(self, deadline: Deadline) -> tuple[float, list[float]]:
        """A cost to compare by, and the changes; none if there is no solution."""
        solution = self._lp.solve(deadline)
        spared = self._draft.book.prices.part * sum(self._is_used_up.values())
        return solution.objective - spared, solution.values[: self._size].tolist()

    def flip(self, coil: int) -> bool:
        if coil in self._rows:
            self._is_used_up[coil] ^= True
            self._limit_coil(coil)
        return coil in self._rows

    def _limit_coil(self, coil: int) -> None:
        rest = self._draft.open.stock[coil]
        limits = (rest, rest) if self._is_used_up[coil] else (-math.inf, rest - self._part)
        self._lp.set_row_limits(self._rows[coil], *limits)

    def _add_run(self, run: Run) -> int:
        """A run that a gram of tolerance lets pass may keep its weight."""
        prices, layout = self._draft.book.prices, run.layout
        low = max(self._part, run.pieces * layout.lightest[STRICT])
        high = min(self._draft.book.amounts.stock[run.coil], run.pieces * layout.heaviest[STRICT])
        cost = prices.steel[run.coil] - prices.delivered[layout.orders] @ layout.shares
        return self._lp.add_column(cost, low=min(0, low - run.kg), high=max(0, high - run.kg))

    def _add_orders(self, by_order: dict[int, Terms], runs: list[Run]) -> None:
        left, prices = self._draft.open, urgent_prices(self._draft).lack
        for order, terms in by_order.items():
            if (room := left.room[order]) < UNLIMITED / 2:
                self._lp.add_row(terms, high=max(0, room))
            lacks, last = left.lack[order].tolist(), left.lack.shape[1] - 1
            for period, price in enumerate(prices[order].tolist()):
                in_time = {n: share for n, share in terms.items() if runs[n].period <= period}
                if period == last and self._draft.book.required[order] and lacks[-1] <= 2 * GRAM:
                    self._lp.add_row(in_time, low=min(0, lacks[-1]))
                elif price and in_time and self._draft.book.amounts.lack[order, period]:
                    short = self._lp.add_column(min(price, _MAX_PRICE))
                    self._lp.add_row(in_time | {short: 1}, low=lacks[period])
