"""Writes tables as sheets in which text stays text, whatever it looks like."""

import io
import math
import re
from collections.abc import Iterable
from itertools import count
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from millplan_service.drawing import Cell, Table
from millplan_service.reports.figures import Column, columns_of, is_number

MOST_ROWS = 1_048_575
"""What a sheet holds below its header. A longer table goes on in the next sheet."""

_LONGEST_TITLE = 31
_WIDEST = 70
_FILTER_BUTTON = 4
_NOT_IN_TITLE = re.compile(r"[][:*?/\\\x00-\x1f\ufffe-\U0010ffff]")
# The format spells what XML cannot hold as _xHHHH_, so text that looks like that needs it too.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_WRAPPED = Alignment(wrap_text=True, vertical="top")


def write_workbook(tables: Iterable[Table]) -> bytes:
    workbook = Workbook(write_only=True)
    workbook.properties.creator = "millplan"
    for table in tables:
        for first in range(0, max(1, len(table.rows)), MOST_ROWS):
            sheet = workbook.create_sheet(_free_title(table.title, workbook.sheetnames))
            _fill(sheet, Table(table.title, table.headers, table.rows[first : first + MOST_ROWS]))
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
    for column in columns:
        longest = max((len(column.text(row[column.index])) for row in table.rows), default=0)
        width = max(len(column.header) + _FILTER_BUTTON, min(longest, _WIDEST)) * 1.1 + 2
        sheet.column_dimensions[get_column_letter(column.index + 1)].width = width
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{len(table.rows) + 1}"
    sheet.print_title_rows = "1:1"
    sheet.page_setup.orientation = "landscape"
    sheet.page_setup.fitToHeight = 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.append([_header(sheet, column.header) for column in columns])
    for row in table.rows:
        sheet.append([_cell(sheet, *pair) for pair in zip(row, columns, strict=True)])


def _header(sheet: Any, text: str) -> Any:
    cell = _text(sheet, text)
    cell.font = Font(name="Calibri", size=11, bold=True)
    cell.fill = PatternFill("solid", fgColor="E8ECF0")
    return cell


def _cell(sheet: Any, value: Cell, column: Column) -> Any:
    if value is None:
        return None
    if not (isinstance(value, int | float) and is_number(value) and math.isfinite(value)):
        return _text(sheet, column.text(value))
    cell = WriteOnlyCell(sheet, value)
    cell.number_format = f"#,##0.{'0' * (column.decimals or 0)}".rstrip(".")
    return cell


def _text(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text))
    # openpyxl takes `=1+1` for a formula and `#N/A` for an error.
    cell.data_type = "s"
    if not text[:1].isalpha():
        # As if typed after an apostrophe: `007` and `=1+1` stay text when the cell is edited.
        cell.quotePrefix = True
    if len(text) > _WIDEST:
        cell.alignment = _WRAPPED
    return cell
