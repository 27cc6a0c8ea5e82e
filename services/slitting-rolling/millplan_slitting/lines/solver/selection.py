"""An integer programme that picks runs among given options, and sets their weights.

It states every rule exactly. So with all layouts as options it proves a plan optimal, and with a
plan's own it finds their best coils, periods and weights.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from millplan_optim.deadline import Deadline
from millplan_optim.linear import Programme
from millplan_slitting.common.scip import PLAIN_BRANCHING
from millplan_slitting.lines.solver.book import GRAM, LOOSE, STRICT, UNLIMITED, Group
from millplan_slitting.lines.solver.draft import Draft, Knives, Layout, Run, least_part, run_minutes
from millplan_slitting.lines.solver.pricing import urgent_prices

_MAX_PRICE = 1e5
"""For a kg that is lacking. SCIP's tolerance drowns other costs under more, and less keeps a
bound true."""
_SCIP_SETTINGS = "\n".join(
    [
        "numerics/feastol = 1e-7",
        "presolving/maxrestarts = 0",
        "presolving/maxrounds = 2",
        "propagating/probing/maxprerounds = 0",
        "separating/maxroundsroot = 3",
        *PLAIN_BRANCHING,
    ]
)
"""Weights are checked to a gram in ten tonnes. The programmes are small, and come with a plan."""

Terms = dict[int, float]


class Option(NamedTuple):
    """Any number of runs that differ only in their weights."""

    layout: Layout
    coil: int
    period: int
    pieces: int


def options_of(draft: Draft, layout: Layout) -> Iterator[Option]:
    """Every coil, period and number of pieces that a best plan might give the layout."""
    route, periods = layout.route, draft.periods(layout.route)
    if layout.lightest[LOOSE] > layout.heaviest[LOOSE]:
        return
    for coil in route.coils.tolist():
        stock = draft.open.stock[coil]
        room = ((draft.open.room[layout.orders] + GRAM) / layout.shares).min()
        fewest = max(1, math.ceil(min(stock, least_part(route, LOOSE)) / layout.heaviest[LOOSE]))
        most = math.ceil(min(stock, room) / max(layout.heaviest[STRICT], GRAM))
        for pieces in range(fewest, min(most, route.max_pieces) + 1):
            if _weights(draft, Option(layout, coil, 0, pieces), LOOSE):
                yield from (Option(layout, coil, period, pieces) for period in periods)


def _weights(draft: Draft, option: Option, slack: int) -> tuple[float, float] | None:
    """The lightest and the heaviest run, if there is one."""
    layout, stock = option.layout, draft.open.stock[option.coil]
    room = ((draft.open.room[layout.orders] + slack * GRAM) / layout.shares).min()
    part = least_part(layout.route, slack)
    low = max(part, option.pieces * layout.lightest[slack])
    high = min(room, option.pieces * layout.heaviest[slack])
    if option.pieces * layout.lightest[slack] <= stock <= high and stock > GRAM:
        return (low if low <= stock - part else stock), stock
    high = min(high, stock - part)
    return (low, high) if low <= high else None


class Selection:
    """Adds runs to `draft`. The objective is their cost, and that of what `group` still lacks.

    With `firm`, an order that must be met is; otherwise it may lack weight at a high price.
    """

    def __init__(
        self,
        draft: Draft,
        group: Group,
        options: Iterable[Option],
        slack: int = STRICT,
        firm: bool = True,
        is_free: Callable[[Knives], bool] = lambda knives: False,
    ) -> None:
        self._draft, self._slack, self._is_free = draft, slack, is_free
        self._prices = draft.book.prices if firm else urgent_prices(draft)
        self._mip = Programme("SCIP", _SCIP_SETTINGS)
        self._columns: dict[Option, tuple[int, int]] = {}
        """The number of an option's runs, and their weight together."""
        self._heaviest: dict[Option, float] = {}
        self._settings: dict[Knives, int] = {}
        self._minutes: defaultdict[tuple[int, int], Terms] = defaultdict(dict)
        by_coil: defaultdict[int, list[Option]] = defaultdict(list)
        by_order: defaultdict[int, dict[Option, float]] = defaultdict(dict)
        for option in dict.fromkeys(options):
            if weights := _weights(draft, option, slack):
                self._add_option(option, *weights)
                by_coil[option.coil].append(option)
                for order, share in zip(option.layout.orders, option.layout.shares, strict=True):
                    by_order[order][option] = share
        for coil, own in by_coil.items():
            self._part_coil(coil, own)
        for order in group.orders.tolist():
            self._limit_weight(order, by_order[order])
            self._meet_need(order, by_order[order], firm)
        for day, terms in self._minutes.items():
            if (minutes := draft.open.minutes[day]) < UNLIMITED / 2:
                self._mip.add_row(terms, high=max(0, minutes))

    def solve(self, start: list[Run], deadline: Deadline) -> tuple[float, list[Run] | None]:
        """A bound, which is infinite if there is no solution, and the best runs found."""
        hint = dict.fromkeys((column for pair in self._columns.values() for column in pair), 0.0)
        for run in start:
            if pair := self._columns.get(Option(*run[:4])):
                hint[pair[0]], hint[pair[1]] = hint[pair[0]] + 1, hint[pair[1]] + run.kg
        if start:
            self._mip.hint(hint)
        solution = self._mip.solve(deadline)
        if not solution.found:
            return solution.bound, None
        runs = []
        for option, (number, weight) in self._columns.items():
            if copies := round(solution.values[number]):
                low, high = _weights(self._draft, option, self._slack) or (0, 0)
                kg = min(max(solution.values[weight] / copies, low), high)
                runs += [
                    Run(*option, round(float(kg), 6 if self._slack == STRICT else 12))
                ] * copies
        return solution.bound, runs

    def _add_option(self, option: Option, low: float, high: float) -> None:
        mip, prices, layout = self._mip, self._prices, option.layout
        route, most = layout.route, math.ceil(self._draft.open.stock[option.coil] / high)
        fixed = prices.part + prices.cross_cut * (option.pieces - 1)
        per_kg = prices.steel[option.coil] - prices.delivered[layout.orders] @ layout.shares
        number, weight = mip.add_column(fixed, high=most, integer=True), mip.add_column(per_kg)
        self._columns[option], self._heaviest[option] = (number, weight), high
        mip.add_row({weight: 1, number: -low}, low=0)
        mip.add_row({weight: 1, number: -high}, high=0)
        minutes = self._minutes[route.slitter, option.period]
        minutes |= {number: run_minutes(route, option.pieces, 0), weight: route.minutes_per_kg}
        knives = route.slitter, option.period, layout.setting
        if knives not in self._settings:
            is_set = knives in self._draft.settings
            cost = 0 if is_set or self._is_free(knives) else prices.setting
            self._settings[knives] = mip.add_column(cost, high=1, integer=True)
            minutes[self._settings[knives]] = 0 if is_set else route.setting_minutes
        mip.add_row({number: 1, self._settings[knives]: -most}, high=0)

    def _part_coil(self, coil: int, options: list[Option]) -> None:
        """A coil is used up, which spares one part, or it keeps a rest of at least one part."""
        stock, part = self._draft.open.stock[coil], least_part(options[0].layout.route, self._slack)
        used_up = self._mip.add_column(-self._prices.part, high=1, integer=True)
        weights = {self._columns[option][1]: 1.0 for option in options}
        self._mip.add_row(weights | {used_up: -stock}, low=0)
        self._mip.add_row(weights | {used_up: -min(part, stock)}, high=max(0, stock - part))

    def _limit_weight(self, order: int, shares: dict[Option, float]) -> None:
        if shares and (room := self._draft.open.room[order]) < UNLIMITED / 2:
            terms = {self._columns[option][1]: share for option, share in shares.items()}
            self._mip.add_row(terms, high=room + self._slack * GRAM)

    def _meet_need(self, order: int, shares: dict[Option, float], firm: bool) -> None:
        """For whole runs the first row implies the other two, which tighten the relaxation."""
        lacks, mip = self._draft.open.lack[order].tolist(), self._mip
        for period, (lack, price) in enumerate(zip(lacks, self._prices.lack[order], strict=True)):
            must = firm and period == len(lacks) - 1 and self._draft.missing()[order] > 0
            if lack <= 0 or not (price or must):
                continue
            most = self._slack * GRAM if must else lack
            short = mip.add_column(min(price, _MAX_PRICE), high=most)
            by_weight, by_runs, by_settings = {short: 1.0}, {short: 1.0}, {short: 1.0}
            for option, share in shares.items():
                if option.period <= period:
                    number, weight = self._columns[option]
                    knives = option.layout.route.slitter, option.period, option.layout.setting
                    by_weight[weight], by_settings[self._settings[knives]] = share, lack
                    by_runs[number] = min(lack, share * self._heaviest[option])
            for terms in (by_weight, by_runs, by_settings):
                mip.add_row(terms, low=lack)
