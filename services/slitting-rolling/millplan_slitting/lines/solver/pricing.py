"""Finds settings that pay at given prices, each with its runs. Plans are built from these."""

import math
from random import Random
from typing import NamedTuple

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_slitting.lines.solver.book import GRAM, STRICT, Group, Prices, Route
from millplan_slitting.lines.solver.draft import NOISE_KG, Draft, Layout
from millplan_slitting.lines.solver.knapsack import ENTRY_S, Trial, best_layouts
from millplan_slitting.lines.solver.placement import best_run
from millplan_slitting.lines.solver.tuning import TUNING, Effort

NO_GAIN = 1e-6


class Campaign(NamedTuple):
    """One layout on as many coils as pay, and the draft with those runs added."""

    gain: float
    layout: Layout
    after: Draft


def urgent_prices(draft: Draft) -> Prices:
    """The true prices, but completing an order that must be met is worth more than any run."""
    book, missing = draft.book, draft.missing()
    if not missing.any():
        return book.prices
    prices, lack = book.prices, book.prices.lack.copy()
    per_kg = lack.sum(axis=1).max() + prices.delivered.max() + prices.steel.max(initial=0)
    fixed = prices.setting + prices.part + prices.cross_cut + 1
    run = per_kg * book.amounts.stock.max(initial=0) + fixed
    orders = missing.nonzero()[0]
    lack[orders, -1] += TUNING.urgency * (per_kg + run / missing[orders])
    return prices._replace(lack=lack)


def wary_prices(draft: Draft) -> Prices:
    """What the heuristics plan with: the urgent prices, with the markup on settings."""
    prices = urgent_prices(draft)
    return prices._replace(setting=prices.setting + draft.book.setting_markup)


def campaign(draft: Draft, layout: Layout, prices: Prices) -> Campaign | None:
    """The first run pays for the setting, so it is taken even at a loss."""
    total, after = 0.0, draft
    for _ in range(TUNING.runs_in_a_campaign):
        found = best_run(after, layout, prices)
        if found is None or (after is not draft and found[0] <= NO_GAIN):
            break
        total, after = total + found[0], after.changed(added=[found[1]])
    return None if after is draft else Campaign(total, layout, after)


class Pricing:
    """One thread's. It tries a few random weights at each call, so calls differ."""

    def __init__(self, rng: Random, deadline: Deadline) -> None:
        self.rng, self._clock = rng, deadline.clock

    def campaigns(
        self, draft: Draft, group: Group, prices: Prices, effort: Effort
    ) -> list[Campaign]:
        """The best first."""
        found = [each for r in group.routes for each in self._layouts(draft, r, prices, effort)]
        found.sort(key=lambda each: -each[0])
        layouts = list(dict.fromkeys(layout for _, layout in found))[: effort.layouts]
        known = list(dict.fromkeys(run.layout for run in draft.runs_in(group)))
        layouts += self.rng.sample(known, min(len(known), effort.repeats))
        self._clock.count(TUNING.layout_s * (len(found) + len(layouts)))
        offers = filter(None, (campaign(draft, layout, prices) for layout in layouts))
        return sorted(offers, key=lambda each: -each.gain)

    def fill(self, draft: Draft, group: Group, deadline: Deadline) -> Draft:
        """Greedy: adds the best campaign for as long as one pays."""
        while not deadline.passed:
            offers = self.campaigns(draft, group, wary_prices(draft), TUNING.greedy)
            if not offers or offers[0].gain <= NO_GAIN:
                break
            draft = offers[0].after
        return draft

    def _layouts(
        self, draft: Draft, route: Route, prices: Prices, effort: Effort
    ) -> list[tuple[float, Layout]]:
        """Each with a rough figure for what it earns."""
        left, orders = draft.open, route.orders
        coils = route.coils[left.stock[route.coils] > GRAM + NOISE_KG]
        least = route.run_minutes + route.setting_minutes - 1e-7
        periods = (left.minutes[route.slitter] >= least).nonzero()[0].tolist()
        if not len(coils) or not periods:
            return []
        period = self.rng.choice(periods[:1] + periods * draft.book.is_limited(route))
        steel, lack = prices.steel[coils].min(), left.lack[orders, period:]
        has_room = left.room[orders] > GRAM
        at_stake = ((lack > GRAM) * lack * prices.lack[orders, period:]).sum(axis=1)
        fillers = (has_room & (at_stake == 0)).nonzero()[0].tolist()
        fillers = self.rng.sample(fillers, min(len(fillers), effort.fillers))
        among = np.array([*(has_room & (at_stake > 0)).nonzero()[0].tolist(), *fillers], np.int64)
        chances = np.sqrt(at_stake[among]) + (prices.delivered[orders[among]] > steel)
        if not chances.any():
            return []
        stock, total = left.stock[coils].tolist(), float(np.maximum(lack[:, 0], 0).sum())
        trials = {
            self._trial(route, place, lack[place, 0], total, stock, period): None
            for place in self.rng.choices(among.tolist(), chances.tolist(), k=effort.trials)
        }
        found = best_layouts(route, among, list(trials), left, prices, TUNING.plan_steps)
        self._clock.count(found.work[0] * ENTRY_S)
        rough = found.values - [steel * trial.kg for trial in trials]
        ranked = (-rough).argsort()[: effort.layouts].tolist()
        return [(rough[n], Layout(route, found.counts[n])) for n in ranked if rough[n] > -math.inf]

    def _trial(
        self, route: Route, place: int, lack: float, total: float, stock: list[float], period: int
    ) -> Trial:
        """Whole coils, or a weight at which some strips of the order at `place` just meet its
        `lack`, within its finished coils' limits. `total` is what all the route's orders lack."""
        rng, heaviest = self.rng, max(stock)
        if heaviest < 2 * route.min_part or rng.random() < TUNING.whole_chance:
            several = min(len(stock), 1 + int(total / heaviest))
            taken = rng.sample(stock, rng.choice((1, rng.randint(1, several))))
            return Trial(sum(taken), sum(taken), max(taken), min(taken), period)
        top = max(route.min_part, min(sum(stock), TUNING.weight_per_lack * total))
        least = max(route.min_part, top / 50)
        kg = least * (top / least) ** rng.uniform(-0.1, 1)
        if (one_strip := lack / route.shares[place]) > kg / 2:
            kg = one_strip / max(1, min(round(one_strip / kg), route.max_strips))
        kg = min(max(kg, route.min_part), sum(stock))
        runs = math.ceil(kg / heaviest)
        light, heavy = route.lightest[STRICT, place], max(GRAM, route.heaviest[STRICT, place])
        pieces = min(math.ceil(kg / runs / heavy), route.max_pieces)
        if pieces * light > heaviest:
            pieces = max(1, pieces - 1)
        each = min(max(kg / runs, pieces * light), pieces * heavy)
        return Trial(runs * each, runs * each, each, each, period)
