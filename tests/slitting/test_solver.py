"""Whole solves: optima, pins, starts, diagnoses, and tiny books against brute force."""

import math
from random import Random

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks.books.slitting import draw_book
from millplan_optim.deadline import WorkClock
from millplan_slitting.strips.model import STRIPS
from millplan_slitting.strips.solver import blocks
from tests.slitting.books import book, coil, cut, order, plan, subcoil, without_mill
from tests.slitting.brute_force import is_quick, optimum, some_pins, tiny_book
from tests.support import codes, evaluate, instance, solve

AMPLE = {"time_limit_s": 300}
THIN = order(thickness_mm=1)


@pytest.mark.parametrize(
    ("name", "best"),
    [
        ("pereira-b20p5", 23238.334251),
        ("pereira-b20p5-simplified", 19953.393229),
        ("rules-12x4", 22352.113983),
        ("all-rules", 21754.160386),
        ("no-mill", 7080.8),
        ("strip-weight", 5033.6),
    ],
)
def test_small_books_are_proven(name, best):
    result = solve(STRIPS, instance(STRIPS, name), gap=0, **AMPLE)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best))


def test_the_example_is_proven():
    assert solve(STRIPS, STRIPS.example()["problem"], **AMPLE).status == "optimal"


@given(st.integers(0, 2**32))
def test_tiny_books_agree_with_brute_force(seed):
    rng = Random(seed)
    problem = tiny_book(rng)
    assume(is_quick(problem))
    pins = some_pins(rng, problem)
    best = optimum(problem, pins)
    result = solve(STRIPS, problem, pinned={"coils": pins}, gap=0, **AMPLE)
    if best == math.inf:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=1e-5))


@settings(max_examples=settings().max_examples // 3)
@given(st.integers(0, 2**32), st.sampled_from(["shortage_cost_per_t", "surplus_cost_per_t"]))
def test_a_prohibitive_price_proves_nothing_false(seed, price):
    problem = tiny_book(Random(seed))
    assume(is_quick(problem))
    for each in problem["coils"]:
        each["cost_per_t"] = 0
    problem.get("mill", {})["cost_per_minute"] = 0
    for each in problem["orders"]:
        each |= {"shortage_cost_per_t": 700, "surplus_cost_per_t": 60}
    problem["orders"][0][price] = 1e12
    result = solve(STRIPS, problem, gap=1e-7, **AMPLE)
    best = pytest.approx(optimum(problem), rel=2e-7, abs=1e-5)
    assert (result.status, result.objective) == ("optimal", best)


def test_a_prohibitive_price_does_not_hide_a_small_one():
    # One strip from C1 weighs 2,035.004 kg, and its surplus costs 2.10. The next best costs 22.86.
    free = {"thickness_mm": 3, "width_mm": 420, "weight_kg": 6105, "cost_per_t": 0}
    stock = [
        coil("C0", grade="B", **free | {"weight_kg": 3000}),
        coil("C1", **free | {"width_mm": 500}),
        coil("C2", grade="B", **free | {"thickness_mm": 1}),
    ]
    prices = {"shortage_cost_per_t": 1e12, "surplus_cost_per_t": 60, "under_tolerance": 0.1}
    wanted = order(grades=["B", "A"], thickness_mm=1, width_mm=166.667, weight_kg=2000, **prices)
    result = solve(STRIPS, book(stock, [wanted], mill={"cost_per_minute": 0}), gap=0, **AMPLE)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2.100244))


def test_a_large_book_with_every_rule_gets_a_plan_near_its_bound():
    result = solve(STRIPS, draw_book(120, 24, 2, seed=1, all_rules=True), gap=0.1, **AMPLE)
    assert result.status == "optimal"
    assert result.bound < result.objective


@pytest.mark.deep
def test_a_large_book_with_few_minutes_to_spare_gets_a_plan():
    problem = instance(STRIPS, "all-rules-300x70")
    problem["mill"]["available_minutes"] = 7050
    assert solve(STRIPS, problem, gap=1, **AMPLE).plan is not None


