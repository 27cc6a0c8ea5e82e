"""Reads an old Excel workbook with xlrd. calamine would hide its errors, units and hidden rows."""

from collections.abc import Iterator
from functools import partial
from io import StringIO
from typing import Any

import xlrd

from millplan_service.sheets.grids import Budget, Cell, Grid, Line, Place, Source, Unreadable
from millplan_service.sheets.texts import error_message
from millplan_service.sheets.workbooks import Namer, as_cell, check_sheet_count, damage


def xls_sheets(content: bytes, label: str, name: Namer, budget: Budget) -> list[Source]:
    budget.spend_bytes(len(content), label)
    book = xlrd.open_workbook(
        file_contents=content,
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        logfile=StringIO(),
    )
    check_sheet_count(book.nsheets, label)
    sources = []
    for index, title in enumerate(book.sheet_names()):
        page = book.sheet_by_index(index)
        # Formatted empty cells count here: xlrd holds them too.
        budget.check_area(sum(map(page.row_len, range(page.nrows))), Place(name(title)))
        book.unload_sheet(index)
        opener = partial(_grid, book, index, name(title))
        sources.append(Source(title, name(title), opener, hidden=page.visibility != 0))
    return sources


def _grid(book: Any, index: int, label: str) -> Grid:
    with damage():
        page = book.sheet_by_index(index)
        book.unload_sheet(index)
    merged = [(column + 1, first + 1, stop) for first, stop, column, _ in page.merged_cells]
    return Grid(label, _lines(book, page), merged=merged)


def _lines(book: Any, page: Any) -> Iterator[Line]:
    with damage():
        for index in range(page.nrows):
            found = ((column, _cell(book, cell)) for column, cell in enumerate(page.row(index), 1))
            if cells := {column: cell for column, cell in found if cell != ""}:
                row = page.rowinfo_map.get(index)
                yield Line(index + 1, cells, hidden=bool(row and row.hidden))


def _cell(book: Any, cell: Any) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        text = xlrd.error_text_from_code.get(cell.value, "#N/A")
        return Unreadable(error_message(text), text)
    if cell.ctype == xlrd.XL_CELL_DATE:
        moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
        return as_cell(moment if cell.value >= 1 else moment.time())
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype != xlrd.XL_CELL_NUMBER:
        return as_cell(cell.value)
    shown = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    return as_cell(cell.value, (shown and shown.format_str) or "General")
