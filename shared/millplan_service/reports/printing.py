"""What all printed files share: their reader, the stamp on each page, and the templates."""

import json
from collections.abc import Iterable
from contextlib import AbstractContextManager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from millplan_contracts.requests import Request
from millplan_service.drawing import PAGE_WIDTH
from millplan_service.language import date_and_time, heading, num, reading, tr, trn
from millplan_service.model import Model
from millplan_service.outputs import Edition
from millplan_service.reports.columns import bands_of
from millplan_service.reports.figures import label

_HERE = Path(__file__).parent
_LONGEST_NAME = 90
"""Of the plan, in a page's margin."""


class Stamp(NamedTuple):
    """Tells a loose sheet's plan from any other."""

    name: str
    job: str
    solved: str


def reader_of(
    model: Model[Any, Any], request: Request[Any, Any], edition: Edition
) -> AbstractContextManager[None]:
    return reading(
        edition.lang, model.locales, currency=edition.currency, calendar=request.calendar
    )


def title_of(model: Model[Any, Any], request: Request[Any, Any]) -> str:
    contract = model.contract
    return request.name or tr(f"{label(contract.service.replace('-', ' '))}: {contract.name}")


def stamp_of(model: Model[Any, Any], request: Request[Any, Any], edition: Edition) -> Stamp:
    name, solved = " ".join(title_of(model, request).split()), edition.solved_at
    return Stamp(
        name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…",
        tr("Job {id}", id=edition.job_id) if edition.job_id else tr("Not a stored job"),
        tr("Solved {time} UTC", time=date_and_time(solved)) if solved else "",
    )


def rendered(
    template: Path,
    model: Model[Any, Any],
    request: Request[Any, Any],
    edition: Edition,
    **values: Any,
) -> str:
    """Call it inside `reader_of`. A template may extend `base.html` from any folder."""
    page = _environment(template.parent).get_template(template.name)
    stamp, title = stamp_of(model, request, edition), title_of(model, request)
    return page.render(lang=edition.lang, stamp=stamp, title=title, **values)


@cache
def _environment(folder: Path) -> Environment:
    environment = Environment(
        loader=FileSystemLoader([folder, _HERE]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(tr=tr, trn=trn, num=num, heading=heading, bands_of=bands_of)
    environment.globals.update(PAGE_WIDTH=PAGE_WIDTH)
    environment.filters.update(css_string=_css_string, id_list=_id_list)
    return environment


def _css_string(text: str) -> Markup:
    """Nothing in it can end the string, or the style sheet around it."""
    safe = (c if c.isalnum() or c in " .,:-·" else f"\\{ord(c):06x} " for c in text)
    return Markup(f'"{"".join(safe)}"')


def _id_list(ids: Iterable[str]) -> str:
    return json.dumps(list(dict.fromkeys(ids)), ensure_ascii=False, separators=(",", ":"))
