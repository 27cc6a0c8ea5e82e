"""How a table's columns are written, and which of them fit across a printed page."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from millplan_service.drawing import Cell, Table
from millplan_service.language import currency, heading, num, tr
from millplan_service.lettering import Text, text_width

MARK = "Mark"
"""Heads the column that says whether a row is pinned, kept or changed."""

_ROUGH_UNITS = {"(kg)": 1, "(min)": 1, "(%)": 1, "(m)": 1, "(h)": 2, "(t)": 2}
"""Nobody on the floor needs these to a thousandth, and 2,584.056 kg is easily misread."""
_MOST_PADDED = 2
"""Zeros that fill up three decimals would make thousands of 4.000 pieces or 1.200 mm."""
_WHOLE_WORD, _HALF_WORD = 32, 15
"""A longer word may break anywhere: the first if the table then fits, and else the second."""
_SHORT_WORD = 10
_ROOM, _PADDING, _KEYS = 950, 12, 2
"""In pixels: a printed page, and a cell's margins. Each band repeats so many first columns."""


@dataclass(frozen=True)
class Column:
    header: str
    """In the reader's language."""
    decimals: int | None
    """The most that its numbers show. None in a column without numbers."""
    index: int
    is_empty: bool
    is_size: bool = False
    is_mark: bool = False
    is_padded: bool = False
    longest_word: int = _WHOLE_WORD

    def decimals_of(self, value: float) -> int:
        """Alike for all of its numbers, so that they line up, unless that would mislead."""
        most = self.decimals or 0
        if abs(value) >= 10 and not self.is_size:
            most = min(most, _MOST_PADDED)
        return most if self.is_padded else _digits(value, most)

    def text(self, cell: Cell) -> str:
        if isinstance(cell, bool):
            return tr("yes") if cell else tr("no")
        if isinstance(cell, int | float):
            return num(cell, f"z{'' if self.is_size else ','}.{self.decimals_of(cell)}f")
        return tr(cell) if cell and self.is_mark else cell or ""

    def kind(self, cell: Cell) -> str:
        """The cell's class in a page."""
        if self.decimals is not None:
            return "number"
        if self.is_mark:
            return f"mark {cell}" if cell else ""
        return (
            "long" if max(map(len, self.text(cell).split()), default=0) > self.longest_word else ""
        )


def is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def columns_of(table: Table) -> list[Column]:
    columns = []
    for index, header in enumerate(table.headers):
        cells = [row[index] for row in table.rows if row[index] not in (None, "")]
        is_own = isinstance(header, Text)
        text, decimals = (
            header if is_own else heading(header, table.title),
            _decimals(header, cells),
        )
        if header in table.money:
            text, decimals = f"{text} ({currency()})" if currency() else text, max(2, decimals or 0)
        is_mark = header == MARK and not is_own
        # Without a unit, a column holds counts or figures of several kinds.
        is_size, has_unit = header.endswith("(mm)"), header.endswith(")") or header in table.money
        is_padded = has_unit and not is_size and (decimals or 0) <= _MOST_PADDED
        columns.append(Column(text, decimals, index, not cells, is_size, is_mark, is_padded))
    return columns


def bands_of(
    table: Table, most_rows: int | None = None, narrow: bool = False
) -> list[list[Column]]:
    """The columns that are not empty, in as many bands as it takes to print them at full size.

    A browser would shrink every page to fit the widest table. A `narrow` one stands beside a
    drawing, and breaks its ids instead.
    """
    columns, rows = (
        [each for each in columns_of(table) if not each.is_empty],
        table.rows[:most_rows],
    )
    if narrow:
        return [[replace(column, longest_word=_SHORT_WORD) for column in columns]]
    if sum(_least_width(column, rows) for column in columns) <= _ROOM:
        return [columns]
    columns = [replace(column, longest_word=_HALF_WORD) for column in columns]
    widths = {column: _least_width(column, rows) for column in columns}
    bands = [columns[:_KEYS]]
    for column in columns[_KEYS:]:
        if len(bands[-1]) > _KEYS and sum(map(widths.__getitem__, [*bands[-1], column])) > _ROOM:
            bands.append(columns[:_KEYS])
        bands[-1].append(column)
    return bands


def _least_width(column: Column, rows: Sequence[Sequence[Cell]]) -> float:
    texts = {column.header, *(column.text(row[column.index]) for row in rows)}
    most = None if column.decimals is not None else column.longest_word
    words = {word[:most] for text in texts for word in text.split()}
    return _PADDING + max(map(text_width, words), default=0)


def _decimals(header: str, cells: Sequence[Cell]) -> int | None:
    values = {cell for cell in cells if isinstance(cell, int | float) and is_number(cell)}
    if not values:
        return None
    largest = max(map(abs, values))
    most = 3 if largest >= 0.1 else 6
    if largest >= 10:
        most = _ROUGH_UNITS.get(header.rpartition(" ")[2], most)
    return max(_digits(value, most) for value in values)


def _digits(value: float, most: int) -> int:
    return len(f"{value:.{most}f}".partition(".")[2].rstrip("0"))
