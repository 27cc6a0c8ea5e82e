import math
import random

import pytest

from millplan_contracts.validation import parse
from millplan_optim.deadline import Deadline, WorkClock
from millplan_steelmaking.batching.model import BATCHING
from millplan_steelmaking.common.solver.data import DraftHeat
from millplan_steelmaking.common.solver.drafts import cost_of
from millplan_steelmaking.common.solver.local.annealing import Annealer
from millplan_steelmaking.common.solver.translation import Translation
from millplan_steelmaking.common.solver.tuning import Cooling
from millplan_steelmaking.integrated.model import INTEGRATED
from millplan_steelmaking.sequencing.model import SEQUENCING
from tests.steelmaking.books import book, casts, heat, order, shift
from tests.support import codes, evaluate, instance, solve, stored_plan

MODELS = pytest.mark.parametrize(
    "model", [BATCHING, SEQUENCING, INTEGRATED], ids=lambda m: m.contract.name
)
PATIENT = {"time_limit_s": 120, "threads": 1}


@pytest.mark.parametrize(
    ("model", "name", "optimum"),
    [
        (BATCHING, "orders-20", 34080),
        (BATCHING, "orders-45", 16000),
        (SEQUENCING, "heats-of-orders-45", 25692),
        (INTEGRATED, "orders-20", 52339.227848),
        (INTEGRATED, "orders-45", 66749.5),
    ],
)
def test_known_optima(model, name, optimum):
    result = solve(model, instance(model, name), **PATIENT)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@MODELS
def test_a_result_serves_as_plan_start_and_pins(model):
    problem = model.example()["problem"]
    result = solve(model, problem, **PATIENT)
    plan, same = result.plan.model_dump(), pytest.approx(result.objective)
    assert result.status == "optimal"
    assert evaluate(model, problem, plan).objective == same
    assert solve(model, problem, start=plan, time_limit_s=1e-6).objective == same
    assert solve(model, problem, pinned=plan, **PATIENT).plan.model_dump() == plan


@MODELS
def test_an_empty_book_gets_the_empty_plan(model):
    result = solve(model, shift() if model is SEQUENCING else book())
    assert (result.status, result.objective, result.plan.timeline) == ("optimal", 0, [])


def test_a_start_is_improved():
    start = stored_plan(INTEGRATED, "all-rules")
    result = solve(INTEGRATED, instance(INTEGRATED, "all-rules"), start=start, **PATIENT)
    assert (result.objective, result.diagnosis) == (pytest.approx(66749.5), [])


@pytest.mark.parametrize(
    ("model", "problem", "pinned", "start"),
    [
        (
            BATCHING,
            book(order("a")),
            {"heats": [heat("1", 2, a=110)]},
            {"heats": [heat("1", a=110)]},
        ),
        (
            SEQUENCING,
            shift(("A", 900), ("C", 900)),
            {"casts": casts("2")},
            {"casts": casts("1", "2")},
        ),
        (
            INTEGRATED,
            book(order("a", weight=220)),
            {"heats": [heat("1", a=110)], "casts": casts("1", period=1)},
            {"heats": [heat("1", a=110), heat("2", a=110)], "casts": casts("12", period=1)},
        ),
    ],
)
def test_a_start_that_breaks_a_pin_is_set_aside(model, problem, pinned, start):
    result = solve(model, problem, start, pinned, **PATIENT)
    assert (result.status, codes(result.diagnosis)) == ("optimal", {"start_rejected"})


@pytest.mark.parametrize(
    ("model", "problem", "pinned", "code"),
    [
        (BATCHING, book(caster={"opening_balance_minutes": -300}), None, "caster_overloaded"),
        (BATCHING, book(order("a")), {"heats": [heat("1", a=50)]}, "pin_invalid"),
        (SEQUENCING, shift(("A", 900), caster={"tundish_life_minutes": 39}), None, "cast_too_long"),
        (SEQUENCING, shift(("A", 900), ("C", 900)), {"casts": casts("12")}, "pin_invalid"),
        (
            INTEGRATED,
            book(order("a"), order("c", "C"), periods=[139]),
            {"heats": [heat("1", a=110), heat("2", grade="C", c=110)]},
            "no_combination",
        ),
    ],
)
def test_diagnoses(model, problem, pinned, code):
    result = solve(model, problem, pinned=pinned, **PATIENT)
    assert (result.status, codes(result.diagnosis)) == ("infeasible", {code})


