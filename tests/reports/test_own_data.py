"""What reports add to a model's tables: shortfalls, notes, dates and the planner's own columns."""

from millplan_contracts.results import finding
from millplan_service.reports import html_report, xlsx_report
from tests.reports.cases import Page, case_with, opened, stored_case

STEEL = "steelmaking-sequencing/integrated"
CALENDAR = {"start": "2026-12-21T06:00", "period_hours": 8}


def rows(case, title):
    headers, *body = opened(xlsx_report(*case))[title].values
    return [dict(zip(headers, row, strict=True)) for row in body]


def test_late_orders_and_notes_stand_first_and_the_banner_is_not_green():
    note = finding("row_hidden", "Row 3 is hidden")
    case = case_with("steelmaking-sequencing/batching", status="optimal", diagnosis=[note])
    unmet = {each.order_id for each in case[2].plan.orders if each.status != "on_time"}
    html = html_report(*case)
    assert unmet and ("class", "verdict unmet") in Page(html).attributes
    assert html.index(f"<b>{min(unmet)}</b>") < html.index(note.message) < html.index("<dl")
    assert {row["Id"] for row in rows(case, "Late and short")} == unmet


def test_a_wide_gap_that_was_asked_for_is_no_proof():
    page = Page(
        html_report(*case_with(status="optimal", objective=100.0, bound=1.0, stop_reason="proof"))
    )
    assert ("class", "verdict feasible") in page.attributes and "this proof" not in page.text


def test_dates_stand_beside_periods_and_minutes():
    case = stored_case(STEEL, calendar=CALENDAR)
    assert [row["Period starts"] for row in rows(case, "Periods")[:2]] == [
        "2026-12-21 06:00",
        "2026-12-21 14:00",
    ]
    first = next(row for row in rows(case, "Caster") if row["Period"] == 2)
    assert (first["Start (min)"], first["Start at"]) == (0, "2026-12-21 14:00")
    assert "Period starts" not in rows(stored_case(STEEL), "Periods")[0]


def test_metadata_becomes_columns_and_replaces_none():
    case = stored_case(STEEL)
    order = case[1].problem.orders[0]
    order.metadata = {"Status": "=held", "erp": 4711}
    (row,) = [row for row in rows(case, "Orders") if row["Order"] == order.id]
    assert (row["Status (order)"], row["erp"]) == ("=held", "4711") and row["Status"] != "=held"
