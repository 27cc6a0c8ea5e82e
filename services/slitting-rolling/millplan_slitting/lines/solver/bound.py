"""Lower bounds on what one section adds to the cost of the pins: its runs, and what it lacks.

Column generation solves a relaxation in which coils are shared out by weight. A parted coil's
weights are cut into ranges. A run is a mix of the two ends of its range, so only the ends are
priced, each under the mildest limits that hold anywhere in the range. The bound is Lagrangian: it
is true for any duals, and before the programme is solved.
"""

import math
from collections.abc import Iterator
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints
from millplan_slitting.lines.solver.book import GRAM, LOOSE, Amounts, Group, Prices, Route
from millplan_slitting.lines.solver.draft import MINUTES_TOLERANCE, Draft, least_part, run_minutes
from millplan_slitting.lines.solver.knapsack import ENTRY_S, Found, Trial, best_layouts
from millplan_slitting.lines.solver.master import Master, Relaxed
from millplan_slitting.lines.solver.tuning import TUNING

_ROUNDING = 1e-9
"""Of the terms of a sum: more than floating point and the knapsack's ties can be wrong by."""


class Proof(NamedTuple):
    bound: float
    duals: Amounts


def weight_bound(base: Draft, section: Group) -> float:
    """Each order alone, made in period 1 from its cheapest steel with the least trim."""
    prices, orders = base.book.prices, section.orders
    steel = np.full(len(prices.delivered), math.inf)
    for route in section.routes:
        price = prices.steel[route.coils].min() * route.widths[0] / route.shares[0]
        steel[route.orders] = steel[route.orders].clip(max=price / route.most_fill)
    net, lack = (steel - prices.delivered)[orders, None], base.open.lack[orders].clip(0)
    least = np.where(base.book.required[orders], lack[:, -1] - GRAM, 0).clip(0)[:, None]
    most = base.open.room[orders, None] + GRAM
    kinks = np.hstack([least, lack, most]).clip(least, most)
    unmet = (lack[:, None, :] - kinks[:, :, None]).clip(0)
    costs = (net * kinks + (unmet * base.book.lack_prices[orders, None]).sum(axis=2)).min(axis=1)
    return float(costs.sum() - _ROUNDING * np.abs(costs).sum())


def column_bounds(
    base: Draft, section: Group, prices: Prices, deadline: Deadline
) -> Iterator[Proof]:
    """Ever more bounds at these prices, until one is near the programme's value."""
    master = Master(base.open, section, prices)
    pricers = [_Pricer(base, route, prices) for route in section.routes]
    pricers = [pricer for pricer in pricers if pricer.trials]
    is_stalled, has_periods = False, any(len(pricer.periods) > 1 for pricer in pricers)
    for turn in count(1):
        if (relaxed := master.solve(deadline)) is None:
            return
        # Partial pricing: most rounds look at one period, and prove nothing.
        is_full = is_stalled or not has_periods or turn % TUNING.rounds_per_proof == 0
        earned, added = np.zeros(len(base.open.stock)), 0
        for pricer in pricers:
            for period in pricer.periods if is_full else pricer.period_of(turn):
                if deadline.passed:
                    return
                added += pricer.price(master, relaxed, period, earned, deadline)
        is_stalled = not added
        if is_full:
            bound = _lagrangian(base.open, relaxed.duals, earned, prices, section)
            yield Proof(bound, relaxed.duals)
            if is_stalled or relaxed.value - bound <= TUNING.bound_gap * abs(relaxed.value):
                return


def _lagrangian(
    left: Amounts, duals: Amounts, earned: Floats, prices: Prices, section: Group
) -> float:
    """`earned` is the most that a kg of each coil earns. Each limit gets its tolerance."""
    paid = np.vdot(duals.lack, left.lack - GRAM) - GRAM * prices.delivered[section.orders].sum()
    spared = duals.room @ (left.room + GRAM) + earned @ (left.stock + GRAM)
    spared += np.vdot(duals.minutes, left.minutes + MINUTES_TOLERANCE)
    steel = prices.steel[section.coils] @ left.stock[section.coils]
    return float(paid - spared - _ROUNDING * (abs(paid) + spared + steel))


