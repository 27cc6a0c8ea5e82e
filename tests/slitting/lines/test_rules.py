"""The contract's checks, and `evaluate`: each rule with a plan that breaks only it."""

import pytest

from millplan_slitting.lines.model import LINES
from tests.slitting.lines.books import book, coil, order, plan, run
from tests.support import codes, evaluate, faults, instance, stored_plan

SOFT = order(shortage_cost_per_t=5000)
TIMES = {"run_minutes": 10, "setting_minutes": 25, "cross_cut_minutes": 4, "speed_m_per_min": 60}


def with_order(**changes):
    return book(orders=[order(**changes)])


BROKEN = [
    ("coil_not_taken", book([coil(slitter_ids=["L2"])]), plan()),
    ("coil_not_taken", book(slitter={"min_width_mm": 1000.001}), plan()),
    ("coil_not_taken", book(slitter={"max_width_mm": 999.999}), plan()),
    ("coil_not_taken", book(slitter={"max_coil_kg": 5999.998}), plan()),
    ("coil_not_taken", book(trim={"max_thickness_mm": 1.999}), plan()),
    ("period_outside", book(slitter={"minutes_by_period": [0]}), plan(run(period=2))),
    ("cross_cuts_too_many", book(max_cross_cuts=1), plan(run(pieces=3))),
    ("run_empty", book(orders=[SOFT]), plan(run() | {"strips": []})),
    ("trim_too_wide", book(max_trim_share=0.019999), plan()),
    ("coil_overfilled", book(trim={"trim_mm": 20.011}), plan()),
    ("strips_too_many", book(trim={"max_strips": 3}), plan()),
    ("slitter_wrong", with_order(slitter_ids=["L2"]), plan()),
    ("grade_wrong", with_order(grades=["B"]), plan()),
    ("thickness_wrong", with_order(thickness_mm=1.9), plan()),
    # A finished coil weighs 1,470 kg, and is 1,010.94 mm across.
    ("finished_coil_light", with_order(min_coil_kg=1470.002), plan()),
    ("finished_coil_heavy", with_order(max_coil_kg=1469.998), plan()),
    ("finished_coil_large", with_order(max_outer_diameter_mm=1010.9), plan()),
    ("coil_overdrawn", book(), plan(run(6000.002))),
    ("coil_parted", book(), plan(run(3000), run(3000))),
    ("coil_parted", book(orders=[SOFT]), plan(run(5999.998))),
    ("part_too_light", book(min_part_kg=1000), plan(run(5001), run(999))),
    ("rest_too_light", book(orders=[SOFT], min_part_kg=1000), plan(run(5001))),
    ("order_short", with_order(weight_kg=5880.002), plan()),
    ("order_over", with_order(weight_kg=0, max_weight_kg=5879.998), plan()),
    # 25 + 10 + 4 + 300 m / 60 = 44 minutes.
    (
        "slitter_overloaded",
        book(slitter=TIMES | {"minutes_by_period": [43.9]}),
        plan(run(pieces=2)),
    ),
]


@pytest.mark.parametrize(("code", "problem", "runs"), BROKEN)
def test_a_plan_breaks_just_one_rule(code, problem, runs):
    assert codes(evaluate(LINES, problem, runs).violations) == {code}


def test_a_plan_may_touch_every_limit():
    limits = {"min_coil_kg": 735.001, "max_coil_kg": 735.001, "max_weight_kg": 5880}
    slitter = TIMES | {"minutes_by_period": [44], "max_coil_kg": 6000, "max_width_mm": 1000}
    trim = {"trim_mm": 20.01, "max_strips": 4, "max_thickness_mm": 2}
    problem = book(None, [order(**limits)], slitter, trim, max_trim_share=0.02, max_cross_cuts=1)
    assert evaluate(LINES, problem, plan(run(pieces=2))).violations == []


@pytest.mark.parametrize(("name", "objective"), [("tiny", 8160), ("all-rules", 17262.1425)])
def test_stored_plans_have_their_objective(name, objective):
    result = evaluate(LINES, instance(LINES, name), stored_plan(LINES, name))
    assert (result.feasible, result.objective) == (True, pytest.approx(objective))


def test_each_cost_is_charged():
    # O1 gets 980 kg in period 1 and 980 in period 3. O2 has its width, and shares a setting.
    late = SOFT | {"weight_kg": 3000, "due_period": 2, "late_cost_per_t_period": 100}
    ahead = order("O2", weight_kg=480, max_weight_kg=2000, ahead_value_per_t=900)
    prices = {"setting_cost": 60, "cross_cut_cost": 10, "part_cost": 40}
    problem = book(orders=[late, ahead], horizon_periods=3, min_part_kg=1000, **prices)
    result = evaluate(
        LINES, problem, plan(run(1000, pieces=3), run(1000, O2=4), run(1000, period=3))
    )
    assert result.costs == pytest.approx(
        {
            "steel": 3000,
            "settings": 120,
            "cross_cuts": 20,
            "parts": 120,
            "shortage": 5 * 1040,
            "lateness": 0.1 * (2020 + 1040),
            "ahead": -0.9 * 500,
        }
    )
    figures = [result.kpis[name] for name in ("need_met_share", "scrap_share", "late_orders")]
    assert figures == pytest.approx([2440 / 3480, 0.02, 1])


REFUSED = [
    (with_order(max_weight_kg=5000), "orders/0/weight_kg"),
    (with_order(min_coil_kg=600, max_coil_kg=500), "orders/0/min_coil_kg"),
    (with_order(max_outer_diameter_mm=508), "orders/0/max_outer_diameter_mm"),
    (with_order(max_coil_kg=0), "orders/0/max_coil_kg"),
    (with_order(ahead_value_per_t=1), "orders/0/max_weight_kg"),
    (
        with_order(max_weight_kg=6000, ahead_value_per_t=2, shortage_cost_per_t=1),
        "orders/0/ahead_value_per_t",
    ),
    (with_order(late_cost_per_t_period=1), "orders/0/due_period"),
    (with_order(slitter_ids=["L9"]), "orders/0/slitter_ids/0"),
    (with_order(width_mm=0.245), "orders/0/width_mm"),
    (book(slitter={"min_width_mm": 2, "max_width_mm": 1}), "slitters/0/min_width_mm"),
    (book(slitter={"minutes_by_period": [9]}, horizon_periods=2), "slitters/0/minutes_by_period"),
    (book(trims=book()["trims"] * 2), "trims/1/max_thickness_mm"),
]


@pytest.mark.parametrize(("problem", "place"), REFUSED)
def test_a_fault_names_its_place(problem, place):
    assert list(faults(LINES, problem)) == [f"/problem/{place}"]
