"""The files that are made from a job. Their routes, and `--report`, follow from an `Output`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Literal

from millplan_contracts.faults import InvalidInput, fault
from millplan_contracts.requests import Request
from millplan_contracts.results import Result
from millplan_service.language import ENGLISH, is_currency, languages

if TYPE_CHECKING:
    from millplan_service.model import Model

Wish = Literal["lang", "currency", "station", "period", "first", "version"]
VERSION = r"^[0-9](\.[0-9]{1,2})?$"


@dataclass(frozen=True)
class Edition:
    """Which solve a file is of, and the wishes that it was asked for with."""

    job_id: str | None = None
    solved_at: datetime | None = None
    """In UTC."""
    lang: str = ENGLISH
    currency: str | None = None
    station: str | None = None
    period: int | None = None
    first: int = 1
    version: str = "1.08"


PLAIN = Edition()


@dataclass(frozen=True)
class Output:
    name: str
    """The last part of its route, such as `saw.ptx`. The suffix gives its media type."""
    action: str
    """Names its operation in OpenAPI."""
    summary: str
    writer: str
    """`module:function`, which takes the model, request, result and edition, and gives text or
    bytes. Named and not imported, which keeps its libraries out of every idle process."""
    takes: tuple[Wish, ...] = ()
    """With `period`, the problem has `detailed_periods`."""
    needs_plan: bool = True

    @property
    def suffix(self) -> str:
        return self.name[self.name.rindex(".") :]

    def check(self, model: "Model[Any, Any]", problem: Any, edition: Edition) -> None:
        """Needs no plan, so that a slip in a wish does not cost a solve."""
        if faults := [fault(message=text) for text in self._refusals(model, problem, edition)]:
            raise InvalidInput(faults)

    def write(
        self,
        model: "Model[Any, Any]",
        request: Request[Any, Any],
        result: Result[Any],
        edition: Edition = PLAIN,
    ) -> bytes:
        self.check(model, request.problem, edition)
        content = resolve_name(self.writer)(model, request, result, edition)
        return content.encode() if isinstance(content, str) else content

    def _refusals(self, model: "Model[Any, Any]", problem: Any, edition: Edition) -> Iterator[str]:
        if edition.lang not in languages():
            yield f"lang: There is no {edition.lang!r}: use {' or '.join(languages())}"
        if edition.currency is not None and not is_currency(edition.currency):
            yield f"currency: {edition.currency!r} is no ISO 4217 code: write it like BRL or EUR"
        if not re.fullmatch(VERSION, edition.version):
            yield f"version: {edition.version!r} is no version: write it like 1.14"
        if "station" in self.takes and model.cards and edition.station is not None:
            stations = model.cards.stations(problem)
            if edition.station not in stations:
                yield f"station: There is no {edition.station!r}: use one of {', '.join(stations)}"
        if "period" in self.takes and (edition.period or 1) > (last := problem.detailed_periods):
            fix = f"give one from 1 to {last}" if last else "plan with detailed_periods above 0"
            yield f"period: Period {edition.period or 1} has no cutting patterns: {fix}"


REPORTS = (
    Output(
        "report.html",
        "get_report_page",
        "The plan for people: headline figures, drawings to scale, and tables.",
        "millplan_service.reports.page:html_report",
        ("lang", "currency"),
        needs_plan=False,
    ),
    Output(
        "report.xlsx",
        "get_report_workbook",
        "The tables that the shop floor works from.",
        "millplan_service.reports.workbook:xlsx_report",
        ("lang", "currency"),
        needs_plan=False,
    ),
)
CARDS = Output(
    "cards.html",
    "get_cards",
    "A card for each piece of work, with its drawing and all its steps, in working order.",
    "millplan_service.reports.cards:html_cards",
    ("lang", "station"),
)