def test_an_unfinished_proof_is_no_proof(monkeypatch):
    monkeypatch.setattr(blocks, "_MAX_BLOCKS", 0)
    result = solve(STRIPS, instance(STRIPS, "pereira-b20p5"), time_limit_s=1)
    assert result.status != "optimal"
    assert (result.bound or 0) < 23238


@pytest.mark.parametrize("coils", [[], [coil()]])
def test_an_empty_book_gets_the_empty_plan(coils):
    result = solve(STRIPS, book(coils, []))
    assert (result.status, result.objective, result.plan.coils) == ("optimal", 0, [])


def test_an_order_may_be_exactly_a_gram_short():
    # Nine strips of 900 kg fit, and in floats each weighs 899.9999999999999.
    problem = book([coil(weight_kg=9000)], [order(width_mm=100, weight_kg=8100.001)])
    result = solve(STRIPS, problem, **AMPLE)
    assert (result.status, result.objective) == ("optimal", pytest.approx(3600))


def test_an_order_a_few_grams_over_two_strips_takes_three():
    problem = book(
        orders=[order(weight_kg=4000.0011)], leftover={"min_width_mm": 0, "credit_share": 1}
    )
    assert solve(STRIPS, problem, **AMPLE).plan.deliveries[0].weight_kg == 6000


@pytest.mark.parametrize(("width", "status"), [(333.336, "optimal"), (333.337, "infeasible")])
def test_strips_may_pass_their_coil_by_a_hundredth_of_a_millimetre(width, status):
    problem = book(
        orders=[order(width_mm=width, weight_kg=10_000)],
        trim={"slitter_mm": 0, "reslitter_mm": 0},
        leftover={"min_width_mm": 0, "credit_share": 1},
    )
    result = solve(STRIPS, problem, **AMPLE)
    assert result.status == status
    if result.plan:
        assert (result.objective, result.kpis["scrap_kg"]) == (4000, 0)
        assert result.plan.coils[0].leftover_mm == 0


def test_the_first_bound_is_the_weight_of_the_orders():
    # 4 t at 400, and their share of the slitter's trims.
    first = solve(STRIPS, book(), **AMPLE).history[0]
    assert (first.stage, first.bound) == ("weight", pytest.approx(1600 / 0.99, rel=1e-4))


def test_no_plan_names_the_orders_that_the_best_attempt_misses():
    result = solve(STRIPS, instance(STRIPS, "tight"), time_limit_s=0.5, clock=WorkClock())
    assert (result.status, codes(result.diagnosis)) == ("no_plan", {"order_missed"})
    assert all(f"order {each.ids[0]} is " in each.message for each in result.diagnosis)


def test_equal_coils_get_equal_settings():
    # Four strips of each order fill both coils, as 3 + 1 and 1 + 3, or as 2 + 2 twice.
    orders = [order(width_mm=240, weight_kg=9600), order("O2", width_mm=230, weight_kg=9200)]
    start = plan(cut(subcoil(954, O1=3, O2=1)), cut(subcoil(934, O1=1, O2=3), name="C2"))
    result = solve(STRIPS, book([coil(), coil("C2")], orders), start=start, **AMPLE)
    first, second = result.plan.coils
    assert (result.status, result.objective) == ("optimal", 8000)
    assert first.subcoils == second.subcoils


def test_a_pinned_coil_gets_nothing_added():
    pin = cut(subcoil(300, O1=1), subcoil(thickness=1) | {"strips": []}) | {"metadata": "on floor"}
    result = solve(STRIPS, book([coil(), coil("C2")]), pinned=plan(pin), **AMPLE)
    first, second = result.plan.coils
    assert result.status == "optimal"
    assert (first.metadata, first.subcoils[0].width_mm, second.coil_id) == ("on floor", 300, "C2")


