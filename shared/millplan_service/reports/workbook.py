"""`report.xlsx`: a summary, the findings, and a sheet for each shop-floor table."""

from typing import Any

from millplan_contracts.requests import Request
from millplan_contracts.results import Result
from millplan_service.drawing import Cell, Table
from millplan_service.language import clock, currency, tr
from millplan_service.model import Model
from millplan_service.outputs import PLAIN, Edition
from millplan_service.reports.figures import Amount
from millplan_service.reports.printing import Stamp, reader_of, stamp_of, title_of
from millplan_service.reports.summary import Summary, summarise
from millplan_service.reports.tables import changes_table, tables_of


def xlsx_report(
    model: Model[Any, Any],
    request: Request[Any, Any],
    result: Result[Any],
    edition: Edition = PLAIN,
) -> bytes:
    # Imported here: openpyxl loads NumPy, which a process that serves only pages can do without.
    from millplan_service.reports.xlsx import write_workbook

    with reader_of(model, request, edition):
        summary, stamp = summarise(model, request, result), stamp_of(model, request, edition)
        tables = [_summary(model, request, result, summary, stamp)]
        if summary.shortfalls:
            unmet = [[each.id, tr(each.kind), each.detail] for each in summary.shortfalls]
            tables.append(Table("Late and short", ["Id", "State", "Detail"], unmet))
        if result.changes and result.changes.rows:
            tables.append(changes_table(result.changes))
        if result.diagnosis:
            rows = [[each.code, each.message, ", ".join(each.ids)] for each in result.diagnosis]
            tables.append(Table("Findings", ["Code", "Message", "Ids"], rows))
        if result.plan is not None:
            tables += tables_of(model, request, result.plan)
        return write_workbook(tables, stamp)


def _summary(
    model: Model[Any, Any],
    request: Request[Any, Any],
    result: Result[Any],
    summary: Summary,
    stamp: Stamp,
) -> Table:
    rows: list[list[Cell]] = [
        [tr("Name"), title_of(model, request), None],
        [tr("Model"), model.contract.path, None],
        [tr("Status"), result.status, None],
        [tr("Verdict"), f"{summary.verdict}. {summary.explanation} {summary.ending}", None],
    ]
    if summary.changes:
        rows.append([tr("Changes"), summary.changes, None])
    if request.calendar:
        rows.append([tr("Start"), clock(0), None])
    rows += [_row(each) for each in (summary.objective, summary.bound) if each is not None]
    if result.gap is not None:
        rows.append([tr("Gap"), 100 * result.gap, "%"])
    rows += [_row(each, tr("Of which: {part}", part=each.label.lower())) for each in summary.costs]
    rows += [_row(each) for each in summary.kpis]
    rows.append([tr("Job"), " · ".join(filter(None, stamp[1:])), None])
    return Table("Summary", ["Figure", "Value", "Unit"], rows)


def _row(amount: Amount, label: str = "") -> list[Cell]:
    unit = currency() or tr("money") if amount.unit == "money" else amount.unit
    return [label or amount.label, amount.value, unit or None]
