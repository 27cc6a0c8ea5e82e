"""Reads an .xlsx workbook with openpyxl's streaming mode.

That mode sees neither hidden rows nor merged cells, takes a formula with no result for an empty
cell, and fills in every gap. A survey of each sheet's tags comes first, and makes up for these.
"""

import posixpath
import warnings
from collections.abc import Iterator
from functools import partial
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from openpyxl import load_workbook
from openpyxl.utils import coordinate_to_tuple, range_boundaries

from millplan_service.sheets.grids import Budget, Cell, Grid, Line, Place, Source, Unreadable
from millplan_service.sheets.texts import error_message
from millplan_service.sheets.workbooks import Namer, as_cell, check_sheet_count, damage, walk_xml

_NO_RESULT = Unreadable(
    "Holds a formula with no saved result: open the workbook in a spreadsheet and save it, "
    "or type the value"
)


class _Survey:
    def __init__(self) -> None:
        self.rows = self.columns = 0
        """How far the filled cells reach."""
        self.hidden: set[int] = set()
        self.merged: list[tuple[int, int, int]] = []
        self.no_result: set[tuple[int, int]] = set()
        self._row = self._column = 0
        self._tag = self._type = ""
        self._has_formula = self._has_value = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._tag = tag
        if tag == "c":
            place = attributes.get("r")
            self._column = coordinate_to_tuple(place)[1] if place else self._column + 1
            self._type = attributes.get("t", "")
            self._has_formula = self._has_value = False
        elif tag == "f":
            self._has_formula = True
        elif tag == "row":
            number = int(float(attributes.get("r", self._row + 1)))
            if number <= self._row:
                raise ValueError("openpyxl would drop a row that is out of order")
            self._row, self._column = number, 0
            if attributes.get("hidden") in ("1", "true"):
                self.hidden.add(number)
        elif tag == "mergeCell":
            column, first, _, last = range_boundaries(attributes["ref"])
            self.merged.append((column or 0, first or 0, last or 0))

    def text(self, _: str) -> None:
        self._has_value = self._has_value or self._tag in ("v", "t")

    def end(self, tag: str) -> None:
        self._tag = ""
        if tag == "c" and (self._has_value or self._has_formula):
            self.rows, self.columns = self._row, max(self.columns, self._column)
            # A formula whose result is "" has the type `str`.
            if not self._has_value and self._type != "str":
                self.no_result.add((self._row, self._column))


def xlsx_sheets(
    archive: ZipFile, content: bytes, label: str, name: Namer, budget: Budget
) -> list[Source]:
    parts = _parts(archive)
    check_sheet_count(len(parts), label)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = load_workbook(BytesIO(content), read_only=True, data_only=True, keep_links=False)
    return [
        Source(
            page.title,
            name(page.title),
            partial(_grid, page, archive, parts[page.title], name(page.title), budget),
            hidden=page.sheet_state != "visible",
        )
        for page in book.worksheets
    ]


def _parts(archive: ZipFile) -> dict[str, str]:
    """The part of the archive that holds each sheet."""

    def tags(part: str, wanted: str) -> list[dict[str, str]]:
        found: list[dict[str, str]] = []
        with archive.open(part) as stream:
            walk_xml(stream, lambda tag, values: found.append(values) if tag == wanted else None)
        return found

    def target(folder: str, link: dict[str, str]) -> str:
        return posixpath.normpath(posixpath.join("/", folder, link["Target"])).lstrip("/")

    roots = tags("_rels/.rels", "Relationship")
    book = next(target("", link) for link in roots if link["Type"].endswith("/officeDocument"))
    folder, file = posixpath.split(book)
    links = tags(posixpath.join(folder, "_rels", f"{file}.rels"), "Relationship")
    targets = {link["Id"]: target(folder, link) for link in links}
    sheets = tags(book, "sheet")
    parts = {
        s["name"]: targets[link]
        for s in sheets
        for tag, link in s.items()
        if tag.endswith(":id") and link
    }
    if len(set(parts.values())) < len(parts):
        raise ValueError("Two sheets share one part")
    return parts


def _grid(page: Any, archive: ZipFile, part: str, label: str, budget: Budget) -> Grid:
    survey = _Survey()
    with damage(), archive.open(part) as stream:
        walk_xml(stream, survey.start, survey.end, survey.text)
    return Grid(label, _lines(page, survey, Place(label), budget), merged=survey.merged)


def _lines(page: Any, survey: _Survey, place: Place, budget: Budget) -> Iterator[Line]:
    if not survey.rows:
        return
    budget.check_extent(survey.rows, survey.columns, place)
    budget.check_area(survey.rows * survey.columns, place)
    with damage():
        rows = page.iter_rows(min_row=1, min_col=1, max_row=survey.rows, max_col=survey.columns)
        for number, row in enumerate(rows, 1):
            found = (
                (column, _NO_RESULT if (number, column) in survey.no_result else _cell(cell))
                for column, cell in enumerate(row, 1)
            )
            if cells := {column: cell for column, cell in found if cell != ""}:
                yield Line(number, cells, hidden=number in survey.hidden)


def _cell(cell: Any) -> Cell:
    if cell.value is None:
        return ""
    if cell.data_type == "e":
        return Unreadable(error_message(cell.value), cell.value)
    if cell.data_type != "n":
        return as_cell(cell.value)
    try:
        return as_cell(cell.value, cell.number_format)
    except IndexError:
        # Some exports name a style that they do not define.
        return as_cell(cell.value)
