"""`report.html`: one page that needs no other file and runs no script."""

from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from millplan_contracts.requests import Request
from millplan_contracts.results import Result
from millplan_service.model import Model
from millplan_service.reports.figures import columns_of, gap_text
from millplan_service.reports.summary import summarise
from millplan_service.reports.tables import MARK, tables_of

MOST_ROWS = 2000
"""Of one table. Browsers crawl beyond it, and the workbook has them all."""


def html_report(model: Model[Any, Any], request: Request[Any, Any], result: Result[Any]) -> str:
    plan = result.plan
    tables = () if plan is None else tables_of(model, request, plan)
    return _template().render(
        contract=model.contract,
        options=request.options,
        result=result,
        calendar=request.calendar,
        summary=summarise(model, request, result),
        gap=None if result.gap is None else gap_text(result.gap),
        figures=() if plan is None else model.draw(request.problem, plan),
        tables=[(table, [c for c in columns_of(table) if not c.is_empty]) for table in tables],
        mark=MARK,
        most_rows=MOST_ROWS,
    )


@cache
def _template() -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html")
