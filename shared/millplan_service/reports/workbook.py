"""`report.xlsx`: a summary, the findings, and a sheet for each shop-floor table."""

from typing import Any

from millplan_contracts.requests import Request
from millplan_contracts.results import Result
from millplan_service.drawing import Cell, Table
from millplan_service.model import Model
from millplan_service.reports.summary import Summary, summarise
from millplan_service.reports.tables import changes_table, tables_of


def xlsx_report(model: Model[Any, Any], request: Request[Any, Any], result: Result[Any]) -> bytes:
    # Imported here: openpyxl loads NumPy, which a process that serves only pages can do without.
    from millplan_service.reports.xlsx import write_workbook

    summary = summarise(model, request, result)
    tables = [_summary(model, request, result, summary)]
    if summary.shortfalls:
        tables.append(Table("Late and short", ["Id", "State", "Detail"], summary.shortfalls))
    if result.changes and result.changes.rows:
        tables.append(changes_table(result.changes))
    if result.diagnosis:
        rows = [[each.code, each.message, ", ".join(each.ids)] for each in result.diagnosis]
        tables.append(Table("Findings", ["Code", "Message", "Ids"], rows))
    if result.plan is not None:
        tables += tables_of(model, request, result.plan)
    return write_workbook(tables)


def _summary(
    model: Model[Any, Any], request: Request[Any, Any], result: Result[Any], summary: Summary
) -> Table:
    rows: list[list[Cell]] = [
        ["Name", summary.title, None],
        ["Model", model.contract.path, None],
        ["Status", result.status, None],
        ["Verdict", f"{summary.verdict}. {summary.explanation} {summary.ending}", None],
    ]
    if summary.changes:
        rows.append(["Changes", summary.changes, None])
    if request.calendar:
        rows.append(["Start", f"{request.calendar.start:%Y-%m-%d %H:%M}", None])
    headline = [amount for amount in (summary.objective, summary.bound) if amount is not None]
    rows += [[amount.label, amount.value, amount.unit] for amount in headline]
    if result.gap is not None:
        rows.append(["Gap", 100 * result.gap, "%"])
    rows += [[f"Of which: {part.label.lower()}", part.value, part.unit] for part in summary.costs]
    rows += [[amount.label, amount.value, amount.unit or None] for amount in summary.kpis]
    return Table("Summary", ["Figure", "Value", "Unit"], rows)
