"""Tells which column a heading means."""

import re
import unicodedata
from collections import defaultdict
from difflib import get_close_matches
from functools import cache
from typing import NamedTuple

from millplan_service.sheets.grids import Cell, Misread, shown
from millplan_service.sheets.layout import Column, Sheet
from millplan_service.sheets.units import (
    fits,
    is_percent,
    is_unit,
    unit_words,
    without_money,
    wrong_unit,
)

_LONGEST = 600
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks"}
_WITH_UNIT = re.compile(r"(.+)[(\[]([^()\[\]]*)[)\]]|(.+)(%)")
_NUMBERED = re.compile(r"(.*\D)([1-9][0-9]{0,5})[)\]]?")
_KEYED = re.compile(r"([^.:\[]+)(?:[.:](.+)|\[(.+)\])")
_CONTINUED = re.compile(r"(.+)\+([1-9][0-9]{0,3})")


class Heading(NamedTuple):
    column: Column
    part: int | str | None = None
    """The index in a list, or the key in a mapping, where a cell holds just that one entry."""
    percent: bool = False
    chunk: int = 0
    """Counts the cells over which a very long text is spread."""


def key(text: str) -> str:
    """What is left of a name without case, accents, spaces and punctuation."""
    plain = unicodedata.normalize("NFKD", text[:_LONGEST]).casefold().replace("/", "per")
    return re.sub(r"[\W_]+", "", plain)


class Headings:
    """The names that one sheet understands."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        short: dict[str, set[Column]] = defaultdict(set)
        for column in sheet.columns:
            # `size_mm` will do for `strips.size_mm`, but a row's `cost` is not `estimate.cost`.
            droppable = len(column.level) if sheet.many else len(column.path) - 1
            for start in range(droppable + 1):
                name = "_".join(column.path[start:])
                short[key(name)].add(column)
                short["".join(unit_words(name))].add(column)
        self._columns = {name: found.pop() for name, found in short.items() if len(found) == 1}
        self._columns |= {key(column.name): column for column in sheet.columns}
        self._stems = {
            key(column.name.removesuffix(column.unit)): column
            for column in sheet.columns
            if column.name.endswith(f"_{column.unit}")
        }

    def knows(self, cell: Cell | None) -> bool:
        try:
            return isinstance(cell, str) and self._find(cell) is not None
        except Misread:
            return True

    def read(self, cell: Cell) -> Heading | None:
        """None for a column of remarks."""
        if isinstance(cell, str):
            if found := self._find(cell):
                return found
            if cell.startswith("#") or key(cell) in _REMARKS:
                return None
        raise Misread(
            f"Unknown {'column' if self._sheet.many else 'name'} {shown(cell)}: did you mean "
            f"{self.nearest(cell, 0)!r}? Put # before a name to have it skipped, or 'metadata.' "
            "to have it kept"
        )

    def nearest(self, cell: Cell, cutoff: float) -> str | None:
        names = {key(column.name): column.name for column in self._sheet.columns}
        text = key(shown(cell))
        longer = [name for name in names if len(text) > 3 and name.startswith(text)]
        close = get_close_matches(text, longer or names, n=1, cutoff=0 if longer else cutoff)
        return names[close[0]] if close else None

    def _find(self, text: str) -> Heading | None:
        if len(text) > _LONGEST or text.startswith(tuple("#0123456789")):
            return None
        text = text.replace("\r", "").replace("\n", " ")
        if (match := _CONTINUED.fullmatch(text)) and (column := self._columns.get(key(match[1]))):
            return Heading(column, chunk=int(match[2]))
        return self._keyed(text) or self._with_unit(text.rstrip("*: ")) or self._named(text)

    def _keyed(self, text: str) -> Heading | None:
        """`pieces.side`, `metadata: customer`."""
        match = _KEYED.fullmatch(text)
        column = self._columns.get(key(match[1])) if match else None
        if not (match and column and (column.form == "mapping" or column.kind == "free")):
            return None
        if match[3] and column.numeric and fits(match[3], column):
            return Heading(column)
        part = match[2] or match[3]
        if column.numeric and (noted := _WITH_UNIT.fullmatch(part)) and noted[2]:
            part = noted[1] if fits(noted[2], column) else part
        return Heading(column, part.strip())

    def _with_unit(self, text: str) -> Heading | None:
        """`Width (mm)`, `cost_per_t [€]`, `over_tolerance %`."""
        match = _WITH_UNIT.fullmatch(text)
        if not match or (match[2] or "").isdigit():
            return None
        name, unit = match[1] or match[3], match[4] or match[2]
        found = self._named(name.strip())
        if found is None:
            whole = self._named(name + "".join(without_money(unit_words(unit))))
            if whole is None and is_unit(unit) and (meant := self._stems.get(key(name))):
                raise Misread(wrong_unit(unit, meant))
            return whole
        if is_percent(unit, found.column):
            return found._replace(percent=True)
        if not fits(unit, found.column):
            raise Misread(wrong_unit(unit, found.column))
        return found

    def _named(self, text: str) -> Heading | None:
        """`Width mm`, `demand.2`."""
        if column := self._columns.get(key(text)):
            return Heading(column)
        match = _NUMBERED.fullmatch(text)
        column = self._columns.get(key(match[1])) if match else None
        if match and column and column.form == "list":
            return Heading(column, int(match[2]) - 1)
        return None


@cache
def headings_of(sheet: Sheet) -> Headings:
    return Headings(sheet)