def test_a_heat_of_surplus_may_bridge_two_others():
    orders = order("a"), order("b", width=1400), order("c", width=1200, weight=1, due=2)
    problem = book(*orders, periods=[200], costs={"surplus_per_t": 1})
    result = solve(INTEGRATED, problem, **PATIENT)
    assert [[heat.width_mm for heat in result.plan.heats][1], len(result.plan.casts)] == [1200, 1]


def test_weights_finer_than_a_kg_still_fill_a_heat():
    result = solve(BATCHING, book(*(order(name, weight=100 / 3) for name in "abc")), **PATIENT)
    assert (result.status, result.objective) == ("optimal", 0)


@pytest.mark.parametrize(
    ("count", "total_t"), [(12, 100), (18, 120), (1, 120.0004), (1, 99.9996), (1, 240.0009)]
)
def test_orders_that_only_just_fill_heats_are_made(count, total_t):
    # Rounded to grams, the first two miss their heat's limit by 4 g, and pass it by 6 g.
    orders = (order(str(n), weight=total_t / count) for n in range(count))
    result = solve(BATCHING, book(*orders), **PATIENT)
    assert (result.status, result.objective) == ("optimal", 0)
    assert all(100 - 1e-9 <= each.weight_t <= 120 + 1e-9 for each in result.plan.heats)


def test_one_fine_order_leaves_the_other_heats_within_their_limits():
    result = solve(
        BATCHING, instance(BATCHING, "edge"), time_limit_s=1, clock=WorkClock(), threads=1
    )
    assert all(54 <= each.weight_t <= 60 for each in result.plan.heats)
    weights = [part.weight_t for each in result.plan.heats for part in each.allocations]
    assert weights == [round(weight) for weight in weights]


@pytest.mark.parametrize(
    ("model", "problem", "bound"),
    [
        # 80 minutes hold 240 t, so 90 t of the 330 t are late at 100.
        (BATCHING, book(order("a", weight=330), periods=[80, 80]), 9000),
        # A heat takes a third of a tundish at 5000.
        (INTEGRATED, book(order("a", weight=120), periods=[200]), 5000 / 3),
        # The cast changes width once at least: 100 mm at 0.01 t and 300 a tonne.
        (SEQUENCING, shift(("A", 900), ("A", 1000)), 300),
    ],
)
def test_weight_and_time_give_a_bound_at_once(model, problem, bound):
    first = next(each for each in solve(model, problem, **PATIENT).history if each.bound)
    assert (first.stage, first.bound) == ("simple bound", pytest.approx(bound))


def test_a_search_that_ends_without_a_plan_says_what_it_is_short_of():
    # Two casts take 140 minutes, and no time is left to prove that one will not do.
    problem = book(order("a"), order("c", "C"), periods=[139])
    pinned = {"heats": [heat("1", a=110), heat("2", grade="C", c=110)]}
    result = solve(INTEGRATED, problem, pinned=pinned, method="sequential", time_limit_s=1e-6)
    assert result.status == "no_plan"
    assert [each.code for each in result.diagnosis] == ["sequential_failed", "caster_overloaded"]
    assert "1 minutes short at the end of period 1" in result.diagnosis[1].message


def test_integration_saves_a_setup():
    # Making b a period early costs 550, and saves its own cast.
    problem = book(order("a"), order("b", due=2))
    assert solve(INTEGRATED, problem, **PATIENT).objective == pytest.approx(5550)
    result = solve(INTEGRATED, problem, method="sequential", **PATIENT)
    assert (result.objective, result.stop_reason) == (pytest.approx(10000), "method_done")


@pytest.mark.parametrize("model", [BATCHING, INTEGRATED], ids=["batching", "integrated"])
def test_a_plant_sized_book_gets_a_valid_plan_and_a_bound_in_any_time(model):
    result = solve(model, instance(model, "orders-212"), time_limit_s=1.5)
    assert result.bound <= result.objective


def test_annealing_works_its_way_out_of_a_large_overrun():
    # No one move mends more than a little of it, so rising prices must not outrun the gains.
    problem = parse(
        INTEGRATED.contract.problem_type, book(order("a", weight=26400), periods=[13000])
    )
    whole = Translation(problem, INTEGRATED.contract.plan_type()).book
    singly = [[DraftHeat(0, 0, {0: 110_000})] for _ in range(240)]
    cooling = Cooling(moves=300, casts_only=True)
    draft = Annealer(whole).run(singly, cooling, Deadline(120), random.Random(0), lambda _: None)
    assert cost_of(whole, draft) < math.inf
