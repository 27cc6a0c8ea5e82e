"""Draws the picture on each model's page, from the request and the plan that the page shows."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from millplan_contracts.validation import parse
from millplan_service.drawing import MUTED, Canvas, Figure
from millplan_service.lettering import text_width
from millplan_service.model import Model
from millplan_service.registry import load_service, service_names

DOCS = Path(__file__).parent.parent / "docs"
_MARGIN, _LINE, _SWATCH = 12, 20, 12


def models() -> list[Model[Any, Any]]:
    return [model for name in service_names() for model in load_service(name).models]


def page_of(model: Model[Any, Any]) -> Path:
    return DOCS / "models" / f"{model.contract.service}-{model.contract.name}.md"


def shown(model: Model[Any, Any]) -> tuple[Any, Any]:
    """The problem under the page's "A minimal request", and the plan under its "Plan"."""
    page = page_of(model).read_text(encoding="utf-8")
    request = parse(model.contract.request_type, _json_under(page, "A minimal request"))
    return request.problem, parse(model.contract.plan_type, _json_under(page, "Plan"))


def _json_under(page: str, heading: str) -> Any:
    section = page.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    return json.loads(re.findall(r"```json\n(.*?)```", section, re.DOTALL)[0])


def picture(figure: Figure) -> str:
    """The figure's first drawing as a file, with the title and key that a report sets in HTML."""
    drawing = figure.canvases[0]
    body = drawing.svg(figure.title)  # This settles its height.
    title = " · ".join(filter(None, (drawing.title or figure.title, drawing.note)))
    width = max(drawing.width, text_width(title))
    entries = [(e.mark.fill, f"{e.mark}: {e.name} {e.detail}".strip()) for e in drawing.key]
    key = list(_flowed([*entries, *figure.legend], width))
    top = _MARGIN + _LINE + 4
    key_top = top + drawing.height + 8
    lines = 1 + max((line for _, line, _, _ in key), default=-1)

    sheet = Canvas(width + 2 * _MARGIN, key_top + lines * _LINE + _MARGIN, title)
    sheet.box(0, 0, sheet.width, sheet.height, "#fff", stroke="none")
    sheet.text(_MARGIN, _MARGIN + _LINE / 2, title)
    for x, line, fill, words in key:
        y = key_top + line * _LINE
        sheet.box(_MARGIN + x, y, _SWATCH, _SWATCH, fill or "none")
        sheet.text(_MARGIN + x + _SWATCH + 5, y + _SWATCH / 2, words, fill=MUTED)
    placed = body.replace("<svg ", f'<svg x="{_MARGIN}" y="{top}" overflow="visible" ', 1)
    start = '<svg xmlns="http://www.w3.org/2000/svg" font-family="Arial, sans-serif" '
    return start + sheet.svg().removeprefix("<svg ").removesuffix("</svg>") + placed + "</svg>\n"


def _flowed(
    entries: Sequence[tuple[str, str]], width: float
) -> Iterator[tuple[float, int, str, str]]:
    """Each colour and its words, after the x and the line at which they stand."""
    x, line = 0.0, 0
    for fill, words in entries:
        needed = _SWATCH + 5 + text_width(words)
        if x and x + needed > width:
            x, line = 0.0, line + 1
        yield x, line, fill, words
        x += needed + 16


def main() -> None:
    for model in models():
        problem, plan = shown(model)
        figure = model.draw(problem, model.describe(problem, plan))[0]
        file = DOCS / "images" / f"{page_of(model).stem}.svg"
        file.write_text(picture(figure), encoding="utf-8")


if __name__ == "__main__":
    main()
