"""Reads an .ods workbook with calamine.

calamine gives values alone, and lays out every repeated row as it opens a file. A survey of the
tags comes first: it checks the size, and finds errors, hidden rows and the units that cells show.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from io import BytesIO
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from millplan_service.sheets.grids import Budget, Cell, Grid, Line, Place, Source, Unreadable
from millplan_service.sheets.texts import error_message
from millplan_service.sheets.workbooks import Namer, as_cell, check_sheet_count, damage, walk_xml

_CELLS = ("table-cell", "covered-table-cell")
_NUMBER = re.compile(r"[-+0-9.,/\s]+")


@dataclass
class _Page:
    rows: int = 0
    columns: int = 0
    hidden: set[int] = field(default_factory=set)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    formats: dict[tuple[int, int], str] = field(default_factory=dict)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)


class _Survey:
    def __init__(self, label: str, budget: Budget) -> None:
        self.pages: dict[str, _Page] = {}
        self._label, self._budget, self._page = label, budget, _Page()
        self._rows = self._columns = range(1)
        self._cell: dict[str, str] = {}
        self._texts: list[str] = []
        self._is_hidden = self._in_comment = False
        self._area_before = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "table":
            self._area_before += self._page.rows * self._page.columns
            self._page = self.pages[attributes["table:name"]] = _Page()
            self._rows = range(1)
            check_sheet_count(len(self.pages), self._label)
        elif tag == "table-row":
            self._rows = _after(self._rows, attributes.get("table:number-rows-repeated", "1"))
            self._columns = range(1)
            self._is_hidden = attributes.get("table:visibility", "visible") != "visible"
        elif tag in _CELLS:
            self._columns = _after(
                self._columns, attributes.get("table:number-columns-repeated", "1")
            )
            self._cell, self._texts = attributes, []
        elif tag == "s":
            self._budget.spend_bytes(abs(int(attributes.get("text:c", "1"))), self._label)
        elif tag == "annotation":
            self._in_comment = True

    def text(self, text: str) -> None:
        if not self._in_comment:
            self._texts.append(text)

    def end(self, tag: str) -> None:
        if tag == "annotation":
            self._in_comment = False
        elif tag in _CELLS and any(
            name.endswith(("value", "value-type", "formula")) for name in self._cell
        ):
            self._take("".join(self._texts).strip())

    def _take(self, shown: str) -> None:
        page, place = self._page, Place(self._label)
        page.rows, page.columns = self._rows[-1], max(page.columns, self._columns[-1])
        self._budget.check_extent(page.rows, page.columns, place)
        self._budget.check_area(self._area_before + page.rows * page.columns, place)
        copies = len(self._rows) * len(self._columns) - 1
        self._budget.spend_bytes(
            copies * (len(shown) + sum(map(len, self._cell.values()))), self._label
        )
        page.hidden.update(self._rows if self._is_hidden else ())
        if (span := int(self._cell.get("table:number-rows-spanned", "1"))) > 1:
            page.merged.append((self._columns[0], self._rows[0], self._rows[0] + span - 1))
        places = ((row, column) for row in self._rows for column in self._columns)
        has_no_result = "table:formula" in self._cell and "office:value-type" not in self._cell
        if self._cell.get("calcext:value-type") == "error" or (has_no_result and shown):
            page.errors.update(dict.fromkeys(places, shown))
        elif "office:value" in self._cell and (number_format := _format(shown, self._cell)):
            page.formats.update(dict.fromkeys(places, number_format))


def _after(before: range, count: str) -> range:
    if int(count) < 1:
        raise ValueError("A row or cell stands at least once")
    return range(before.stop, before.stop + int(count))


def _format(shown: str, cell: dict[str, str]) -> str:
    """A number format that shows what the cell does: a share, a unit, or leading zeros."""
    if cell.get("office:value-type") == "percentage":
        return "0%"
    if re.fullmatch(r"0[0-9]+|[0-9]+\.[0-9]*0", shown):
        return re.sub("[0-9]", "0", shown)
    unit = "".join(f"\\{letter}" for letter in _NUMBER.sub("", shown))
    fraction = "# ?/?" if re.search("[0-9]/[0-9]", shown) else ""
    return f"{fraction or '0'}{unit}" if unit else fraction


def ods_sheets(
    archive: ZipFile, content: bytes, label: str, name: Namer, budget: Budget
) -> list[Source]:
    survey = _Survey(label, budget)
    with archive.open("content.xml") as stream:
        walk_xml(stream, survey.start, survey.end, survey.text)
    book = CalamineWorkbook.from_filelike(BytesIO(content))
    return [
        Source(
            each.name,
            name(each.name),
            partial(_grid, book, each.name, survey.pages[each.name], name(each.name)),
            hidden=each.visible != SheetVisibleEnum.Visible,
        )
        for each in book.sheets_metadata
    ]


def _grid(book: CalamineWorkbook, name: str, page: _Page, label: str) -> Grid:
    return Grid(label, _lines(book, name, page), merged=page.merged)


def _lines(book: CalamineWorkbook, name: str, page: _Page) -> Iterator[Line]:
    with damage():
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False) if page.rows else []
    for number in range(1, page.rows + 1):
        values = dict(enumerate(rows[number - 1], 1)) if number <= len(rows) else {}
        found = ((c, _cell(page, (number, c), values.get(c))) for c in range(1, page.columns + 1))
        if cells := {column: cell for column, cell in found if cell != ""}:
            yield Line(number, cells, hidden=number in page.hidden)


def _cell(page: _Page, place: tuple[int, int], value: object) -> Cell:
    if place in page.errors:
        return Unreadable(error_message(page.errors[place]), page.errors[place])
    return as_cell(value, page.formats.get(place, "General"))
