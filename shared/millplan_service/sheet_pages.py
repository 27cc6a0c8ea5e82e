"""How the sheets of any workbook look and print."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Font
from openpyxl.utils.indexed_list import IndexedList

from millplan_service.language import tr
from millplan_service.lettering import text_width

_POINTS, _LINE_POINTS = 10, 13
_PAGE, _LEAST_SCALE = 130, 81
"""Digits across a Letter page, and the per cent at which text is still above 8 pt."""
_LONGEST = 90
"""A margin holds 255 characters, and `&` begins a code unless it is doubled."""


def font(**look: Any) -> Font:
    return Font(**{"name": "Arial", "size": _POINTS, **look})


def new_workbook(write_only: bool = False) -> Workbook:
    """Widths count in the default font's digits, and where Calibri is missing a wider one comes."""
    book: Any = Workbook(write_only=write_only)
    # openpyxl has no public way to set the default font.
    book._fonts = IndexedList([font()])
    book._named_styles["Normal"].font = font()
    return book


def digits(text: str) -> float:
    """The text's width in a column's unit."""
    return text_width(text) / text_width("0")


def fit_row(sheet: Any, row: int, cells: Iterable[tuple[str, float]]) -> None:
    """For texts with the room that each has. LibreOffice leaves wrapped rows one line high."""
    lines = max((_lines(text, room) for text, room in cells if len(text) > room / 2), default=1)
    if lines > 1:
        sheet.row_dimensions[row].height = min(409, _LINE_POINTS * lines + 2)


def _lines(text: str, room: float) -> int:
    lines, used = 1, 0.0
    for width in map(digits, text.split()):
        if used and used + width > room:
            lines, used = lines + 1, 0.0
        more = max(0, math.ceil(width / room) - 1)
        lines, used = lines + more, used + width - more * room + digits(" ")
    return lines


def fits_page(widths: Iterable[float]) -> bool:
    return sum(widths) * _LEAST_SCALE <= 100 * _PAGE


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
        part.text, part.size = text or None, _POINTS


def _literal(text: str) -> str:
    printable = "".join(each if each.isprintable() else " " for each in text[:_LONGEST])
    return printable.replace("&", "&&")