class _Pricer:
    """One route's trial weights, and what a run of each costs on each coil at the least."""

    def __init__(self, base: Draft, route: Route, prices: Prices) -> None:
        self._left, self._route, self._prices = base.open, route, prices
        self._coils = route.coils[base.open.stock[route.coils] > GRAM]
        stock = base.open.stock[self._coils]
        lightest = route.lightest[LOOSE] * route.shares
        self._among = np.flatnonzero(lightest <= base.open.room[route.orders] + 2 * GRAM)
        neediest = np.argsort(-base.open.lack[route.orders, -1], kind="stable")
        part = least_part(route, LOOSE)
        parts = list(_range_ends(route, neediest, stock.max(initial=0) - part))
        self.trials = parts + [Trial(kg, kg, kg, kg, 0) for kg in np.unique(stock).tolist()]
        self.periods = base.periods(route) if base.book.is_limited(route) else [0]
        self._kgs, least = np.array(self.trials).reshape(-1, 5).T[:2, :, None]
        is_part = np.arange(len(self.trials))[:, None] < len(parts)
        fits = np.where(is_part, least <= stock - part, self._kgs == stock)
        # A setting serves at most all the stock of its thickness, and a pinned one costs nothing.
        alike = [r for r in base.book.routes if r.slitter == route.slitter]
        rivals = sum(
            base.open.stock[r.coils].sum() for r in alike if r.thickness == route.thickness
        )
        is_set = any((at, s[0]) == (route.slitter, route.thickness) for at, _, s in base.settings)
        self._settings = self._kgs * (not is_set) / max(rivals, GRAM)
        self._shortest = run_minutes(route, 1, least[:, 0]) + (not is_set) * route.setting_minutes
        # Of a coil's runs only the last is not parted off, so each is spared its share of one part.
        costs = self._kgs * prices.steel[self._coils] + prices.part * (1 - self._kgs / stock)
        self._costs = np.where(fits, costs + prices.setting * self._settings, math.inf)
        self._known: set[tuple[int, int, int, int, bytes]] = set()

    def period_of(self, turn: int) -> list[int]:
        return [self.periods[(turn + self._route.number) % len(self.periods)]]

    def price(
        self, master: Master, relaxed: Relaxed, period: int, earned: Floats, deadline: Deadline
    ) -> int:
        """Raises `earned`, and adds each coil's best column. Returns how many were new."""
        route, coils, duals = self._route, self._coils, relaxed.duals
        trials = [trial._replace(period=period) for trial in self.trials]
        steps = TUNING.bound_steps
        found = best_layouts(route, self._among, trials, self._left, relaxed.prices, steps)
        deadline.clock.count(found.work[0] * ENTRY_S)
        minutes = run_minutes(route, 1, self._kgs) + route.setting_minutes * self._settings
        costs = self._costs + duals.minutes[route.slitter, period] * minutes
        costs[self._shortest > self._left.minutes[route.slitter, period] + 1e-6] = math.inf
        most = ((found.ceilings[:, None] - costs) / self._kgs).max(axis=0)
        earned[coils] = np.maximum(earned[coils], most)
        gains = found.values[:, None] - costs - self._kgs * duals.stock[coils]
        best = {(int(trial), coil) for coil, trial in enumerate(gains.argmax(axis=0))}
        for trial in np.argsort(-gains.max(axis=1))[: TUNING.bound_columns].tolist():
            best.add((trial, int(gains[trial].argmax())))
        good = [(trial, coil) for trial, coil in sorted(best) if gains[trial, coil] > 1e-6]
        return sum(self._add(master, found, trial, coil, period) for trial, coil in good)

    def _add(self, master: Master, found: Found, index: int, coil: int, period: int) -> bool:
        route, trial, pieces = self._route, self.trials[index], int(found.pieces[index])
        counts: Ints = found.counts[index]
        if (key := (index, coil, period, pieces, counts.tobytes())) in self._known:
            return False
        self._known.add(key)
        taken, shares = self._left.zeros(), (route.shares * counts)[:, None]
        lack = np.maximum(self._left.lack[route.orders, period:], 0)
        is_met = shares * trial.least_kg >= lack
        taken.lack[route.orders, period:] = np.where(is_met, lack, shares * trial.kg)
        taken.room[route.orders], taken.stock[self._coils[coil]] = shares[:, 0] * trial.kg, trial.kg
        setting = route.setting_minutes * self._settings[index, 0]
        taken.minutes[route.slitter, period] = run_minutes(route, pieces, trial.kg) + setting
        cost = self._costs[index, coil] + self._prices.cross_cut * (pieces - 1)
        master.add(cost - self._prices.delivered @ taken.room, taken.flat)
        return True


def _range_ends(route: Route, neediest: Ints, most: float) -> Iterator[Trial]:
    """A range also ends just short of the neediest orders' lightest finished coils. Otherwise
    orders whose limits exclude each other would meet in it."""
    least = least_part(route, LOOSE)
    if least > most:
        return
    first = max(least, most / TUNING.range_ratio**TUNING.max_ranges)
    ranges = math.ceil(math.log(most / first) / math.log(TUNING.range_ratio))
    ends = {least, *np.geomspace(first, most, ranges + 1).tolist(), most}
    lightest = route.lightest[LOOSE, neediest]
    lightest = lightest[lightest > route.heaviest[LOOSE].min()]
    starts = np.outer(lightest, np.arange(min(route.max_pieces, TUNING.extra_ranges)) + 1).ravel()
    starts = starts[(least < starts) & (starts < most)][: TUNING.extra_ranges]
    ends.update(np.nextafter(starts, 0).tolist())
    for low, high in pairwise(sorted(ends) * (1 if len(ends) > 1 else 2)):
        for kg in dict.fromkeys((low, high)):
            yield Trial(kg, low, low, high, 0)
