import json

import pytest

from millplan_contracts.validation import parse
from millplan_steelmaking.batching.model import BATCHING
from millplan_steelmaking.integrated.model import INTEGRATED
from millplan_steelmaking.sequencing.model import SEQUENCING
from tests.steelmaking.books import book, casts, heat, order, shift
from tests.support import INSTANCES, PLANS, codes, evaluate, instance

MODELS = {model.contract.name: model for model in (BATCHING, SEQUENCING, INTEGRATED)}
ORDERS = [order("a", weight=300), order("b", "B"), order("w", width=1100), order("x", width=1101)]


def stored(folder):
    every = (folder / "steelmaking-sequencing").glob("*/*.json")
    paths = sorted(path for path in every if path.parent.name in MODELS)
    return pytest.mark.parametrize("path", paths, ids=[f"{p.parent.name}/{p.stem}" for p in paths])


@stored(INSTANCES)
def test_stored_books_are_accepted(path):
    request = parse(MODELS[path.parent.name].contract.request_type, json.loads(path.read_text()))
    assert request.problem.grades


@stored(PLANS)
def test_stored_plans_have_their_objective(path):
    model, data = MODELS[path.parent.name], json.loads(path.read_text())
    evaluation = evaluate(model, instance(model, path.stem), data["plan"])
    assert evaluation.feasible
    assert evaluation.objective == pytest.approx(data["objective"], rel=1e-9)


@pytest.mark.parametrize(
    ("code", "heats"),
    [
        ("period_out_of_range", [heat("1", period=3, a=110)]),
        ("pattern_unknown", [heat("1", width=1050, a=110)]),
        ("heat_too_light", [heat("1", a=99.998)]),
        ("heat_too_heavy", [heat("1", a=120.002)]),
        ("surplus_not_allowed", [heat("1", surplus=10, a=95)]),
        ("grade_wrong", [heat("1", b=110)]),
        ("heat_too_narrow", [heat("1", w=110)]),
        ("heat_too_wide", [heat("1", width=1101, a=110)]),
        ("order_over", [heat("1", grade="B", b=110.002)]),
        ("caster_overloaded", [heat("1", a=100), heat("2", a=100), heat("3", a=100)]),
    ],
)
def test_each_rule_of_heats(code, heats):
    problem = book(*ORDERS, periods=[100, 100])
    assert codes(evaluate(BATCHING, problem, {"heats": heats}).violations) == {code}


@pytest.mark.parametrize(
    ("periods", "opening", "heat_periods", "feasible"),
    [
        ([10, 70], 0, [1, 2], True),  # Borrows 30, and pays it back.
        ([9, 100], 0, [1, 2], False),  # Borrows more than 30.
        ([10, 69], 0, [1, 2], False),  # Ends in debt.
        ([100, 9], 0, [2], False),  # Only 30 of the 100 are carried.
        ([0, 30], 10, [1], True),
    ],
)
def test_time_balance(periods, opening, heat_periods, feasible):
    caster = {"carry_minutes": 30, "opening_balance_minutes": opening}
    heats = [heat(str(n), period, a=100) for n, period in enumerate(heat_periods)]
    problem = book(*ORDERS, periods=periods, caster=caster)
    assert evaluate(BATCHING, problem, {"heats": heats}).feasible is feasible


def test_costs_of_heats():
    orders = order("early", weight=50, due=2), order("late", "B", 1100, 150), order("open", due=2)
    heats = [heat("1", 1, "B", 1100, early=50, late=60), heat("2", 2, "B", 1100, 10, late=90)]
    evaluation = evaluate(BATCHING, book(*orders, costs={"surplus_per_t": 7}), {"heats": heats})
    # The whole 150 t are one period late, and the unmade 110 t count as done in period 3.
    assert evaluation.costs == pytest.approx(
        {"upgrades": 5000, "trim": 1000, "holding": 250, "lateness": 26000, "surplus": 70}
    )


@pytest.mark.parametrize(
    ("code", "plan"),
    [
        ("heat_not_cast", casts(*"12345")),
        ("heat_repeated", casts(*"1234566")),
        ("cast_empty", casts(*"123456", "")),
        ("cast_too_long", casts("3126", "4", "5")),
        ("width_change_too_large", casts("41", *"2356")),
        ("width_increase_too_large", casts("13", *"2456")),
        ("grades_not_mixable", casts("15", *"2346")),
        ("transition_forbidden", casts("21", *"3456")),
    ],
)
def test_each_rule_of_casts(code, plan):
    problem = shift(
        *[("A", 1000), ("A", 1000), ("A", 1150), ("A", 1201), ("C", 1000), ("B", 1000)],
        caster={"max_width_increase_mm": 100},
        transitions=[{"from_heat": "2", "to_heat": "1", "cost": None}],
    )
    assert codes(evaluate(SEQUENCING, problem, {"casts": plan}).violations) == {code}


def test_costs_of_casts():
    listed = [{"from_heat": "2", "to_heat": "3", "cost": 7}]
    problem = shift(("A", 1000), ("B", 1100), ("C", 1900), ("A", 1000), transitions=listed)
    evaluation = evaluate(SEQUENCING, problem, {"casts": casts("123", "4")})
    assert evaluation.feasible
    # 10 t × (550 − 450) of mixed slab, and 1 t × (600 − 200) of taper. The first setup is free.
    assert evaluation.costs == pytest.approx(
        {"setups": 5000, "grade_changes": 1000, "width_changes": 400, "listed_transitions": 7}
    )


@pytest.mark.parametrize(
    ("broken", "plan"),
    [
        (set(), casts("12", period=1)),
        ({"caster_overloaded"}, casts("1", "2", period=1)),
        ({"cast_period_wrong"}, casts("12", period=2)),
        ({"cast_period_wrong"}, casts("12", period=9)),
        ({"heat_not_cast"}, casts("1", period=1)),
    ],
)
def test_casts_within_periods(broken, plan):
    heats = [heat("1", a=100), heat("2", a=100)]
    problem = book(*ORDERS, periods=[110, 110])
    evaluation = evaluate(INTEGRATED, problem, {"heats": heats, "casts": plan})
    assert codes(evaluation.violations) == broken
    assert evaluation.costs["setups"] == 5000 * len(plan)
