"""The solvers, their bounds and their heuristics against the true optimum of tiny books."""

from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_furniture.service import CUTTING, LOTS
from tests.furniture import books, brute
from tests.support import solve

seeds = st.integers(0, 2**32)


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


@given(seeds)
def test_cutting_is_sound_without_the_exact_model(seed):
    book = books.random_cutting_book(seed)
    with patch("millplan_furniture.cutting.solver.exact.complete_pool", return_value=None):
        result = solve(CUTTING, book, gap=0, threads=1, time_limit_s=0.25)
    assert_sound(result, brute.best_cutting(book))


@given(seeds)
def test_lots_are_sound_without_the_exact_model(seed):
    book = books.random_lots_book(seed)
    with patch("millplan_furniture.lots.solver.complete_pools", return_value=None):
        result = solve(LOTS, book, gap=0, threads=1, time_limit_s=0.4)
    assert_sound(result, brute.best_lots(book))
