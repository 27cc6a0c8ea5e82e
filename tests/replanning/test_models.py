"""What every model promises when its plan is changed. Quality is for the benchmark."""

import json
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

from benchmarks.revisions import revision
from millplan_contracts.catalog import CONTRACTS
from millplan_contracts.validation import parse
from millplan_optim.deadline import WorkClock
from millplan_service.registry import load_model
from millplan_service.replanning.relaxing import relaxed
from millplan_service.replanning.revising import Reviser
from millplan_service.replanning.rows import references
from millplan_service.reports import html_report, xlsx_report
from millplan_service.solving import Solve
from tests.sheets.books import load, only_fault, opened, saved, template
from tests.support import solve

every_model = pytest.mark.parametrize("model", [*map(load_model, CONTRACTS)], ids=CONTRACTS)
STRIPS, LOTS = load_model("slitting-rolling/strips"), load_model("furniture-lotsizing/lots")
INTEGRATED = load_model("steelmaking-sequencing/integrated")


@cache
def _first(path):
    model = load_model(path)
    return solve(model, model.example()["problem"], gap=0.01, threads=1)


def first(model):
    return _first(model.contract.path)


def planned(model):
    """The example's request, with its plan as `previous`."""
    plan = first(model).plan.model_dump(mode="json")
    return {"problem": model.example()["problem"], "previous": plan}


def replanned(model, data, **options):
    options = {"time_limit_s": 1, "threads": 1, "gap": 0.01} | options
    request = parse(model.contract.request_type, data | {"options": options})
    return request, Solve(model, request, strict=True, clock=WorkClock()).run()


@every_model
def test_an_unchanged_book_keeps_every_row(model):
    request, result = replanned(model, planned(model), stability=0.05)
    assert result.changes.kept == len(model.rows_of(request.problem).of(request.previous)) > 0
    assert result.changes.removed == 0


@every_model
def test_a_changed_book_keeps_its_pin_and_marks_each_row(model):
    data, problem = planned(model), model.contract.problem_type(**model.example()["problem"])
    rows = model.rows_of(problem)
    body = revision(model.contract.path, data["problem"], data["previous"], seed=0)
    raised = next(iter(body["set"].values()))[0]["id"]
    touched = {raised, *body.get("remove", {}).get("coils", ())}
    old = rows.of(first(model).plan)
    pin = min(old, key=lambda row: sum(name in touched for _, name in references(row)))
    body["pinned"] = rows.plan([pin]).model_dump(mode="json")
    data = Reviser(model.contract.problem_type, body).revised(data, data["previous"])
    # The examples are too small to take any change, least of all around a pin.
    request = relaxed(model, parse(model.contract.request_type, data), None)
    request, result = replanned(model, request.model_dump(mode="json"), stability=0.5)

    changes, verdict = result.changes, model.score(request.problem, result.plan)
    assert verdict.feasible and verdict.objective == pytest.approx(result.objective)
    assert not list(model.broken_pins(request.pinned, result.plan))
    assert result.history[-1].objective == result.objective
    assert changes.kept + changes.removed == len(old)
    assert changes.kept + changes.added == len(rows.of(result.plan))
    listed = Counter(each.change for each in changes.rows)
    assert listed == Counter(added=changes.added, removed=changes.removed)

    book = opened(xlsx_report(model, request, result))
    marks = {row[0] for page in book if page["A1"].value == "Mark" for row in page.values}
    assert "pinned" in marks
    assert ("kept" in marks, "changed" in marks) == (changes.kept > 1, changes.added > 0)
    assert ("Changes" in book.sheetnames) == bool(changes.rows)
    page = html_report(model, request, result)
    assert 'class="mark pinned"' in page and f"{changes.kept} of {len(old)} rows kept" in page


