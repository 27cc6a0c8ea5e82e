"""Small files with the slips and habits of real plants. Each is read rightly, or refused."""

from pathlib import Path

import pytest

from millplan.cli.files import read_request
from millplan_contracts.faults import InvalidInput
from millplan_contracts.validation import parse
from millplan_service.registry import load_model
from millplan_service.remarks import notes_and_remarks
from millplan_service.reports import html_report
from millplan_service.settings import Settings
from millplan_service.solving import Solve
from tests.reports.cases import Page
from tests.support import solve

FILES = Path(__file__).with_name("files")
PANELS = load_model("furniture-lotsizing/cutting")
LOTS = load_model("furniture-lotsizing/lots")
STRIPS = load_model("slitting-rolling/strips")
STEEL = load_model("steelmaking-sequencing/integrated")


def read(model, *names, **options):
    data = read_request(model, [FILES / name for name in names], Settings(), **options)
    return parse(model.contract.request_type, data)


def example(model):
    return parse(model.contract.request_type, model.example()).problem


def said(model, request, code):
    (found,) = [each for each in notes_and_remarks(model, request) if each.code == code]
    return found


def solved(model, request):
    return solve(model, request.problem.model_dump(), time_limit_s=20, threads=1)


@pytest.mark.parametrize(
    ("name", "pieces", "cost", "code", "words"),
    [
        ("exported-headings", 4, 28, "row_left_out", "spare door"),
        ("wrong-hint", 6, 35, "row_left_out", "lid"),
        ("second-list-dropped", 12, 210, "table_added", "doors.csv"),
        ("inch-fractions", 8, 160, "unit_converted", "Length (in)"),
        ("inch-mark-format.xlsx", 12, 240, "unit_converted", "length_mm"),
        ("inch-exact-fit", 12, 3, "unit_converted", "Width (in)"),
    ],
)
def test_cut_lists(name, pieces, cost, code, words):
    request = read(PANELS, name)
    assert sum(piece.demand for piece in request.problem.pieces) == pieces
    assert any(note.code == code and words in note.message for note in request.notes)
    assert solved(PANELS, request).objective == cost


@pytest.mark.parametrize(("name", "boards"), [("inch-exact-fit.json", 3), ("inch.json", 10)])
def test_inches_keep_their_exact_fits_in_json(name, boards):
    plan = solved(PANELS, read(PANELS, name)).plan
    assert sum(pattern.boards for pattern in plan.patterns) == boards


def test_a_piece_is_cut_from_a_board_of_its_thickness():
    request = read(PANELS, "two-thicknesses.json")
    assert solved(PANELS, request).objective == 109
    assert notes_and_remarks(PANELS, request) == []
    first = request.problem.pieces[0]
    first.thickness_mm = None
    assert said(PANELS, request, "thickness_open").ids == [first.id]


def test_the_trim_is_named_as_the_cause():
    result = solved(PANELS, read(PANELS, "trim-message.json"))
    message = result.diagnosis[0].message.replace(",", "")
    assert result.status == "infeasible" and "trim" in message and "2480 × 1230" in message


@pytest.mark.parametrize(
    ("model", "names", "options", "codes"),
    [
        (STRIPS, ["portuguese-headers.xlsx"], {}, ["heading_guessed"]),
        (STRIPS, ["todays-orders"], {}, ["table_guessed"]),
        (
            STRIPS,
            ["todays-orders/plant.xlsx", "todays-orders/orders 2026-12-21.csv"],
            {},
            ["table_guessed"],
        ),
        (STRIPS, ["other-format.ods"], {}, []),
        (STRIPS, ["hidden-rows.xlsx"], {}, ["row_hidden"]),
        (PANELS, ["hash-heading.xlsx"], {}, ["column_skipped"]),
        (PANELS, ["yes-no.xlsx"], {}, []),
        (STEEL, ["thousands-refused"], {"decimal": ","}, []),
        (STEEL, ["due-dates.xlsx"], {}, ["date_converted"]),
    ],
)
def test_the_example_in_other_forms(model, names, options, codes):
    request = read(model, *names, **options)
    assert request.problem == example(model)
    assert [each.code for each in notes_and_remarks(model, request)] == codes


