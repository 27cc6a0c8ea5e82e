"""Each proof by itself. In a whole solve an early optimum would hide a false one."""

import math
from dataclasses import replace
from itertools import product
from random import Random
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from millplan_contracts.slitting import LinesPlan, LinesProblem
from millplan_optim.deadline import Deadline, WorkClock
from millplan_service.solving import Solve
from millplan_slitting.lines.model import LINES
from millplan_slitting.lines.solver import bound, translation
from millplan_slitting.lines.solver.best import Best
from millplan_slitting.lines.solver.exact import all_options, solve_exactly
from millplan_slitting.lines.solver.knapsack import Trial, best_layouts
from millplan_slitting.lines.solver.pricing import urgent_prices
from millplan_slitting.lines.solver.shortfall import proven_short
from millplan_slitting.lines.solver.tuning import TUNING
from tests.slitting.lines.books import book, order
from tests.slitting.lines.brute_force import least, tiny_book

seeds = st.integers(0, 2**32)


@settings(max_examples=settings().max_examples // 2)
@given(seeds, st.sampled_from([0, 200]))
def test_bounds_hold_with_sections_apart_and_pricing_broken_off(seed, steps):
    rng = Random(seed)
    data = tiny_book(rng)
    pins, optimum, _ = least(data, rng)
    assume(optimum < math.inf)
    request = LINES.contract.request_type(problem=data, pinned={"runs": pins})
    tuning = replace(TUNING, orders_in_a_small_section=0, bound_steps=steps)
    with patch.object(translation, "TUNING", tuning), patch.object(bound, "TUNING", tuning):
        translated = translation.Translation(request.problem, request.pinned)
        base, best = translated.base, Best(translated, Solve(LINES, request, strict=True))
        for section in base.book.sections:
            assert proven_short(translated, section, Deadline()) == []
            best.prove_section(section, bound.weight_bound(base, section))
            for proof in bound.column_bounds(base, section, urgent_prices(base), Deadline()):
                best.prove_section(section, proof.bound)
        assert best.bound <= optimum + 1e-6
        for section in base.book.sections:
            options = all_options(base, section, 10**5, Deadline())
            assert solve_exactly(best, section, options, Deadline(0.05, clock=WorkClock()))
        assert best.bound <= optimum + 0.01


@settings(max_examples=settings().max_examples // 2)
@given(seeds)
def test_the_knapsack_finds_the_best_layout(seed):
    rng = Random(seed)
    orders = [
        order(
            f"O{n}",
            width_mm=round(rng.uniform(110, 400), rng.choice((0, 3))),
            weight_kg=rng.choice((0, 900, 2500)),
            max_weight_kg=rng.choice((2500, 6000)),
            min_coil_kg=rng.choice((0, 400)),
            max_coil_kg=rng.choice((600, 3000)),
            shortage_cost_per_t=rng.uniform(1000, 5000),
            ahead_value_per_t=rng.choice((0, 950)),
        )
        for n in range(4)
    ]
    rules = {"max_trim_share": rng.choice((0.02, 0.1)), "cross_cut_cost": 300, "max_cross_cuts": 2}
    data = book(orders=orders, trim={"max_strips": rng.choice((3, 5, 9))}, **rules)
    translated = translation.Translation(LinesProblem.model_validate(data), LinesPlan())
    [route], prices = translated.book.routes, translated.book.prices
    trial = Trial(6000, 6000, 6000, 6000, 0)
    found = best_layouts(route, np.arange(4), [trial], translated.base.open, prices, 10**6)
    plain = max(_plain_values(data), default=-math.inf)
    assert (found.values[0], found.ceilings[0]) == pytest.approx((plain, plain))


def _plain_values(data):
    orders = data["orders"]
    for counts, pieces in product(product(range(9), repeat=4), (1, 2, 3)):
        if sum(counts) > data["trims"][0]["max_strips"]:
            continue
        pairs = [
            (each, n, 6 * each["width_mm"]) for each, n in zip(orders, counts, strict=True) if n
        ]
        fill = sum(each["width_mm"] * n for each, n, _ in pairs)
        if 1000 * (1 - data["max_trim_share"]) <= fill <= 990.01 and all(
            each["min_coil_kg"] <= kg / pieces <= each["max_coil_kg"]
            and n * kg <= each["max_weight_kg"]
            for each, n, kg in pairs
        ):
            needed = [(each, min(n * kg, each["weight_kg"]), n * kg) for each, n, kg in pairs]
            value = sum(
                each["shortage_cost_per_t"] * kg + each["ahead_value_per_t"] * (total - kg)
                for each, kg, total in needed
            )
            yield value / 1000 - 300 * (pieces - 1)
