"""A sheet's cells, whichever kind of file they came from, and the limits on how many."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from openpyxl.utils import get_column_letter

from millplan_contracts.faults import InvalidInput, fault

HEAD_ROWS = 30
"""A header is looked for in this many filled rows."""
MAX_COLUMNS = 2000


class TooLarge(InvalidInput):
    """The files are too large to be read at all."""


class Misread(Exception):
    """A file or a cell cannot be read with certainty. The text says why, and how to mend it."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause
        """Cells with the same cause are mended together, so they make one fault."""


class Number(NamedTuple):
    value: float
    format: str = "General"


class Date(NamedTuple):
    text: str


class Unreadable(NamedTuple):
    reason: str
    text: str = ""


Cell = str | bool | Number | Date | Unreadable


class Line(NamedTuple):
    """A row with something in it. Rows and columns count from 1; empty cells are left out."""

    number: int
    cells: dict[int, Cell]
    width: int = 0
    """How many fields a comma-separated line has, empty ones too."""
    hidden: bool = False


class Place(NamedTuple):
    source: str
    row: int = 0
    column: int = 0
    heading: str = ""

    def say(self, message: str) -> str:
        where = self.source + (f", row {self.row}" if self.row else "")
        if self.column:
            where += f", column {get_column_letter(self.column)}"
            where += f" ({shown(self.heading)[1:-1]})" if self.heading else ""
        elif self.heading:
            where += f", column {self.heading}"
        return f"{where}: {message}"


@dataclass
class Grid:
    source: str
    lines: Iterable[Line]
    separator: str = ""
    """Empty for a workbook's sheet."""
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """Column, first and last row of cells merged downwards. Known once `lines` is read."""


class Source(NamedTuple):
    """A sheet or a CSV file. It is opened only if it is wanted."""

    name: str
    label: str
    open: Callable[[], Grid]
    hidden: bool = False


class Budget:
    """What one import may still take."""

    def __init__(self, max_rows: int, max_unpacked_bytes: int) -> None:
        self.max_rows = max_rows
        self.max_bytes = max_unpacked_bytes
        self.max_cells = 20 * max_rows + 50_000
        self._bytes = self._cells = 0

    def foresee_bytes(self, count: int, source: str) -> None:
        if self._bytes + count > self.max_bytes:
            raise too_large(
                Place(source),
                f"Unpacks to more than the limit of {self.max_bytes:,} bytes: remove the sheets "
                "and pictures that are not needed, or raise MILLPLAN_MAX_UNPACKED_MB",
            )

    def spend_bytes(self, count: int, source: str) -> None:
        self.foresee_bytes(count, source)
        self._bytes += count

    def spend_cells(self, count: int, source: str) -> None:
        self._cells += count
        if self._cells > self.max_cells:
            raise too_large(
                Place(source),
                f"The sheets have more than {self.max_cells:,} cells: delete unused rows and "
                "columns, or raise MILLPLAN_MAX_ROWS",
            )

    def check_extent(self, rows: int, columns: int, place: Place) -> None:
        if rows > 10 * self.max_rows + 1000 or columns > MAX_COLUMNS:
            raise too_large(
                place,
                f"Has a value as far out as row {rows:,} or column {columns:,}, far outside any "
                "table: delete the rows and columns beyond your data",
            )

    def check_area(self, cells: int, place: Place) -> None:
        """The libraries lay out a sheet's whole rectangle, its empty cells too."""
        if cells > 2 * self.max_cells:
            raise too_large(
                place,
                f"Spans {cells:,} cells: delete the rows and columns beyond your data, or raise "
                "MILLPLAN_MAX_ROWS",
            )

    def check_rows(self, count: int) -> None:
        if count > self.max_rows:
            raise Misread(
                f"Has more than the limit of {self.max_rows:,} rows: "
                "split the book, or raise MILLPLAN_MAX_ROWS"
            )

    def take(self, grid: Grid) -> list[Line]:
        """Reads all of a grid, and stops as soon as it passes a limit."""
        lines: list[Line] = []
        for line in grid.lines:
            self.check_extent(line.number, max(line.cells), Place(grid.source))
            self.spend_cells(len(line.cells), grid.source)
            self.check_rows(len(lines) - HEAD_ROWS)
            lines.append(line)
        return lines


def too_large(place: Place, message: str) -> TooLarge:
    return TooLarge([fault(message=place.say(message))])


def plain(cell: Cell) -> str:
    """A cell as text, with no check of any kind."""
    if isinstance(cell, Number):
        return f"{cell.value:.15g}"
    return str(cell) if isinstance(cell, str | bool) else cell.text


def shown(cell: Cell) -> str:
    """A user's text as a message quotes it: short, and with nothing invisible."""
    text = plain(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