@pytest.mark.parametrize(
    ("model", "name", "code", "ids", "words"),
    [
        (STRIPS, "hidden-rows.xlsx", "row_hidden", ["T-76"], "row 3"),
        (PANELS, "hash-heading.xlsx", "column_skipped", [], "'# available'"),
        (LOTS, "blank-demand.xlsx", "value_filled", ["bookcase"], "demand is 0"),
        (LOTS, "totals-row.xlsx", "row_left_out", ["Total geral"], "hold totals"),
        (STEEL, "date-as-number.xlsx", "nothing_due", ["SO-101"], "within the horizon"),
        (
            STRIPS,
            "label-typo.xlsx",
            "label_unused",
            ["K-101"],
            "'SAE 1008' of K-101: the nearest is '1008'",
        ),
        (STRIPS, "percent.xlsx", "tolerance_improbable", ["T-76"], "over_tolerance"),
        (STRIPS, "pin-by-id.xlsx", "pin_empty", ["K-101"], "into nothing"),
    ],
)
def test_nothing_passes_in_silence(model, name, code, ids, words):
    found = said(model, read(model, name), code)
    assert found.ids == ids and words in found.message


@pytest.mark.parametrize(
    ("model", "name", "words"),
    [
        (STRIPS, "letter-o.xlsx", "row 3, column E (weight_kg): '12OO' is not a number"),
        (STEEL, "due-dates-no-calendar.xlsx", "add a sheet or file `calendar`"),
        (PANELS, "blank-demand.xlsx", "is a book for furniture-lotsizing/lots"),
        (STRIPS, "yes-no.xlsx", "is a book for furniture-lotsizing/cutting"),
    ],
)
def test_one_cause_gives_one_fault(model, name, words):
    with pytest.raises(InvalidInput) as refusal:
        read(model, name)
    (found,) = refusal.value.faults
    assert words in found.message


def test_extra_columns_are_kept_with_one_note():
    request = read(STRIPS, "extra-columns.xlsx")
    assert [note.code for note in request.notes] == ["column_kept"]
    for order, plain in zip(request.problem.orders, example(STRIPS).orders, strict=True):
        assert len(order.metadata) == 10 and order.metadata["Created on"] == "2026-12-21"
        assert order.model_copy(update={"metadata": None}) == plain


def test_metadata_is_a_column_of_the_report():
    request = read(STRIPS, "metadata.xlsx")
    result = Solve(STRIPS, request)
    result.offer(solved(STRIPS, request).plan)
    texts = Page(html_report(STRIPS, request, result.result(final=True))).texts
    assert "customer" in texts and "Harbour Sheds" in texts


def test_a_sheet_under_any_name_adds_its_orders():
    last = read(STRIPS, "skipped-sheet.xlsx").problem.orders[-1]
    assert (last.id, last.grades, last.width_mm, last.weight_kg) == ("T-99", ["1008"], 120, 3000)


def test_inches_and_pounds():
    request = read(STRIPS, "other-units.xlsx")
    for order, plain in zip(request.problem.orders, example(STRIPS).orders, strict=True):
        assert order.width_mm == pytest.approx(plain.width_mm, abs=0.013)
        assert order.weight_kg == pytest.approx(plain.weight_kg, abs=0.23)
    assert sum(note.code == "unit_converted" for note in request.notes) == 2


def test_thousands_among_plain_numbers():
    lengths = {
        piece.id: piece.length_mm for piece in read(PANELS, "thousands-misread").problem.pieces
    }
    assert (lengths["side"], lengths["back"]) == (1835, 1815)


def test_an_empty_period_is_zero():
    assert read(LOTS, "blank-demand.xlsx").problem.products[0].demand == [12, 0, 10]
