"""Pricing for shared heat under the instantaneous limit."""

import math
import random
from itertools import combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_contracts.validation import parse
from millplan_galvanizing.schedule.model import SCHEDULE
from millplan_galvanizing.schedule.solver.data import Book, Stretch
from millplan_galvanizing.schedule.solver.pricing import AveragePricing, InstantaneousPricing
from millplan_optim.deadline import Deadline
from tests.galvanizing.books import book, tune, wire
from tests.support import solve

POOLED = {"shared_heat": True, "rate_limit": "instantaneous"}


def best_earnings(data, prices):
    """Tries every threading of every winder. Spare heat speeds up the best payers first."""
    one = [(0, 0, 0)]
    for count in range(1, data.channels + 1):
        for wires in map(list, combinations_with_replacement(range(len(prices)), count)):
            load, low, high = (
                data.weight[wires].sum(),
                data.low[wires].max(),
                data.high[wires].min(),
            )
            if low <= high:
                one.append((data.weight[wires] @ prices[wires] / load, load * low, load * high))
    best = 0
    for team in combinations_with_replacement(sorted(one, reverse=True), data.winders):
        spare, earnings = data.heat - sum(least for _, least, _ in team), 0
        if spare >= -1e-12:
            for price, least, most in team:
                more = min(spare, most - least)
                spare, earnings = spare - more, earnings + price * (least + more)
            best = max(best, earnings)
    return best


def market(seed):
    rng = random.Random(seed)
    lows = [rng.choice([0, 6, 8, 9, 10]) for _ in range(4)]
    wires = [
        wire(f"W{n}", rng.randint(4, 12), low, max(6, low + rng.choice([0, 1, 3])))
        for n, low in enumerate(lows)
    ]
    problem = book(*wires, winders=rng.randint(2, 3), channels=3, heat=rng.uniform(1, 3), **POOLED)
    data = Book(parse(SCHEDULE.contract.problem_type, problem), [])
    prices = np.array([rng.choice([0, 1, rng.random(), 1 + rng.random()]) for _ in wires], float)
    line = Stretch(0, math.inf, tuple(range(data.winders)), data.winders, data.heat, counted=True)
    return data, line, prices


@given(st.integers(0, 2**32), st.sampled_from([0, 0.9, 0.999, 1.01]))
def test_the_ceiling_is_what_the_best_team_earns_or_else_the_threshold(seed, share):
    data, line, prices = market(seed)
    best = best_earnings(data, prices)
    pricing = InstantaneousPricing(data, Deadline())
    while pricing.try_harder():
        pass
    priced = pricing.price(line, prices, share * best)
    assert best - 1e-8 <= priced.ceiling <= max(1, share) * best + 1e-8
    assert priced.columns or share * best >= best


@pytest.mark.parametrize(("front_size", "seconds"), [(0, math.inf), (4000, math.inf), (4000, 0)])
def test_a_ceiling_holds_wherever_pricing_is_cut_short(monkeypatch, front_size, seconds):
    markets = [market(seed) for seed in range(20)]
    means = [AveragePricing(data).price(line, prices, 0).ceiling for data, line, prices in markets]
    tune(monkeypatch, whole_front=2, front_size=front_size, first_choices=1)
    tune(monkeypatch, first_nodes=3, nodes_per_corner=10)
    for (data, line, prices), mean in zip(markets, means, strict=True):
        assert AveragePricing(data).price(line, prices, 0).ceiling >= mean - 1e-8
        best, pricing = best_earnings(data, prices), InstantaneousPricing(data, Deadline(seconds))
        # Whole winders of one wire first, then up to 3 and up to 30 threadings for each speed.
        for _ in range(3):
            assert pricing.price(line, prices, 0.9 * best).ceiling >= best - 1e-8
            pricing.try_harder()


def test_narrow_windows_that_keep_the_line_off_the_average_bound_end_proven():
    rows = [
        (3.81, 26, 31, 21.56),
        (1.7, 46, 51, 18.12),
        (1.79, 51, 51, 92.26),
        (2.15, 38, 43, 87.09),
        (2.49, 43, 44, 97.94),
        (2.47, 40, 45, 84.3),
        (2.65, 37, 39, 77.63),
        (1.78, 49, 51, 63.85),
        (1.79, 53, 54, 23.39),
        (1.57, 58, 59, 15.06),
        (2.54, 36, 37, 10.85),
        (4.42, 25, 26, 58.18),
    ]
    wires = [wire(f"W{n}", *row) for n, row in enumerate(rows)]
    problem = book(*wires, winders=4, channels=6, heat=0.51, density_t_per_m3=7.85, **POOLED)
    result = solve(SCHEDULE, problem, time_limit_s=300)
    assert (result.status, result.objective) == ("optimal", pytest.approx(330.1639, rel=1e-4))
