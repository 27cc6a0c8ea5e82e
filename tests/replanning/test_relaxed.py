"""Each model's book without a plan, and what `relaxed` makes of it."""

import pytest

from millplan_contracts.validation import parse
from millplan_optim.deadline import WorkClock
from millplan_service.registry import load_model
from millplan_service.replanning.relaxing import relaxed, shortfalls
from millplan_service.reports import html_report
from tests.support import codes, solve


def too_wide(table, field="width_mm"):
    def spoil(problem):
        row = problem[table][0] | {"id": "ODD", field: 9000}
        problem[table].append({name: row[name] for name in row if "shortage" not in name})
        problem[table][-1].pop("optional_value_per_t", None)

    return spoil


def wire_due_at_once(problem):
    problem["wires"].append(problem["wires"][0] | {"id": "ODD", "due_h": 0.5})


def no_minutes(problem):
    product = problem["products"][0] | {"id": "ODD", "initial_stock": 0, "backlog_cost": None}
    problem["machines"] = [*problem.get("machines", []), {"id": "idle", "minutes_per_period": 0}]
    problem["products"].append(product | {"machine_minutes": {"idle": 1}})


def slow_heat(problem):
    problem["grades"].append(problem["grades"][0] | {"id": "slow", "casting_minutes": 90_000})
    problem["heats"].append(problem["heats"][0] | {"id": "ODD", "grade": "slow"})


def starved_cast(problem):
    for stage in problem["stages"]:
        stage["max_wait_minutes"] = stage.get("max_wait_minutes") or 1000
    furnace, *_, caster = problem["heats"][0]["minutes"]
    problem["heats"] += [{"id": name, "minutes": {furnace: 9000, caster: 30}} for name in "XY"]
    problem["casts"].append({"id": "ODD", "heat_ids": ["X", "Y"]})


SPOILERS = {
    "slitting-rolling/strips": too_wide("orders"),
    "slitting-rolling/lines": too_wide("orders"),
    "compartment-knapsack/cutting": too_wide("items"),
    "furniture-lotsizing/cutting": too_wide("pieces", "length_mm"),
    "furniture-lotsizing/lots": no_minutes,
    "galvanizing/schedule": wire_due_at_once,
    "steelmaking-sequencing/sequencing": slow_heat,
    "steelmaking-sequencing/timing": starved_cast,
}


def solved_relaxed(model, problem, pinned=None):
    dead_end = solve(model, problem, pinned=pinned, threads=1)
    assert dead_end.status == "infeasible"
    request = parse(model.contract.request_type, {"problem": problem, "pinned": pinned})
    data = relaxed(model, request, dead_end.diagnosis).model_dump(mode="json", exclude_unset=True)
    result = solve(
        model,
        data["problem"],
        pinned=data.get("pinned"),
        clock=WorkClock(),
        time_limit_s=2,
        threads=1,
    )
    assert result.plan is not None
    return parse(model.contract.request_type, data), result


@pytest.mark.parametrize("path", SPOILERS)
def test_what_cannot_be_planned_is_left_out_and_listed_first(path):
    model = load_model(path)
    problem = model.example()["problem"]
    SPOILERS[path](problem)
    request, result = solved_relaxed(model, problem)
    priced = {name for note in request.notes for name in note.ids}
    assert {each.id for each in shortfalls(model, request, result.plan)} & priced == {"ODD"}
    page = html_report(model, request, result)
    assert page.index("<b>ODD</b> is") < page.index('class="tiles"')


@pytest.mark.parametrize("name", ["batching", "integrated"])
def test_minutes_that_cannot_be_repaid_are_written_off_with_a_note(name):
    model = load_model(f"steelmaking-sequencing/{name}")
    problem = model.example()["problem"]
    problem["caster"] |= {"opening_balance_minutes": -100_000, "carry_minutes": 30}
    request, _ = solved_relaxed(model, problem)
    assert request.problem.caster.opening_balance_minutes == -problem["period_minutes"][0] - 30
    assert codes(request.notes) == {"relaxed"}


def test_a_wire_that_the_line_cannot_make_is_left_out():
    model = load_model("galvanizing/schedule")
    problem = model.example()["problem"]
    problem["line"]["max_speed_m_per_min"] = 500
    speeds = {"min_speed_m_per_min": 600, "max_speed_m_per_min": 700}
    problem["wires"].append(problem["wires"][0] | {"id": "ODD"} | speeds)
    request, result = solved_relaxed(model, problem)
    assert [each[:2] for each in shortfalls(model, request, result.plan)] == [("ODD", "unplanned")]


def test_bars_without_a_weight_may_fall_short_too():
    problem = {
        "stock": [{"id": "bar", "width_mm": 6000, "cost": 1, "available": 1}],
        "groups": [{"id": "all", "min_width_mm": 0, "max_width_mm": 6000}],
        "items": [{"id": "post", "group": "all", "width_mm": 2000, "demand_pieces": 5}],
    }
    _, result = solved_relaxed(load_model("compartment-knapsack/cutting"), problem)
    assert result.plan.output[0].made_pieces == 3


def test_only_the_pins_that_break_a_rule_are_released():
    model = load_model("compartment-knapsack/knapsack")
    problem = model.example()["problem"]
    good = solve(model, problem).plan.model_dump(mode="json")["compartments"][0]
    overfilled = good | {"items": [good["items"][0] | {"count": 5000}]}
    request, _ = solved_relaxed(model, problem, {"compartments": [overfilled, good]})
    assert [each.items[0].count for each in request.pinned.compartments] == [
        good["items"][0]["count"]
    ]
    assert len(request.previous.compartments) == 2 and codes(request.notes) == {"pins_released"}
