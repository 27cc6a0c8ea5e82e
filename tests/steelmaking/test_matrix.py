"""The matrix of transitions: its meaning, its faults, and its size in each kind of file."""

import csv
import io

import pytest
from openpyxl import load_workbook

from benchmarks.measure import shuffled
from millplan_contracts.validation import parse
from millplan_service import json_input
from millplan_service.remarks import notes_and_remarks
from millplan_service.sheets import import_request, write_template
from millplan_steelmaking.sequencing.model import SEQUENCING
from tests.steelmaking.books import casts, shift
from tests.support import codes, evaluate, faults, solve


def with_matrix(*rows, **changes):
    problem = shift(*[("A", 1000 + n % 100) for n in range(len(rows))], **changes)
    for column, (heat, row) in enumerate(zip(problem["heats"], rows, strict=True), 1):
        heat |= {"matrix_column": column, "matrix_row": row}
    return problem


def test_an_entry_prices_forbids_or_leaves_a_pair_to_the_rules():
    problem = with_matrix("0; 7.5; x", "3*-", "2*X 0")
    # From 2 to 3 the rules charge 1 mm at 0.01 t and 300 a tonne.
    costs = evaluate(SEQUENCING, problem, {"casts": casts("123")}).costs
    assert (costs["listed_transitions"], costs["width_changes"]) == (7.5, 3)
    assert codes(evaluate(SEQUENCING, problem, {"casts": casts("132")}).violations) == {
        "transition_forbidden"
    }


def test_the_order_of_the_heats_does_not_change_the_matrix():
    problem = with_matrix("0 1 9", "9 0 2", "9 9 0")
    assert [solve(SEQUENCING, shuffled(problem, seed)).objective for seed in range(3)] == [3] * 3


def test_a_large_matrix_gets_full_casts_at_once():
    # Each heat has one successor, and a tundish holds three.
    rows = [f"{n}*x 5 {600 - n}*x" for n in range(1, 600)]
    problem = with_matrix(*rows, "601*x")
    for each in problem["heats"]:
        each["width_mm"] = 1000 + each["matrix_column"]
    assert solve(SEQUENCING, problem, time_limit_s=1e-6).objective == 199 * 5000 + 400 * 5


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("0 1,5 2", "Column 2 is '1,5'"),
        ("2*0 -1", "Column 3 is '-1'"),
        ("0;;1", "Column 2 is empty"),
        ("0 nan 1", "Column 2 is 'nan'"),
        ("0 1", "Has 2 entries, and the matrix 3 columns"),
        ("4*0", "Has 4 entries, and the matrix 3 columns"),
    ],
)
def test_a_fault_names_its_place(row, words):
    found = faults(SEQUENCING, with_matrix("3*0", row, "3*0"))
    assert list(found) == ["/problem/heats/1/matrix_row"]
    assert words in found["/problem/heats/1/matrix_row"]


def test_rows_need_columns():
    problem = with_matrix("0")
    del problem["heats"][0]["matrix_column"]
    assert list(faults(SEQUENCING, problem)) == ["/problem/heats/0/matrix_column"]


def large_matrix(count):
    """The first row is longer than a spreadsheet's cell."""
    rows = [f"{n}*x 5 {count - n - 1}*-" for n in range(2, count - 1)]
    problem = with_matrix(
        " ".join([f"{1234.5:033.20f}"] * count),
        *rows,
        f"{count}*x",
        f"{count}*0",
    )
    return parse(SEQUENCING.contract.request_type, {"problem": problem})


def test_the_most_heats_are_accepted_as_json():
    data = json_input.decode(large_matrix(6000).model_dump_json().encode())
    assert not list(json_input.screen(data, 100_000))
    plan = {"casts": [{"heat_ids": ["1", "6000"]}, {"heat_ids": ["2", "3"]}]}
    assert evaluate(SEQUENCING, data["problem"], plan).costs["listed_transitions"] == 1239.5


def imported(files):
    limits = {"max_rows": 100_000, "max_unpacked_bytes": 10**8}
    return import_request(SEQUENCING.contract, files, **limits).problem


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def test_a_large_matrix_is_accepted_as_a_workbook():
    request = large_matrix(1000)
    assert imported([("a.xlsx", write_template(SEQUENCING.contract, request))]) == request.problem


def test_a_large_matrix_is_accepted_as_csv():
    plant = parse(SEQUENCING.contract.request_type, {"problem": shift()})
    book = load_workbook(io.BytesIO(write_template(SEQUENCING.contract, plant)))
    files = [(f"{n}.csv", as_csv(book[n].values)) for n in ("grades", "mixes", "caster", "costs")]
    request = large_matrix(1000)
    heats = request.problem.model_dump()["heats"]
    files.append(("heats.csv", as_csv([heats[0].keys(), *(each.values() for each in heats)])))
    assert imported(files) == request.problem
    assert not list(notes_and_remarks(SEQUENCING, request))
