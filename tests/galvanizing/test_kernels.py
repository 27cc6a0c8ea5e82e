"""The pricing kernels, and the division of a load between channels, against plain twins."""

import random
from collections import Counter
from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_galvanizing.schedule.solver.data import Load
from millplan_galvanizing.schedule.solver.fills import EMPTY, fills_of
from millplan_galvanizing.schedule.solver.kernels import best_mixes, best_threading

SEEDS = st.integers(0, 2**32)


def market(seed):
    rng = np.random.default_rng(seed)
    weights = np.sort(rng.integers(1, 12, 6)) / 100
    low = rng.integers(0, 11, 6).astype(float)
    wires = weights, rng.random(6) * (rng.random(6) > 0.2), low, low + rng.integers(3, 12, 6)
    return wires, int(rng.integers(1, 6)), float(rng.uniform(0.1, 4))


@given(SEEDS)
def test_the_best_mix_has_at_most_two_wires(seed):
    (weights, prices, low, high), channels, heat = market(seed)
    fit = [(10 * weights[w], prices[w]) for w in range(6) if low[w] <= 10 <= high[w]]
    earnings = [0, *(price * min(heat, rate * channels) for rate, price in fit)]
    for (cool, first), (hot, second) in combinations(fit, 2):
        if cool * channels < heat < hot * channels:
            share = (heat - cool * channels) / (hot - cool)
            earnings.append(first * cool * (channels - share) + second * hot * share)
    found = best_mixes(weights, prices, low, high, np.array([10.0]), channels, np.array([heat]))
    assert found.item() == pytest.approx(max(earnings))


@given(SEEDS, st.sampled_from([3, 10**6]))
def test_the_best_threading_is_found_and_its_ceiling_holds_when_cut_short(seed, nodes):
    (weights, prices, low, high), channels, heat = market(seed)
    fit = [w for w in range(6) if low[w] <= 7 and high[w] >= 10]
    best = 0
    for count in range(1, channels + 1):
        for wires in map(list, combinations_with_replacement(fit, count)):
            if (speed := min(10, heat / weights[wires].sum())) >= 7:
                best = max(best, speed * weights[wires] @ prices[wires])
    chosen = np.full(channels, -1)
    speed, ceiling = best_threading(
        weights, prices, low, high, 7.0, 10.0, heat, 0.0, 1e-9, nodes, chosen
    )
    assert ceiling >= best - 1e-12
    if nodes > 3:
        wires = chosen[chosen >= 0]
        assert speed * weights[wires] @ prices[wires] == pytest.approx(best)
        assert ceiling == pytest.approx(best, abs=1e-8)


@given(SEEDS)
def test_fills_hold_the_load_with_a_peak_of_one_channel_at_most(seed):
    rng = random.Random(seed)
    weights = np.sort([rng.random() for _ in range(8)])
    shares = [rng.random() ** 3 + 1e-3 for _ in weights]
    total = 50 * rng.choice([1, rng.random()]) / sum(shares)
    work = {wire: share * total for wire, share in enumerate(shares)}
    fills = fills_of(Load(1.0, work), 10.0, 5, weights)
    made, spells = Counter(), []
    for fill in fills:
        clock = 0
        for wire, hours in fill:
            if wire != EMPTY:
                made[wire] += hours
                spells.append((clock, clock + hours - 1e-6, weights[wire]))
            clock += hours
        assert clock <= 10 + 1e-6
    assert len(fills) <= 5
    assert made == pytest.approx(work, abs=1e-6)
    peak = max(sum(w for start, end, w in spells if start <= at < end) for at, _, _ in spells)
    assert peak <= sum(weights[w] * hours for w, hours in work.items()) / 10 + weights[-1] + 1e-6


def test_a_sliver_between_two_wires_that_fill_the_winder_is_spread_over_two_channels():
    fills = fills_of(Load(1.0, {0: 6.93, 1: 13.07}), 1.0, 20, np.array([1.0, 2.0]))
    assert min(hours for fill in fills for wire, hours in fill if wire != EMPTY) >= 0.25
