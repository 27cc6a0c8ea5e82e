"""Whole solves: optima, pins, starts, diagnoses, and tiny books against brute force."""

import math
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.books.service_centre import draw_book
from millplan_optim.deadline import WorkClock
from millplan_slitting.lines.model import LINES
from tests.slitting.lines.books import book, coil, order, plan, run
from tests.slitting.lines.brute_force import least, tiny_book
from tests.support import codes, evaluate, instance, solve

AMPLE = {"time_limit_s": 300}
SOFT = {"shortage_cost_per_t": 5000}


def counted(problem, seconds, **rest):
    return solve(LINES, problem, clock=WorkClock(), time_limit_s=seconds, threads=1, **rest)


@pytest.mark.parametrize(("name", "best"), [("tiny", 8160), ("all-rules", 16379.55)])
def test_small_books_are_proven(name, best):
    result = solve(LINES, instance(LINES, name), gap=0, **AMPLE)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


def test_the_example_is_proven():
    assert solve(LINES, LINES.example()["problem"], **AMPLE).status == "optimal"


@given(st.integers(0, 2**32))
def test_tiny_books_agree_with_brute_force(seed):
    rng = Random(seed)
    problem = tiny_book(rng)
    pins, best, is_optimum = least(problem, rng)
    result = counted(problem, 30, pinned={"runs": pins}, gap=1e-6)
    if result.status == "infeasible":
        assert best == math.inf
        return
    assert result.objective - 0.1 <= result.bound <= result.objective <= best + 0.01
    assert not is_optimum or result.objective == pytest.approx(best, abs=0.01)


def test_a_part_is_as_heavy_as_its_order_needs():
    # 1,234 kg are 98% of the run, and parting the coil costs 40.
    result = solve(LINES, book(orders=[order(weight_kg=1234)], min_part_kg=1000, part_cost=40))
    assert (result.status, result.objective) == ("optimal", pytest.approx(1234 / 0.98 + 40))


def test_two_grades_share_a_setting():
    orders = [order(), order("O2", grades=["B"])]
    result = solve(LINES, book([coil(), coil("C2", grade="B")], orders, setting_cost=500), **AMPLE)
    assert (result.status, result.objective) == ("optimal", 12_500)


@pytest.mark.parametrize(
    "changes", [{"weight_kg": 5880.001}, {"max_coil_kg": 1469.999}, {"min_coil_kg": 1470.001}]
)
def test_a_whole_coil_may_be_exactly_a_gram_off(changes):
    result = solve(LINES, book(orders=[order(**changes)], max_cross_cuts=0), **AMPLE)
    assert (result.status, result.objective) == ("optimal", pytest.approx(6000))


@pytest.mark.parametrize("price", [{}, SOFT])
def test_float_noise_in_a_pinned_coils_rest_does_not_bar_a_part(price):
    # 3,000.2 − 1,000.2 is 1,999.9999999999998 in floats, which must still give two parts.
    wanted = order(weight_kg=1960.196, max_weight_kg=2060.196, **price)
    problem = book([coil(weight_kg=3000.2)], [wanted], min_part_kg=1000, max_trim_share=0.03)
    result = solve(LINES, problem, pinned=plan(run(1000.2)), **AMPLE)
    assert (result.status, result.plan.runs[1].weight_kg) == ("optimal", 1000)


def test_a_rest_may_be_half_a_gram_too_light():
    wanted = order(weight_kg=980, max_weight_kg=980)
    problem = book([coil(weight_kg=1999.9995)], [wanted], min_part_kg=1000, max_trim_share=0.03)
    result = solve(LINES, problem, **AMPLE)
    assert (result.status, result.objective) == ("optimal", pytest.approx(1000, abs=0.002))


def test_a_prohibitive_price_does_not_hide_a_small_one():
    stock = [coil(), coil("C2", cost_per_t=999)]
    result = solve(LINES, book(stock, [order(weight_kg=5000, shortage_cost_per_t=1e12)]), **AMPLE)
    assert (result.status, result.objective) == ("optimal", pytest.approx(5994))


@pytest.mark.parametrize("coils", [[], [coil()]])
def test_an_empty_book_gets_the_empty_plan(coils):
    result = solve(LINES, book(coils, []))
    assert (result.status, result.objective, result.plan.runs) == ("optimal", 0, [])


def test_a_book_without_coils_is_short_at_its_price():
    result = solve(LINES, book([], [order(**SOFT)]))
    assert (result.status, result.objective) == ("optimal", 5 * 5880)


def test_a_pinned_coil_gets_further_runs_at_its_setting():
    pin = run(2000, period=2) | {"metadata": "on the line"}
    problem = book(min_part_kg=1000, horizon_periods=2, setting_cost=60, part_cost=40)
    result = solve(LINES, problem, pinned=plan(pin), **AMPLE)
    assert (result.status, result.objective) == ("optimal", pytest.approx(6100))
    runs = [(each.metadata, each.period, each.weight_kg) for each in result.plan.runs]
    assert runs == [("on the line", 2, 2000), (None, 2, 4000)]


@pytest.mark.parametrize("periods", [0, 3])
def test_a_larger_book_gets_a_plan_near_its_bound_which_serves_as_start_and_pins(periods):
    problem = draw_book(18, 40, periods=periods)
    first = counted(problem, 1.5)
    assert first.gap < 0.08
    runs = first.plan.model_dump()["runs"]
    assert evaluate(LINES, problem, {"runs": runs}).objective == pytest.approx(first.objective)
    again = counted(problem, 0.2, start={"runs": runs}, pinned={"runs": runs[2:]})
    assert again.objective <= first.objective + 1e-6
    assert again.diagnosis == first.diagnosis


# One coil gives too little, and two too much.
ODD = book([coil(), coil("C2")], [order(weight_kg=8000, max_weight_kg=8500)], max_trim_share=0.04)
BUSY = {"minutes_by_period": [100], "speed_m_per_min": 2}
IMPOSSIBLE = [
    (book(orders=[order(grades=["{B}"])]), "order_fits_no_coil", "no coil of 2 mm {B}"),
    (book(max_trim_share=0.01), "order_fits_no_coil", "as little as 10 mm of 1000"),
    (book(orders=[order(weight_kg=7940)]), "stock_short", "2.0 t short"),
    (book(orders=[order(weight_kg=5900)]), "stock_short", "short, however the stock is slit"),
    (book(slitter=BUSY), "minutes_short", "at most 100 spare minutes"),
    (book(slitter=BUSY, min_part_kg=500), "minutes_short", "2.0 t short within the minutes"),
    (ODD, "no_combination", "meets orders O1"),
]


@pytest.mark.parametrize(("problem", "code", "words"), IMPOSSIBLE)
def test_an_impossible_book_says_why(problem, code, words):
    result = solve(LINES, problem, **AMPLE)
    assert (result.status, result.diagnosis[0].code) == ("infeasible", code)
    assert words in result.diagnosis[0].message


def test_pins_that_break_a_rule_are_named():
    result = solve(LINES, book(min_part_kg=1000), pinned=plan(run(5500)))
    assert (result.status, result.diagnosis[0].code) == ("infeasible", "pin_invalid")


def test_a_start_that_breaks_a_pin_is_set_aside():
    result = solve(LINES, book(), start=plan(), pinned=plan(run(pieces=2)), **AMPLE)
    assert "start_rejected" in codes(result.diagnosis) and result.plan.runs[0].pieces == 2


def test_no_plan_names_what_the_best_attempt_misses():
    result = counted(ODD, 0.002)
    assert result.status == "no_plan" and "order_missed" in codes(result.diagnosis)
