"""How the sheets of any workbook print."""

from collections.abc import Sequence
from typing import Any

from millplan_service.language import tr

_PAGE, _LEAST_SCALE = 132, 75
"""Characters across a Letter page, and the per cent at which text of 11 pt is still above 8."""
_LONGEST = 90
"""A margin holds 255 characters, and `&` begins a code unless it is doubled."""


def set_page(sheet: Any, widths: Sequence[float]) -> None:
    """One page wide if that is legible, and else several, which repeat the first column."""
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    sheet.page_margins.left = sheet.page_margins.right = 0.4
    sheet.page_margins.top = sheet.page_margins.bottom = 0.8
    sheet.page_margins.header = sheet.page_margins.footer = 0.4
    scale = int(100 * _PAGE / max(1, sum(widths)))
    sheet.page_setup.scale = max(_LEAST_SCALE, min(100, scale))
    if scale < _LEAST_SCALE:
        sheet.print_title_cols = "A:A"


def stamp_page(sheet: Any, name: str, job: str = "", solved: str = "") -> None:
    margins = sheet.HeaderFooter
    margins.scaleWithDoc = False
    for part, text in (
        (margins.oddHeader.left, _literal(name)),
        (margins.oddHeader.right, f"&A · {_literal(tr('Page'))} &P / &N"),
        (margins.oddFooter.left, _literal(job)),
        (margins.oddFooter.right, _literal(solved)),
    ):
        part.text, part.size = text or None, 9


def _literal(text: str) -> str:
    printable = "".join(each if each.isprintable() else " " for each in text[:_LONGEST])
    return printable.replace("&", "&&")
