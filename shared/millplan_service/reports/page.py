"""`report.html`: one page that needs no other file and runs no script."""

from functools import partial
from pathlib import Path
from typing import Any

from millplan_contracts.requests import Request
from millplan_contracts.results import Result
from millplan_service.language import clock
from millplan_service.model import Model
from millplan_service.outputs import PLAIN, Edition
from millplan_service.reports.figures import gap_text
from millplan_service.reports.printing import reader_of, rendered
from millplan_service.reports.summary import summarise
from millplan_service.reports.tables import concerns, known_ids, tables_of

MOST_ROWS = 2000
"""Of one table. Browsers crawl beyond it, and the workbook has them all."""


def html_report(
    model: Model[Any, Any],
    request: Request[Any, Any],
    result: Result[Any],
    edition: Edition = PLAIN,
) -> str:
    plan = result.plan
    with reader_of(model, request, edition):
        return rendered(
            Path(__file__).with_suffix(".html"),
            model,
            request,
            edition,
            contract=model.contract,
            options=request.options,
            result=result,
            start=clock(0),
            summary=summarise(model, request, result),
            gap=None if result.gap is None else gap_text(result.gap),
            figures=() if plan is None else model.draw(request.problem, plan),
            tables=() if plan is None else tables_of(model, request, plan),
            concerns=partial(concerns, known_ids(request.problem, plan)),
            most_rows=MOST_ROWS,
        )
