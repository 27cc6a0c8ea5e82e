"""The contract's checks, and `evaluate`: each rule with a plan that breaks only it."""

import json

import pytest

from millplan_contracts.validation import parse
from millplan_slitting.strips.model import STRIPS
from tests.slitting.books import book, coil, cut, order, plan, subcoil, without_mill
from tests.support import INSTANCES, PLANS, codes, evaluate, faults, instance, stored_plan


def _stem(file):
    return file.stem


THIN = order(thickness_mm=1)
ROLLED = plan(cut(subcoil(thickness=1)))
TWO_COILS = plan(cut(), cut(name="C2"))

BROKEN = {
    "coil_repeated": (book(), plan(cut(), cut())),
    "coil_overfilled": (book(), plan(cut(subcoil(990.011)))),
    "subcoils_too_many": (book(trim={"max_subcoils": 1}), plan(cut(subcoil(), subcoil()))),
    "subcoil_overfilled": (book(), plan(cut(subcoil(403.999)))),
    "strips_too_many": (book(trim={"max_strips": 1}), plan()),
    "subcoil_too_wide": (book(reslitter_max_width_mm=403), plan()),
    "thickness_wrong": (book(orders=[THIN]), plan()),
    "grade_wrong": (book(orders=[order(grades=["B"])]), plan()),
    "subcoil_too_thick": (book([coil(thickness_mm=1.5)]), plan()),
    "subcoil_outside_mill": (book(orders=[THIN], mill={"min_width_mm": 405}), ROLLED),
    "subcoil_too_thin": (book(orders=[THIN], mill={"min_thickness_ratio": 0.51}), ROLLED),
    "thicknesses_too_many": (book(orders=[THIN], mill={"max_thicknesses_per_coil": 0}), ROLLED),
    "mill_overloaded": (book(orders=[THIN], mill={"available_minutes": 80}), ROLLED),
    "mill_absent": (without_mill(book(orders=[THIN])), ROLLED),
    "strip_too_heavy": (book(orders=[order(max_strip_kg=1999.998)]), plan()),
    "strip_too_light": (book(orders=[order(min_strip_kg=2000.002)]), plan()),
    "order_short": (book(orders=[order(weight_kg=4000.002)]), plan()),
    "order_over": (book(orders=[order(weight_kg=3000, over_tolerance=0.3)]), plan()),
    "grades_mixed": (book([coil(), coil("C2", grade="B")], [order(grades=["A", "B"])]), TWO_COILS),
    "heats_mixed": (book([coil(), coil("C2", heat="C1")], [order(single_heat=True)]), TWO_COILS),
}


@pytest.mark.parametrize("code", BROKEN)
def test_a_plan_breaks_just_one_rule(code):
    assert codes(evaluate(STRIPS, *BROKEN[code]).violations) == {code}


def test_the_least_overrun_does_not_read_as_zero():
    # The sub-coil takes 25 + 25 × √2 + 20 = 80.355339 minutes.
    problem = book(orders=[THIN], mill={"available_minutes": 80.355})
    [overload] = evaluate(STRIPS, problem, ROLLED).violations
    assert overload.message == "The mill needs 0.000339 minutes more than its 80.355"


def test_limits_may_be_met_exactly():
    problem = book(
        [coil(width_mm=414, weight_kg=4140, thickness_mm=3)],
        [order(thickness_mm=1.2, over_tolerance=0)],
        trim={"max_subcoils": 1, "max_strips": 2},
        mill={"min_width_mm": 404, "max_width_mm": 404, "min_thickness_ratio": 0.4},
        reslitter_max_width_mm=404,
    )
    assert evaluate(STRIPS, problem, plan(cut(subcoil(thickness=1.2)))).feasible


