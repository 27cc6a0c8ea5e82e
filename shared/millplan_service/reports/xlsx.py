"""Writes tables as sheets in which text stays text, whatever it looks like."""

import io
import math
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from typing import Any

from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Border, PatternFill, Side
from openpyxl.utils import get_column_letter

from millplan_service.drawing import Cell, Table
from millplan_service.language import spreadsheet_locale, tr
from millplan_service.reports.columns import Column, columns_of, is_number
from millplan_service.reports.printing import Stamp
from millplan_service.sheet_pages import (
    digits,
    fit_row,
    fits_page,
    font,
    new_workbook,
    set_page,
    stamp_page,
)

MOST_ROWS = 1_048_575
"""What a sheet holds below its header. A longer table goes on in the next sheet."""

_LONGEST_TITLE = 31
_WIDEST = 52, 38, 30, 24
"""Longer texts wrap: at the first of these widths that gets the sheet onto one page across."""
_FILTER_BUTTON, _MARGINS = 2, 2.5
_BOLD = 1.1
_NOT_IN_TITLE = re.compile(r"[][:*?/\\\x00-\x1f\ufffe-\U0010ffff]")
# The format spells what XML cannot hold as _xHHHH_, so text that looks like that needs it too.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_LEFT = Alignment(horizontal="left", vertical="top", indent=1, wrap_text=True)
_RIGHT = Alignment(horizontal="right", vertical="top", indent=1)
_RULE = Side(style="thin", color="C9CED6")
_GRID = Border(left=_RULE, right=_RULE, top=_RULE, bottom=_RULE)


def write_workbook(tables: Iterable[Table], stamp: Stamp) -> bytes:
    workbook = new_workbook(write_only=True)
    workbook.properties.creator = "millplan"
    for table in tables:
        for first in range(0, max(1, len(table.rows)), MOST_ROWS):
            sheet = workbook.create_sheet(_free_title(tr(table.title), workbook.sheetnames))
            stamp_page(sheet, *stamp)
            _fill(sheet, replace(table, rows=table.rows[first : first + MOST_ROWS]))
    content = io.BytesIO()
    workbook.save(content)
    return content.getvalue()


def _free_title(wanted: str, taken: Iterable[str]) -> str:
    # Excel keeps the name History for itself, and ignores case.
    used = {"history", *(title.lower() for title in taken)}
    stem = " ".join(_NOT_IN_TITLE.sub(" ", wanted).split())
    endings = ("" if number == 1 else f" ({number})" for number in count(1))
    titles = ((stem[: _LONGEST_TITLE - len(end)].strip("' ") or "Table") + end for end in endings)
    return next(title for title in titles if title.lower() not in used)


def _fill(sheet: Any, table: Table) -> None:
    columns = columns_of(table)
    wanted = [_width(column, table) for column in columns]
    widest = next((n for n in _WIDEST if fits_page(min(n, w) for w in wanted)), _WIDEST[0])
    widths = [min(widest, width) for width in wanted]
    for index, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(index)].width = width
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{len(table.rows) + 1}"
    set_page(sheet, widths)
    rooms = [width - _MARGINS for width in widths]
    fit_row(sheet, 1, ((c.header, room / _BOLD) for c, room in zip(columns, rooms, strict=True)))
    sheet.append([_header(sheet, column) for column in columns])
    wrapped = [index for index, width in enumerate(wanted) if width > widest]
    for number, row in enumerate(table.rows, 2):
        fit_row(sheet, number, ((str(row[index] or ""), rooms[index]) for index in wrapped))
        sheet.append([_cell(sheet, *pair) for pair in zip(row, columns, strict=True)])


def _width(column: Column, table: Table) -> float:
    """A header wraps between its words, so that it does not widen a column of small numbers."""
    longest = max(map(digits, {column.text(row[column.index]) for row in table.rows}), default=0)
    word = _BOLD * max(map(digits, column.header.split()), default=0) + _FILTER_BUTTON
    return max(word, digits(column.header) / 3, longest) + _MARGINS


def _header(sheet: Any, column: Column) -> Any:
    cell = _text(sheet, column.header)
    cell.font = font(bold=True)
    cell.fill = PatternFill("solid", fgColor="E8ECF0")
    return cell


def _cell(sheet: Any, value: Cell, column: Column) -> Any:
    if value is None:
        return None
    if not (isinstance(value, int | float) and is_number(value) and math.isfinite(value)):
        return _text(sheet, column.text(value))
    cell = WriteOnlyCell(sheet, value)
    whole = "0" if column.is_size else "#,##0"
    cell.number_format = f"{spreadsheet_locale()}{whole}.{'0' * column.decimals_of(value)}".rstrip(
        "."
    )
    cell.alignment, cell.border = _RIGHT, _GRID
    return cell


def _text(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    # openpyxl takes `=1+1` for a formula and `#N/A` for an error.
    cell.data_type = "s"
    if not text[:1].isalpha():
        # As if typed after an apostrophe: `007` and `=1+1` stay text when the cell is edited.
        cell.quotePrefix = True
    cell.alignment, cell.border = _LEFT, _GRID
    return cell
