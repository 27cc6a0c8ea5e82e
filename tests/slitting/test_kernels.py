"""The compiled parts against plain enumeration through `evaluate`."""

import math
from random import Random
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from millplan_contracts.slitting import StripsPlan, StripsProblem
from millplan_optim.deadline import Deadline
from millplan_slitting.strips.evaluate import evaluate
from millplan_slitting.strips.solver import blocks, pricing
from millplan_slitting.strips.solver.best import Best
from millplan_slitting.strips.solver.bound import Relaxation
from millplan_slitting.strips.solver.data import rank_patterns, strip_kg
from millplan_slitting.strips.solver.exact import close_gap
from millplan_slitting.strips.solver.master import Master
from millplan_slitting.strips.solver.packing import pack
from millplan_slitting.strips.solver.pricing import Pricing
from millplan_slitting.strips.solver.shortfall import shortfall
from millplan_slitting.strips.solver.translation import Translation
from tests.slitting.brute_force import cuts_of, is_quick, optimum, some_pins, tiny_book

seeds = st.integers(0, 2**32)


def translated(seed):
    data = tiny_book(Random(seed))
    translation = Translation(StripsProblem.model_validate(data), StripsPlan())
    assume(translation.book.fits.any())
    return data, translation


def plain_cuts(data, translation):
    for each in data["coils"]:
        for cut, _ in cuts_of(data, each):
            yield from translation.patterns(StripsPlan(coils=[cut]))


@given(seeds)
def test_costs_and_packing_agree_with_evaluate(seed):
    data, translation = translated(seed)
    book, scratch = translation.book, np.zeros((3, 10), dtype=np.int64)
    cheapest = {}
    for cut in plain_cuts(data, translation):
        objective = evaluate(translation.problem, translation.plan([cut])).objective
        assert rank_patterns(book, [cut]).cost == pytest.approx(objective, abs=1e-6)
        key = cut.coil, tuple(cut.strips)
        cheapest[key] = min(cut.cost, cheapest.get(key, math.inf))
    for (coil, strips), cost in cheapest.items():
        arguments = book, coil, np.array(strips), len(strips), scratch
        assert pack(*arguments, True)[0] - 1e-6 <= cost <= pack(*arguments, False)[0] + 1e-6


@given(seeds)
def test_pricing_finds_each_coils_best_cut(seed):
    data, translation = translated(seed)
    data.get("mill", {}).pop("available_minutes", None)  # The master keeps that limit.
    book, master = translation.book, Master(translation.book)
    prices = np.random.default_rng(seed).uniform(0, 2, len(book.orders))
    best = np.zeros(len(book.coils))
    for cut in plain_cuts(data, translation):
        counts = np.bincount(cut.strips, minlength=len(book.orders))
        strip = strip_kg(book, cut.coil, np.arange(len(book.orders)))
        if ((counts - 1) * strip < book.orders["need"]).all():
            counted = np.minimum(counts * strip, book.orders["ordered"])
            gain = prices @ counted - book.orders["surplus_price"] @ (counts * strip - counted)
            best[cut.coil] = max(best[cut.coil], gain - cut.cost)
    values = master.values(master.duals_at(prices))
    gains, _ = Pricing(book, Deadline()).best_patterns(book, values, Deadline())
    assert gains == pytest.approx(best, abs=1e-6)


CAPS = {
    "none that binds": (blocks, "_MAX_BLOCKS", 1000),
    "all tables relaxed": (blocks, "_MAX_BLOCKS", 0),
    "some tables relaxed": (blocks, "_MAX_PAIRS", 10),
    "pricing broken off": (pricing, "_PRICING_STEPS", 3),
    "listing broken off": (pricing, "_LISTING_STEPS", 12),
    "no room for the list": (pricing, "_FOUND_SIZE", 0),
}


@given(seeds, st.sampled_from(list(CAPS)))
def test_proofs_hold_under_the_caps_that_large_books_meet(seed, cap):
    """In a whole solve, annealing finds a tiny book's optimum first, which hides a false proof."""
    rng = Random(seed)
    data = tiny_book(rng)
    assume(is_quick(data))
    pins = some_pins(rng, data)
    translation = Translation(StripsProblem.model_validate(data), StripsPlan(coils=pins))
    book = translation.book
    assume(book.fits.any())
    least = optimum(data, pins)
    with patch.object(*CAPS[cap]):
        relaxation = Relaxation(book, Pricing(book, Deadline()))
        relaxation.strengthen(Deadline(), 1e-6)
        assert relaxation.proof.bound <= least + 1e-6
        for most_cuts in (3, 3000):
            empty = Best(book, Deadline())
            assert close_gap(relaxation, empty, most_cuts, Deadline()) <= least + 1e-5
        if least < math.inf:
            assert shortfall(translation, False, Deadline()) == []