def test_a_result_serves_as_start_and_as_pins():
    problem = instance(STRIPS, "rules-12x4")
    first = solve(STRIPS, problem, gap=0.1, **AMPLE)
    cuts = first.plan.model_dump()
    assert evaluate(STRIPS, problem, cuts).objective == first.objective
    assert solve(STRIPS, problem, start=cuts, time_limit_s=0.01).objective <= first.objective
    pinned = solve(STRIPS, problem, pinned=cuts, **AMPLE)
    assert (pinned.status, pinned.objective) == ("optimal", pytest.approx(first.objective))


def test_a_start_that_breaks_a_pin_is_set_aside():
    result = solve(STRIPS, book(), start=plan(), pinned=plan(cut(subcoil(500))), **AMPLE)
    assert codes(result.diagnosis) == {"start_rejected"}


IMPOSSIBLE = [
    (without_mill(book(orders=[THIN])), "order_fits_no_coil", "there is no mill"),
    (book(orders=[order(max_strip_kg=1999)]), "order_fits_no_coil", "and max_strip_kg"),
    (book(orders=[order(grades=["{B}"])]), "order_fits_no_coil", "no free coil of grade {B}"),
    (book(orders=[order(thickness_mm=3)]), "order_fits_no_coil", "is thick enough"),
    (book(orders=[THIN], mill={"min_thickness_ratio": 0.6}), "order_fits_no_coil", "rolled down"),
    (book(orders=[order(width_mm=987)]), "order_fits_no_coil", "is wide enough"),
    (book(orders=[THIN | {"width_mm": 447}]), "order_fits_no_coil", "the mill takes 450"),
    (book(reslitter_max_width_mm=203), "order_fits_no_coil", "the re-slitter takes 203"),
    (book(trim={"max_strips": 0}), "order_fits_no_coil", "allows no cut"),
    (book(orders=[order(weight_kg=900, over_tolerance=0)]), "order_fits_no_coil", "900 kg allowed"),
    (book(orders=[order(grades=["A", "B"], weight_kg=13_100)]), "stock_short", "3.2 t short"),
    (
        book([coil(), coil("C2")], [order(weight_kg=9000, single_heat=True)]),
        "stock_short",
        "any one heat can give it is 8,000 kg",
    ),
    (book(orders=[order(), order("O2", weight_kg=5500)]), "stock_short", "1.5 t short"),
    (book(orders=[THIN], mill={"available_minutes": 20}), "mill_overloaded", "60.3 minutes more"),
    (
        book([coil(), coil("C2")], [order(weight_kg=3000, over_tolerance=0.1)]),
        "no_combination",
        "1.0 t stays",
    ),
]


@pytest.mark.parametrize(("problem", "code", "words"), IMPOSSIBLE)
def test_an_impossible_book_says_why(problem, code, words):
    result = solve(STRIPS, problem, **AMPLE)
    assert (result.status, codes(result.diagnosis)) == ("infeasible", {code})
    assert words in result.diagnosis[0].message


@pytest.mark.deep
def test_a_large_book_names_the_mill():
    problem = instance(STRIPS, "random-100x30")
    problem["mill"]["available_minutes"] = 1000
    assert codes(solve(STRIPS, problem, **AMPLE).diagnosis) == {"mill_overloaded"}


def test_a_start_does_not_hide_a_coil_that_is_pinned_twice():
    result = solve(STRIPS, book(), start=plan(), pinned=plan(cut(), cut()))
    assert result.status == "infeasible"
    assert codes(result.diagnosis) == {"pin_invalid", "start_rejected"}


def test_pins_that_break_a_rule_are_named():
    result = solve(STRIPS, book(), pinned=plan(cut(subcoil(300))))
    assert (result.status, codes(result.diagnosis)) == ("infeasible", {"pin_invalid"})


def test_an_overloaded_mill_names_the_orders_that_must_be_rolled():
    problem = book(orders=[THIN, order("O2", weight_kg=2000)], mill={"available_minutes": 20})
    assert solve(STRIPS, problem, **AMPLE).diagnosis[0].ids == ["O1"]
