import random
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_contracts.validation import parse
from millplan_optim.deadline import Deadline, WorkClock
from millplan_steelmaking.timing.model import TIMING
from millplan_steelmaking.timing.solver.bound import CastCosts, TimeIndexed, simple_bound
from millplan_steelmaking.timing.solver.data import Book
from millplan_steelmaking.timing.solver.improvement import Rounds
from millplan_steelmaking.timing.solver.stages import Stages
from millplan_steelmaking.timing.solver.tuning import TUNING
from millplan_steelmaking.timing.solver.windows import Windows
from tests.support import solve
from tests.timing.books import tiny_book, tiny_pins
from tests.timing.brute_force import cheapest

SEEDS = st.integers(0, 2**32)


@cache
def tiny_case(seed):
    rng = random.Random(seed)
    problem = tiny_book(rng)
    pinned = tiny_pins(rng, problem)
    return problem, pinned, cheapest(problem, pinned)


def check_solved(problem, pinned, cost):
    result = solve(TIMING, problem, pinned=pinned, clock=WorkClock(), threads=1, gap=0)
    if cost is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(cost))


def check_bounds(problem, pinned, cost, horizon):
    request = parse(TIMING.contract.request_type, {"problem": problem, "pinned": pinned})
    book = Book(request.problem, request.pinned, None)
    windows = Windows(book)
    costs = CastCosts(book, windows)
    assert simple_bound(book, windows, costs) <= cost + 1e-9
    assert TimeIndexed(book, windows, costs, horizon).bound(Deadline()) <= cost + 1e-9


@given(SEEDS)
def test_tiny_books_match_brute_force(seed):
    check_solved(*tiny_case(seed))


@given(SEEDS, st.integers(1, 40), st.sampled_from([1, 4, 300]))
def test_the_bounds_hold_for_any_periods(seed, horizon, periods):
    problem, pinned, cost = tiny_case(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(vars(TUNING), "most_periods", periods)
        if cost is not None:
            check_bounds(problem, pinned, cost, horizon)


def test_cp_sat_reaches_the_optimum_without_annealing(monkeypatch):
    monkeypatch.setattr(Rounds, "run_first", lambda *_: None)
    monkeypatch.setitem(vars(TUNING), "construction_share", 0)
    for seed in range(40):
        check_solved(*tiny_case(seed))


def test_annealing_the_best_plan_improves_poor_ones_and_keeps_every_rule(monkeypatch):
    monkeypatch.setattr(Rounds, "run_first", lambda *_: None)
    monkeypatch.setitem(vars(TUNING), "polish_share", 1)
    monkeypatch.setattr(Stages, "exact", lambda *_: None)
    monkeypatch.setitem(vars(TUNING), "construction_share", 0)
    gains = 0
    for seed in range(20):
        problem, pinned, cost = tiny_case(seed)
        result = solve(
            TIMING, problem, pinned=pinned, clock=WorkClock(), threads=1, time_limit_s=0.05
        )
        assert (result.objective is None) == (cost is None)
        gains += any(each.stage == "operations" for each in result.history)
    assert gains >= 3
