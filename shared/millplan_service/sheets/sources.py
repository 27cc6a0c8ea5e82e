"""Opens each file by its format: as sheets, or as a request in JSON."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from io import BytesIO
from pathlib import PureWindowsPath
from typing import Any
from zipfile import ZipFile

from millplan_contracts.faults import InvalidInput
from millplan_service.json_input import decode, screen
from millplan_service.model import FileFormat
from millplan_service.sheets.csv_files import read_csv
from millplan_service.sheets.grids import Budget, Cell, Grid, Line, Misread, Source, shown
from millplan_service.sheets.workbooks import SAVE_AS, as_cell, check_archive, damage
from millplan_service.sheets.xlsx_files import xlsx_sheets

_TEXT = ("", ".csv", ".tsv", ".txt", ".tab")
_WORKBOOKS = (".xlsx", ".xlsm", ".xltx", ".xlsb", ".xls", ".ods", ".fods", ".numbers")
_OTHER_ARCHIVES = (".docx", ".pptx", ".odt", ".doc", ".ppt", ".skp", ".db", ".msg")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(eq=False)
class File:
    label: str
    folder: str
    """Empty for a file that was named by itself."""
    is_text: bool = False
    sources: list[Source] = field(default_factory=list)
    request: dict[str, Any] | None = None
    notes: Sequence[tuple[str, str]] = ()
    trouble: str = ""
    """Why it cannot be opened."""
    skipped: str = ""
    """Why it is not meant to be."""


@dataclass(frozen=True)
class Opener:
    budget: Budget
    formats: Sequence[FileFormat]
    is_name: Callable[[Cell], bool]
    """Whether a cell is a heading that the model knows."""
    is_table: Callable[[str], bool]
    problem_fields: frozenset[str]
    alone: bool

    def open(self, name: str, content: bytes) -> File:
        # A Windows path also splits at "/".
        path = PureWindowsPath(name)
        file = File(f"File {shown(path.name)}", path.parent.name)
        try:
            self._read(file, path, content)
        except Misread as error:
            file.trouble = str(error)
        return file

    def _read(self, file: File, path: PureWindowsPath, content: bytes) -> None:
        suffix = path.suffix.lower()
        own = next((each for each in self.formats if each.suffix == suffix), None)
        is_packed = (
            content.startswith((b"PK\x03\x04", _OLD_EXCEL)) and suffix not in _OTHER_ARCHIVES
        )
        if path.name.startswith("#") and not self.alone:
            file.skipped = "its name starts with #"
        elif own:
            self.budget.spend_bytes(len(content), file.label)
            file.sources, file.notes = _tables(own, file.label, content)
        elif is_packed:
            file.sources = self._sheets(file.label, content)
        elif suffix == ".json":
            self._read_json(file, content)
        # ERP systems call tab-separated text .xls.
        elif suffix in _WORKBOOKS and not (suffix == ".xls" and _is_tabbed(content)):
            raise Misread(f"Is not an Excel workbook (.xlsx, .xls) or an .ods file: {SAVE_AS}")
        elif suffix in (*_TEXT, ".xls") or (content and self.is_table(path.stem)):
            self.budget.spend_bytes(len(content), file.label)
            opener = partial(read_csv, file.label, content, self.is_name)
            file.is_text, file.sources = True, [Source(path.stem, file.label, opener)]
        elif self.alone:
            raise Misread("Is neither a workbook, a CSV file nor JSON: send one of those")
        else:
            file.skipped = "it is neither a workbook, a CSV file nor JSON"

    def _sheets(self, label: str, content: bytes) -> list[Source]:
        def name(sheet: str) -> str:
            return f"Sheet {shown(sheet)}" if self.alone else f"{label}, sheet {shown(sheet)}"

        # The rarer formats are imported when they come: each loads a library of its own.
        if content.startswith(_OLD_EXCEL):
            from millplan_service.sheets.xls_files import xls_sheets

            with damage():
                return xls_sheets(content, label, name, self.budget)
        with damage():
            archive = ZipFile(BytesIO(content))
            check_archive(archive, label, self.budget)
        if "mimetype" not in archive.namelist():
            with damage():
                return xlsx_sheets(archive, content, label, name, self.budget)
        from millplan_service.sheets.ods_files import ods_sheets

        with damage():
            if any(part.lower().startswith("xl/") for part in archive.namelist()):
                raise ValueError("calamine would read it as another format than was surveyed")
            return ods_sheets(archive, content, label, name, self.budget)

    def _read_json(self, file: File, content: bytes) -> None:
        self.budget.spend_bytes(len(content), file.label)
        try:
            data = decode(content)
            if found := next(screen(data, self.budget.max_rows), None):
                raise InvalidInput([found])
        except InvalidInput as error:
            raise Misread(_first(error)) from None
        names = data.keys() if isinstance(data, dict) else set()
        if "problem" not in names and names & self.problem_fields:
            data = {"problem": data}
        elif not names & {"problem", "calendar", "options"}:
            if not file.folder:
                raise Misread('Is not a request: write it like {"problem": {...}}')
            file.skipped = "it is not a request"
            return
        if not isinstance(data.setdefault("problem", {}), dict):
            raise Misread("/problem: Must be an object: {...}")
        file.request = data


def _is_tabbed(content: bytes) -> bool:
    return b"\t" in content[:2000] and b"<" not in content[:20]


def _first(error: InvalidInput) -> str:
    found = error.faults[0]
    return f"{found.pointer}: {found.message}" if found.pointer else found.message


def _tables(
    own: FileFormat, label: str, content: bytes
) -> tuple[list[Source], Sequence[tuple[str, str]]]:
    try:
        tables, notes = own.read(content)
    except InvalidInput as error:
        raise Misread(_first(error)) from None
    places = {name: f"{label}, table {shown(name)}" for name in tables}
    return [
        Source(name, places[name], partial(_grid, places[name], rows))
        for name, rows in tables.items()
    ], notes


def _grid(label: str, rows: Sequence[Sequence[object]]) -> Grid:
    filled = ({i: as_cell(v) for i, v in enumerate(row, 1) if v not in (None, "")} for row in rows)
    return Grid(label, (Line(number, cells) for number, cells in enumerate(filled, 1) if cells))
