"""Reads an .xlsx workbook, once it is known not to be too large.

It drives openpyxl's own parser and not `load_workbook`, whose streaming mode can neither tell a
formula with no result from an empty cell nor see merged cells, and fills in every gap.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from functools import partial
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from millplan_service.sheets.grids import (
    Budget,
    Cell,
    Date,
    Grid,
    Line,
    Misread,
    Number,
    Place,
    Source,
    TooLarge,
    Unreadable,
    shown,
    too_large,
)
from millplan_service.sheets.texts import error_message, tidy

SAVE_AS = "open it, and save it as an Excel Workbook (.xlsx) with no password, or as CSV files"
_MAX_SHEETS = 200
_BYTES_PER_TAG = 8
"""Real sheets take more. Bare tags would cost far more time and memory than their size says."""
_NO_RESULT = Unreadable(
    "Holds a formula with no saved result: open the workbook in a spreadsheet and save it, "
    "or type the value"
)


class _Parser(WorkSheetParser):
    def parse_cell(self, element: Any) -> Any:
        cell: Any = super().parse_cell(element)
        # A formula whose result is "" has the type `str`.
        no_value = cell["value"] is None and cell["data_type"] != "str"
        cell["no_result"] = no_value and element.find(FORMULA_TAG) is not None
        return cell


def sheets_in(label: str, content: bytes, budget: Budget, name_file: bool) -> list[Source]:
    with _damage():
        _check_archive(label, content, budget)
        reader: Any = ExcelReader(BytesIO(content), data_only=True, keep_links=False)
        reader.read_manifest()
        reader.read_strings()
        reader.read_workbook()
        apply_stylesheet(reader.archive, reader.wb)
        parts = [
            (str(sheet.name), link.target)
            for sheet, link in reader.parser.find_sheets()
            if "chartsheet" not in link.Type
        ]
        if len({part for _, part in parts}) < len(parts):
            raise ValueError("Two sheets share one part")
    if len(parts) > _MAX_SHEETS:
        raise too_large(Place(label), f"Has more than {_MAX_SHEETS} sheets: remove unused ones")
    sources = []
    for name, part in parts:
        place = f"{label}, sheet {shown(name)}" if name_file else f"Sheet {shown(name)}"
        sources.append(Source(name, place, partial(_grid, reader, part, place)))
    return sources


@contextmanager
def _damage() -> Iterator[None]:
    """openpyxl and zipfile answer a damaged file with almost any exception."""
    try:
        yield
    except (TooLarge, Misread):
        raise
    except Exception as error:
        raise Misread(f"Is damaged, or not an Excel workbook: {SAVE_AS}") from error


def _check_archive(label: str, content: bytes, budget: Budget) -> None:
    with ZipFile(BytesIO(content)) as archive:
        if "mimetype" in archive.namelist():
            raise Misread(f"Is an OpenDocument file (.ods): {SAVE_AS}")
        budget.foresee_bytes(sum(entry.file_size for entry in archive.infolist()), label)
        tags = 0
        for chunk in _unpacked(archive):
            budget.spend_bytes(len(chunk), label)
            tags += chunk.count(b"<")
    if tags * _BYTES_PER_TAG > max(budget.max_bytes, 1_000_000):
        raise too_large(Place(label), "Has too many cells: delete unused rows and columns")


def _unpacked(archive: ZipFile) -> Iterator[bytes]:
    for entry in archive.infolist():
        # zipfile unpacks other methods with no bound on one step.
        if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise Misread(f"Is packed in a way that no spreadsheet uses: {SAVE_AS}")
        # zipfile stops at the declared size, which may be false.
        unbounded = copy(entry)
        unbounded.file_size = 2**62
        with archive.open(unbounded) as stream:
            yield from iter(partial(stream.read, 1 << 20), b"")


def _grid(reader: Any, part: str, label: str) -> Grid:
    merged: list[tuple[int, int, int]] = []
    return Grid(label, _lines(reader, part, merged), merged=merged)


def _lines(reader: Any, part: str, merged: list[tuple[int, int, int]]) -> Iterator[Line]:
    book = reader.wb
    with _damage(), reader.archive.open(part) as stream:
        formats = [_format(book, style.numFmtId) for style in book._cell_styles]
        parser: Any = _Parser(
            stream,
            reader.shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
        )
        for number, row in parser.parse():
            found = ((raw["column"], _cell(raw, formats)) for raw in row)
            if cells := {column: cell for column, cell in found if cell != ""}:
                yield Line(number, cells)
            parser.row_dimensions.clear()
        for area in parser.merged_cells.mergeCell if parser.merged_cells else ():
            merged.append((area.min_col, area.min_row, area.max_row))


def _format(book: Any, number: int) -> str:
    if number < BUILTIN_FORMATS_MAX_SIZE:
        return BUILTIN_FORMATS.get(number, "General")
    return book._number_formats[number - BUILTIN_FORMATS_MAX_SIZE]


def _cell(raw: dict[str, Any], formats: list[str]) -> Cell:
    value = raw["value"]
    if value is None:
        return _NO_RESULT if raw["no_result"] else ""
    if raw["data_type"] == "e":
        return Unreadable(error_message(value))
    if raw["data_type"] == "d":
        return Date(str(value).removesuffix(" 00:00:00"))
    if isinstance(value, bool):
        return value
    if isinstance(value, str):
        return tidy(value.replace("_x000D_", ""))
    style = raw["style_id"] or 0
    return Number(float(value), formats[style] if style < len(formats) else "General")
