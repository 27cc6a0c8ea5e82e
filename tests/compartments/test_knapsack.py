import random
from unittest.mock import Mock, patch

import pytest
from hypothesis import given

from millplan_compartments.knapsack import solver
from millplan_compartments.knapsack.model import KNAPSACK
from millplan_compartments.knapsack.solver.tuning import TUNING
from tests.compartments.books import compartment, group, knapsacks
from tests.compartments.brute_force import best_value
from tests.compartments.shortcuts import STEPS, TABLES, crude_tables, tuned
from tests.support import codes, evaluate, faults, instance, solve, stored_plan

COIL = {
    "width_mm": 1000,
    "trim_mm": 10,
    "max_compartments": 3,
    "groups": [group("G", 150, 450, trim_mm=4, cost=5, max_items=3), group("H", 0, 600)],
    "items": [
        {"id": "A", "group": "G", "width_mm": 100, "value": 120},
        {"id": "B", "group": "G", "width_mm": 200, "value": 300, "max_count": 3},
        {"id": "C", "group": "H", "width_mm": 250, "value": 200},
    ],
}


def test_the_stored_plan_has_its_objective():
    problem, plan = instance(KNAPSACK, "bounded-5x10"), stored_plan(KNAPSACK, "bounded-5x10")
    evaluation = evaluate(KNAPSACK, problem, plan)
    assert (evaluation.feasible, evaluation.objective) == (True, 1306)


@pytest.mark.parametrize(
    ("code", "compartments"),
    [
        ("group_wrong", [compartment(C=1)]),
        ("compartment_empty", [compartment()]),
        ("items_too_many", [compartment(A=4)]),
        ("compartment_too_narrow", [compartment(A=1)]),
        ("compartment_too_wide", [compartment(A=1, B=2)]),
        ("coil_overfilled", [compartment("H", C=2)] * 2),
        ("compartments_too_many", [compartment(A=2)] * 4),
        ("item_over", [compartment(B=2)] * 2),
    ],
)
def test_each_rule_can_be_broken_alone(code, compartments):
    assert codes(evaluate(KNAPSACK, COIL, {"compartments": compartments}).violations) == {code}


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("free-3x5", 1354), ("free-20x100", 1461), ("bounded-5x10", 1306), ("bounded-20x100", 1403)],
)
def test_stored_coils_are_solved_and_the_heuristics_come_close(name, optimum):
    result = solve(KNAPSACK, instance(KNAPSACK, name), gap=0)
    assert (result.status, result.objective) == ("optimal", optimum)
    quick = solve(KNAPSACK, instance(KNAPSACK, name), method="heuristic")
    assert 0.95 * optimum <= quick.objective <= optimum <= quick.bound