@pytest.mark.parametrize(
    ("mill", "minutes"),
    [
        ({"max_pass_reduction_mm": 1}, 20 + 500 * 2 / 20),
        ({}, 25 + 500 * 2**0.5 / 20 + 500 * 2 / 50),
        ({"elongation": "linear"}, 25 + 500 * 1.5**0.5 / 20 + 500 * 1.5 / 50),
        ({"max_pass_reduction_mm": 1, "time_model": "proportional"}, 70 * 400 / 450),
        (
            {"max_pass_reduction_by_grade_mm": {"A": 0.25}},
            35 + 500 * (2**0.25 / 20 + 2**0.5 / 100 + 2**0.75 / 100 + 2 / 50),
        ),
    ],
)
def test_rolling_minutes(mill, minutes):
    result = evaluate(STRIPS, book(orders=[THIN], mill=mill), ROLLED)
    assert result.kpis["rolling_minutes"] == pytest.approx(minutes)


def test_every_cost():
    orders = [
        order(weight_kg=3000, surplus_cost_per_t=60),
        order("O2", under_tolerance=0.25, shortage_cost_per_t=700),
        order("O3", width_mm=100, weight_kg=500, optional_value_per_t=380, shortage_cost_per_t=9),
    ]
    problem = book(orders=orders, leftover={"min_width_mm": 486, "credit_share": 0.5})
    result = evaluate(STRIPS, problem, plan(cut(subcoil(504, O1=2, O3=1))))
    expected = {"coils": 4000, "rolling": 0, "surplus": 60, "shortage": 2100, "optional": -190}
    assert result.costs == pytest.approx(expected | {"leftovers": -0.5 * 4000 * 0.486})
    assert result.kpis["yield_share"] == pytest.approx(5000 / 5140)


def test_a_leftover_needs_a_place_on_the_slitter():
    problem = book(trim={"max_subcoils": 1}, leftover={"min_width_mm": 100, "credit_share": 1})
    assert evaluate(STRIPS, problem, plan()).costs["leftovers"] == 0


def test_absurd_plans_are_reported():
    absurd = plan(cut(subcoil(1e6, 1e6, O1=10**9), subcoil(0.001, 0.001)))
    result = evaluate(STRIPS, book(mill={"max_pass_reduction_mm": 0.001}), absurd)
    assert {"subcoil_too_thick", "subcoil_overfilled"} <= codes(result.violations)


@pytest.mark.parametrize(
    "file", sorted((INSTANCES / STRIPS.contract.path).glob("*.json")), ids=_stem
)
def test_stored_books_are_accepted(file):
    assert parse(STRIPS.contract.request_type, json.loads(file.read_text())).problem.coils


@pytest.mark.parametrize("file", sorted((PLANS / STRIPS.contract.path).glob("*.json")), ids=_stem)
def test_stored_plans_have_their_objective(file):
    stored = json.loads(file.read_text())
    result = evaluate(STRIPS, instance(STRIPS, file.stem.split("+")[0]), stored["plan"])
    assert result.feasible
    assert result.objective == pytest.approx(stored["objective"], abs=1e-6)


def test_faults_between_fields_come_together():
    problem = book(
        [coil(thickness_mm=-1), coil("C2", thickness_mm=6)],
        [order(thickness_mm=7), order("O2", width_mm=0.4)],
        mill={"min_width_mm": 451},
    )
    problem["trims"] *= 2
    assert set(faults(STRIPS, problem)) == {
        "/problem/coils/0/thickness_mm",
        "/problem/coils/1/thickness_mm",
        "/problem/orders/0/thickness_mm",
        "/problem/orders/1/width_mm",
        "/problem/mill/min_width_mm",
        "/problem/trims/1/max_thickness_mm",
    }


def test_the_mill_may_be_absent_but_not_null():
    assert evaluate(STRIPS, instance(STRIPS, "no-mill"), stored_plan(STRIPS, "no-mill")).feasible
    assert "leave it out" in faults(STRIPS, book() | {"mill": None})["/problem/mill"]
    assert list(faults(STRIPS, book(mill={"setup_minutes": -1}))) == ["/problem/mill/setup_minutes"]
    dumped = STRIPS.contract.problem_type.model_validate(without_mill(book())).model_dump()
    assert "mill" not in dumped and "max_strip_kg" not in dumped["orders"][0]


def test_strip_weights_must_be_in_order():
    problem = book(orders=[order(min_strip_kg=900, max_strip_kg=800)])
    assert list(faults(STRIPS, problem)) == ["/problem/orders/0/min_strip_kg"]
