import json
from datetime import datetime

import pytest
from openpyxl.utils.escape import unescape

from millplan_contracts.results import finding
from millplan_service.drawing import Table
from millplan_service.outputs import Edition
from millplan_service.reports import xlsx, xlsx_report
from millplan_service.reports.printing import Stamp
from tests.reports.cases import STORED, case_showing, case_with, opened, stored_case
from tests.sheets.books import load


def workbook_of(*tables):
    return opened(xlsx_report(*case_showing(tables)))


@pytest.mark.parametrize("path", STORED)
def test_workbook_holds_every_table_and_no_formula(path):
    model, request, result = stored_case(path, id_prefix="=1+", name="=2+2")
    summary, *sheets = opened(xlsx_report(model, request, result))
    sheets = [sheet for sheet in sheets if sheet.title != "Late and short"]
    figures = {row[0]: row[1] for row in summary.values}
    assert figures["Name"] == "=2+2"
    names = {"galvanizing/schedule": "Makespan", "compartment-knapsack/knapsack": "Value"}
    assert figures[names.get(path, "Total cost")] == pytest.approx(result.objective)
    for sheet, table in zip(sheets, model.tabulate(request.problem, result.plan), strict=True):
        assert [each for each in next(sheet.values) if each != "Letter"] == list(table.headers)
        assert sheet.max_row == len(table.rows) + 1
        assert sheet.freeze_panes == "A2"
    cells = [cell for sheet in [summary, *sheets] for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value is not None} == {"s", "n"}
    assert any(str(cell.value).startswith("=1+") for cell in cells)


def test_text_stays_text():
    texts = ["=1+1", "+1", "-1", "@A1", "007", "#N/A", "TRUE", " a ", "<b>", "a\tb\nc", "Aço 🙂"]
    texts += ["bell\x07", "a\rb", "\uffff", "_x0041_"]
    sheet = workbook_of(Table("Ids", ["=id"], [[text] for text in texts]))["Ids"]
    assert [unescape(cell.value) for cell in sheet["A"]] == ["=id", *texts]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert sheet["A2"].quotePrefix


def test_numbers_stay_numbers_with_all_their_digits():
    table = Table("Cuts", ["Count", "Width", "Done"], [[3, 1234.56789, True], [None, 2, False]])
    sheet = workbook_of(table)["Cuts"]
    assert list(sheet.values)[1:] == [(3, 1234.56789, "yes"), (None, 2, "no")]
    assert (sheet["A2"].number_format, sheet["B2"].number_format) == ("#,##0", "#,##0.00")
    assert sheet["B3"].number_format == "#,##0"


def test_columns_are_as_wide_as_their_text_or_wrap():
    table = Table("Wide", ["A long, long header", "B", "C"], [[1, 1234567890123.25, "why " * 80]])
    sheet = workbook_of(table)["Wide"]
    widths = [sheet.column_dimensions[letter].width for letter in "ABC"]
    assert widths[0] > len("header") + 2 and sheet["A1"].alignment.wrap_text
    assert widths[1] > len("123456789012325") + 3
    assert widths[2] < 100
    assert sheet["C2"].alignment.wrap_text and sheet.row_dimensions[2].height > 50


def test_awkward_titles_become_names_that_excel_takes():
    titles = ["a/b:c*[d]?\\", "SUMMARY", "", "'it's'", "History", "x" * 40, "x" * 41, "\x01"]
    workbook = workbook_of(*(Table(title, ["A"], []) for title in titles))
    assert workbook.sheetnames == [
        *("Summary", "a b c d", "SUMMARY (2)", "Table", "it's", "History (2)"),
        *("x" * 31, "x" * 27 + " (2)", "Table (2)"),
    ]


def test_table_too_long_for_a_sheet_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(xlsx, "MOST_ROWS", 2)
    workbook = opened(
        xlsx.write_workbook([Table("Long", ["N"], [[1], [2], [3]])], Stamp("", "", ""))
    )
    assert [list(sheet.values) for sheet in workbook] == [[("N",), (1,), (2,)], [("N",), (3,)]]


def test_result_without_a_plan_has_its_findings():
    diagnosis = [finding("order_short", "Order A lacks 12 t", "A", "B")]
    empty = {"plan": None, "objective": None, "costs": {}, "kpis": {}}
    workbook = opened(xlsx_report(*case_with(**empty, status="infeasible", diagnosis=diagnosis)))
    assert workbook.sheetnames == ["Summary", "Findings"]
    assert list(workbook["Findings"].values)[1] == ("order_short", "Order A lacks 12 t", "A, B")


def test_every_sheet_prints_its_stamp_and_counts_have_no_decimals():
    case = case_with(kpis={"casts": 4, "yield_share": 0.97125})
    case[1].name = "R&D"
    content = xlsx_report(*case, Edition("0b7e6a1c", datetime(2026, 12, 20, 6, 30)))
    for sheet in opened(content):
        assert "R&&D" in sheet.oddHeader.left.text and "&P" in sheet.oddHeader.right.text
        assert "0b7e6a1c" in sheet.oddFooter.left.text and "06:30" in sheet.oddFooter.right.text
        assert sheet.page_setup.scale >= 80
    formats = {row[0].value: row[1].number_format for row in opened(content)["Summary"]}
    assert formats["Casts"] == "#,##0"


def test_a_portuguese_workbook_is_known_as_a_report_and_has_its_number_format():
    content = xlsx_report(*case_with(), Edition(lang="pt"))
    assert opened(content)["Resumo"]["B6"].number_format.startswith("[$-416]")
    model = case_with()[0]
    files = {"day/book.json": json.dumps(model.example()), "day/plan.xlsx": content}
    assert "the report of a plan" in load(model.contract, files)["notes"][0]["message"]