@every_model
def test_a_previous_plan_of_another_book_is_listed_as_removed(model):
    data, text = planned(model), json.dumps(planned(model)["previous"])
    request = parse(model.contract.request_type, data)
    old = model.rows_of(request.problem).of(request.previous)
    for name in {name for row in old for _, name in references(row)}:
        text = text.replace(json.dumps(name), json.dumps(f"old {name}"))
    _, result = replanned(model, data | {"previous": json.loads(text)}, gap=1)
    removed = [each for each in result.changes.rows if each.change == "removed"]
    assert result.changes.kept == 0 and len(removed) == len(old)
    assert all("no longer in the book: old " in each.label for each in removed)


def test_a_raised_order_leaves_the_other_coils_as_they_are():
    data = json.loads(Path(__file__).with_name("replan.json").read_text())
    first(STRIPS)
    request, result = replanned(STRIPS, data, stability=1)
    assert not STRIPS.score(request.problem, request.previous).feasible
    assert result.changes.kept >= len(request.previous.coils) - 1


def test_a_kept_heat_keeps_its_number_and_no_new_heat_takes_an_old_one():
    data = planned(INTEGRATED)
    lost, *others = reversed(data["previous"]["heats"])
    lost["allocations"][0]["order_id"] = "cancelled"
    _, result = replanned(INTEGRATED, data, stability=0.05)
    heats = {heat.id: heat for heat in result.plan.heats}
    assert lost["id"] not in heats
    assert [heats[each["id"]].model_dump(mode="json") for each in others] == others


def ticked(model, data, sheet, column, *rows, written=None):
    book = opened(written or template(model.contract, data))
    index = [cell.value for cell in book[sheet][1]].index(column) + 1
    for row in rows:
        book[sheet].cell(row, index, "x")
    return {"book.xlsx": saved(book)}


@every_model
def test_a_workbook_gives_its_request_and_a_tick_pins_a_row(model):
    data, contract = planned(model), model.contract
    written = template(contract, data)
    unticked = load(contract, {"book.xlsx": written})
    assert unticked.keys() == data.keys() and unticked["problem"] == data["problem"]
    table, (entry, *_) = next(iter(unticked["previous"].items()))
    pinned = load(contract, ticked(model, data, f"previous.{table}", "pin", 2, written=written))
    assert pinned == unticked | {"pinned": {table: [entry]}}
    again = template(contract, pinned)
    assert load(contract, {"book.xlsx": again}) == pinned
    assert f"pinned.{table}" not in opened(again).sheetnames
    request = parse(contract.request_type, pinned)
    assert not list(model.broken_pins(request.pinned, first(model).plan))
    objective = model.score(request.problem, request.previous).objective
    assert objective == pytest.approx(first(model).objective)


def test_a_tick_on_any_line_of_a_coil_pins_that_coil_once():
    data = planned(STRIPS)
    data["previous"]["coils"].sort(key=lambda coil: -len(coil["subcoils"]))
    for rows in ([3], [2, 3]):
        request = load(STRIPS.contract, ticked(STRIPS, data, "previous.coils", "pin", *rows))
        assert request["pinned"]["coils"] == request["previous"]["coils"][:1]


def test_a_lot_is_pinned_without_its_period_and_a_cast_with_its_heats():
    request = load(LOTS.contract, ticked(LOTS, planned(LOTS), "previous.periods", "lots.pin", 2))
    lot = request["previous"]["periods"][0]["lots"][0]
    assert request["pinned"] == {"periods": [{"period": 1, "lots": [lot]}]}
    files = ticked(INTEGRATED, planned(INTEGRATED), "previous.casts", "pin", 2)
    pinned = load(INTEGRATED.contract, files)["pinned"]
    assert {heat["id"] for heat in pinned["heats"]} == set(pinned["casts"][0]["heat_ids"])


def test_a_ticked_row_that_names_a_removed_coil_is_refused_at_its_cell():
    data = planned(STRIPS)
    data["previous"]["coils"][0]["coil_id"] = "sold"
    found = only_fault(STRIPS.contract, ticked(STRIPS, data, "previous.coils", "pin", 2))
    assert "previous.coils" in found.message and "row 2" in found.message
    assert "No row of coils has the id 'sold'" in found.message