@given(knapsacks(), TABLES, STEPS)
def test_against_brute_force(problem, tables, steps):
    optimum = best_value(problem)
    result = solve(KNAPSACK, problem, gap=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    quick = solve(KNAPSACK, problem, method="heuristic")
    assert quick.objective <= optimum <= quick.bound + 1e-9
    pinned = {"compartments": result.plan.model_dump()["compartments"][:1]}
    assert solve(KNAPSACK, problem, pinned=pinned, gap=0).objective == pytest.approx(optimum)
    with (
        crude_tables(**tables),
        tuned(TUNING, steps=(steps,), compartment_steps=steps, most_listed=3, most_variables=0),
    ):
        cut_short = solve(KNAPSACK, problem, gap=0)
    assert cut_short.objective <= optimum <= cut_short.bound + 1e-6


@given(knapsacks(), TABLES)
def test_each_linear_model_alone_against_brute_force(problem, tables):
    optimum = best_value(problem)
    for other in "solve_by_columns", "solve_linear_model":
        skipped = {other: Mock(), "repeated_best": Mock(return_value=[])}
        with crude_tables(**tables), tuned(TUNING, steps=(1,)), patch.multiple(solver, **skipped):
            result = solve(KNAPSACK, problem, gap=0)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.deep
def test_a_coil_of_many_compartments_with_tight_counts_is_proven():
    problem, rng = instance(KNAPSACK, "bounded-20x100"), random.Random("kwidefew")
    for each in problem["items"]:
        width = rng.randint(55, 250)
        each.update(width_mm=width, value=width + rng.randint(-10, 35), max_count=rng.randint(1, 2))
    problem.update(width_mm=5000, max_compartments=None, items=problem["items"][::20])
    result = solve(KNAPSACK, problem, gap=0, time_limit_s=300)
    assert (result.status, result.objective) == ("optimal", 5811)


@pytest.mark.parametrize(("width", "strips"), [(166.669, 5), (166.668, 6)])
def test_a_micrometre_beyond_the_fit_allowance_decides(width, strips):
    items = [
        {"id": "A", "group": "G", "width_mm": width, "value": 1},
        {"id": "B", "group": "G", "width_mm": 999.999, "value": 1},
    ]
    result = solve(KNAPSACK, {"width_mm": 1000, "groups": [group()], "items": items})
    assert (result.status, result.objective) == ("optimal", strips)
    assert result.plan.idle_mm == result.kpis["idle_mm"] >= 0


def test_a_loose_limit_on_compartments_keeps_the_bound_true():
    # Ten compartments of ten strips fill the coil. The tables count 13 compartments, but not 70.
    items = [{"id": "A", "group": "G", "width_mm": 10, "value": 1}]
    coil = {"width_mm": 1000, "groups": [group(high=100)], "items": items}
    result = solve(KNAPSACK, coil | {"max_compartments": 13})
    assert (result.status, result.objective) == ("optimal", 100)
    assert solve(KNAPSACK, coil | {"max_compartments": 70}, method="heuristic").bound == 100


def test_very_large_values_are_proven_too():
    items = [{"id": "A", "group": "G", "width_mm": 300, "value": 7e10}]
    result = solve(KNAPSACK, {"width_mm": 1000, "groups": [group()], "items": items}, gap=0)
    assert (result.status, result.objective) == ("optimal", 21e10)


def test_pins_stay_and_count_towards_the_limits():
    # The pin leaves 490 mm and two compartments, best used by B + B (404 mm).
    pin = compartment("H", C=2) | {"metadata": {"erp": 7}}
    result = solve(KNAPSACK, COIL, pinned={"compartments": [pin]})
    assert (result.status, result.objective) == ("optimal", 400 + 595)
    assert result.plan.compartments[0].metadata == {"erp": 7}


def test_a_start_without_the_pin_is_set_aside():
    pinned, start = {"compartments": [compartment(A=2)]}, {"compartments": [compartment(B=2)]}
    assert codes(solve(KNAPSACK, COIL, start, pinned).diagnosis) == {"start_rejected"}


def test_pins_that_break_a_rule_are_infeasible():
    result = solve(KNAPSACK, COIL, pinned={"compartments": [compartment(A=4)]})
    assert (result.status, codes(result.diagnosis)) == ("infeasible", {"pin_invalid"})


@pytest.mark.parametrize("change", [{"items": []}, {"max_compartments": 0}, {"trim_mm": 2000}])
def test_with_nothing_to_cut_the_empty_plan_is_optimal(change):
    result = solve(KNAPSACK, COIL | change)
    assert (result.status, result.plan.compartments) == ("optimal", [])


def test_bad_input_is_named():
    assert "/problem/groups/0/min_width_mm" in faults(
        KNAPSACK, COIL | {"groups": [group(low=2000)]}
    )
    hair = [{"id": "A", "group": "H", "width_mm": 0.001, "value": 1}]
    endless = COIL | {"items": hair, "max_compartments": None}
    assert list(faults(KNAPSACK, endless)) == ["/problem/max_compartments"]
