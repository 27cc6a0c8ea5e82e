"""The solvers, their bounds and their heuristics against the true optimum of tiny books."""

from contextlib import ExitStack
from dataclasses import replace
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from millplan_furniture.common.solver import enumeration
from millplan_furniture.cutting.model import CUTTING
from millplan_furniture.lots.model import LOTS
from millplan_furniture.lots.solver.tuning import TUNING
from tests.furniture import books, brute
from tests.support import solve

seeds = st.integers(0, 2**32)

LOTS_SOLVER = "millplan_furniture.lots.solver"
LOW_THRESHOLDS = {
    "limits._FAR": 0,
    "stock.TUNING": replace(TUNING, window=2),
    "relaxation.TUNING": replace(TUNING, reach=1),
}
"""With these, a tiny book takes the branches for lots without a cap and for long horizons."""


@pytest.fixture(autouse=True, scope="module")
def patient_listing():
    """Three stages give even a tiny book more patterns than a search would wait for."""
    patient = replace(enumeration.TUNING, listing_steps=10**7)
    with patch.object(enumeration, "TUNING", patient):
        yield


def assert_settled(result, optimum):
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.objective == pytest.approx(optimum, abs=1e-5)


def assert_sound(result, optimum):
    """For a search that may end before it has a plan or a proof."""
    if optimum is None:
        assert result.status in ("infeasible", "no_plan")
    else:
        assert result.status != "infeasible"
        assert (result.bound or 0) <= optimum + 1e-5
        assert result.objective is None or result.objective >= optimum - 1e-5


@given(seeds)
def test_cutting_is_optimal(seed):
    book = books.random_cutting_book(seed)
    result = solve(CUTTING, book, gap=0, threads=1 + seed % 2, time_limit_s=60)
    assert_settled(result, brute.best_cutting(book))
    if result.plan:
        pinned = {"patterns": result.plan.model_dump()["patterns"][:1]}
        assert_settled(solve(CUTTING, book, pinned=pinned, gap=0), result.objective)


@given(seeds, st.sampled_from([None, None, None, 0, 1, 2]))
def test_lots_are_optimal(seed, pinned_lot):
    book = books.random_lots_book(seed)
    pins = {} if pinned_lot is None else {(1 + seed % book["horizon_periods"], "x"): pinned_lot}
    pinned = {"periods": [books.period(number, x=n) for (number, _), n in pins.items()]}
    result = solve(LOTS, book, pinned=pinned, gap=0, threads=1 + seed % 2, time_limit_s=60)
    assert_settled(result, brute.best_lots(book, pins))
    if result.plan and not pins:
        plan = result.plan.model_dump()
        pinned = {"periods": [plan["periods"][seed % len(plan["periods"])]]}
        start = plan if seed % 3 == 0 else None
        assert_settled(solve(LOTS, book, start, pinned, gap=0), result.objective)


@settings(max_examples=settings().max_examples // 4)
@given(seeds)
def test_a_piece_limit_that_no_best_plan_reaches_changes_nothing(seed):
    # Brute force needs a max_stock. Only without one does the demand cap the lots, and are
    # patterns dropped for fuller ones.
    book, results = books.random_lots_book(seed), []
    book["detailed_periods"] = book["detailed_periods"] or 1
    for row in book["products"]:
        row.setdefault("backlog_cost", 30)
    for max_stock in (1000, None):
        for row in book["pieces"][: 1 + seed % 2]:
            row |= {"holding_cost": 0, "max_stock": max_stock}
        results.append(solve(LOTS, book, gap=0, threads=1, time_limit_s=60))
    for result in results:
        assert_settled(result, results[0].objective)


@given(seeds)
def test_cutting_is_sound_without_the_exact_model(seed):
    book = books.random_cutting_book(seed)
    with patch("millplan_furniture.cutting.solver.exact.complete_pool", return_value=None):
        result = solve(CUTTING, book, gap=0, threads=1, time_limit_s=0.25)
    assert_sound(result, brute.best_cutting(book))


@given(seeds)
def test_lots_are_sound_without_the_exact_model(seed):
    book = books.random_lots_book(seed)
    with patch(f"{LOTS_SOLVER}.complete_pools", return_value=None), ExitStack() as patches:
        for name, value in LOW_THRESHOLDS.items() if seed % 3 == 0 else ():
            patches.enter_context(patch(f"{LOTS_SOLVER}.{name}", value))
        result = solve(LOTS, book, gap=0, threads=1, time_limit_s=0.4)
    assert_sound(result, brute.best_lots(book))
