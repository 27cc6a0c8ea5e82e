"""Plans in the search's own terms, and every rule and cost that applies as runs are added."""

from collections.abc import Iterable
from copy import copy
from typing import NamedTuple

import numpy as np

from millplan_optim.incumbent import Rank
from millplan_optim.kernels import Floats, Ints
from millplan_slitting.lines.solver.book import GRAM, Book, Group, Route

NOISE_KG = 5e-8
"""Half of what `evaluate` allows for float noise, so that both agree on a limit's very edge."""
MINUTES_TOLERANCE = 0.999e-6

Setting = tuple[int, ...]
"""A thickness, and then the width of every strip."""
Knives = tuple[int, int, Setting]
"""A setting on a slitter in a period. Runs that agree in this pay for one setting."""


class Layout:
    """The strips across a route's coils. `counts` are by the route's order."""

    def __init__(self, route: Route, counts: Ints) -> None:
        places = counts.nonzero()[0]
        self.route, self.counts, self.orders = route, counts[places], route.orders[places]
        self.shares: Floats = route.shares[places] * self.counts
        self.lightest: Floats = route.lightest[:, places].max(axis=1)
        self.heaviest: Floats = route.heaviest[:, places].min(axis=1)
        widths = sorted(route.widths[places].repeat(self.counts).tolist())
        self.setting: Setting = (route.thickness, *widths)
        self._key = route.number, *self.orders.tolist(), *self.counts.tolist()

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Layout) and self._key == other._key


class Run(NamedTuple):
    layout: Layout
    coil: int
    period: int
    pieces: int
    kg: float

    @property
    def knives(self) -> Knives:
        return self.layout.route.slitter, self.period, self.layout.setting


class Draft:
    """Runs, with what they leave open and what they cost. No method changes a draft."""

    def __init__(self, book: Book) -> None:
        self.book, self.open, self.spent = book, book.amounts, book.offset
        self.runs: list[Run] = []
        """Without the pinned ones."""
        self.settings: dict[Knives, int] = {}
        """How many runs each has."""

    def pinned(self, runs: Iterable[Run]) -> "Draft":
        draft = self.changed(added=runs)
        draft.runs = []
        return draft

    def changed(self, removed: Iterable[Run] = (), added: Iterable[Run] = ()) -> "Draft":
        draft = copy(self)
        draft.open = self.open.like(self.open.flat.copy())
        draft.runs, draft.settings = self.runs.copy(), self.settings.copy()
        for run in removed:
            draft.runs.remove(run)
            draft._count(run, -1)
        for run in added:
            draft.runs.append(run)
            draft._count(run, 1)
        return draft

    def _count(self, run: Run, sign: int) -> None:
        """Each run parts its coil once, but for the one that leaves nothing of it."""
        route, orders, prices = run.layout.route, run.layout.orders, self.book.prices
        delivered, stock = sign * run.kg * run.layout.shares, self.open.stock
        left_with_it = stock.item(run.coil) - run.kg * (sign > 0)
        stock[run.coil] -= sign * run.kg
        self.open.lack[orders, run.period :] -= delivered[:, None]
        self.open.room[orders] -= delivered
        knives = run.knives
        self.settings[knives] = runs = self.settings.get(knives, 0) + sign
        is_alone = runs == (sign > 0)
        if not runs:
            del self.settings[knives]
        minutes = run_minutes(route, run.pieces, run.kg) + is_alone * route.setting_minutes
        self.open.minutes[route.slitter, run.period] -= sign * minutes
        cost = prices.steel.item(run.coil) * run.kg + prices.cross_cut * (run.pieces - 1)
        cost += prices.setting * is_alone + prices.part * (left_with_it > GRAM + NOISE_KG)
        self.spent += float(sign * cost - prices.delivered[orders] @ delivered)

    def keeps_limits(self, added: Iterable[Run]) -> bool:
        """Whether these of its runs fit beside the others."""
        for run in added:
            route, left = run.layout.route, self.open.stock[run.coil]
            if (
                not (abs(left) <= GRAM + NOISE_KG or left >= route.min_part - GRAM - NOISE_KG)
                or self.open.room[run.layout.orders].min() < -GRAM - NOISE_KG
                or self.open.minutes[route.slitter, run.period] < -MINUTES_TOLERANCE
            ):
                return False
        return True

    def lack_cost(self, orders: Ints | slice = slice(None)) -> float:
        return float(np.vdot(np.maximum(self.open.lack[orders], 0), self.book.lack_prices[orders]))

    def missing(self) -> Floats:
        """By order: the kg that make the draft invalid."""
        lack = self.open.lack[:, -1]
        return np.where(self.book.required & (lack > GRAM + NOISE_KG), lack, 0.0)

    def rank(self) -> Rank:
        """Of equal costs, fewer settings are better, then fewer runs, then fewer opened coils."""
        ties = len(self.settings), len(self.runs), len({run.coil for run in self.runs})
        return Rank(round(float(self.missing().sum()), 6), self.spent + self.lack_cost(), ties)

    def wary_rank(self) -> Rank:
        """With settings at the price that the heuristics plan with."""
        rank = self.rank()
        return rank._replace(cost=rank.cost + self.book.setting_markup * len(self.settings))

    def runs_in(self, group: Group) -> list[Run]:
        numbers = {route.number for route in group.routes}
        return [run for run in self.runs if run.layout.route.number in numbers]

    def periods(self, route: Route) -> list[int]:
        """Those in which a run may pay: a slitter without a limit waits only for a set knife."""
        if self.book.is_limited(route):
            return list(range(self.open.minutes.shape[1]))
        return sorted({0, *(period for at, period, _ in self.settings if at == route.slitter)})


def least_part(route: Route, slack: int) -> float:
    """The lightest run or rest of a parted coil. Even `STRICT` allows for float noise."""
    return max(GRAM, route.min_part - slack * GRAM - NOISE_KG / 2)


def run_minutes(route: Route, pieces: int, kg: float) -> float:
    return route.run_minutes + route.cross_cut_minutes * (pieces - 1) + route.minutes_per_kg * kg
