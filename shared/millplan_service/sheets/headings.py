"""Tells which column a heading means, taken by itself."""

import re
from collections import defaultdict
from functools import cache
from typing import Literal, NamedTuple

from millplan_contracts.rows import is_none
from millplan_contracts.spelling import key
from millplan_contracts.vocabulary import stem
from millplan_service.sheets.grids import Cell
from millplan_service.sheets.layout import Column, Sheet
from millplan_service.sheets.synonyms import guesses
from millplan_service.sheets.units import factor, fits, is_unit, unit_words, without_money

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
    unit: str = ""
    """As it is written beside the name."""
    chunk: int = 0
    """Counts the cells over which a very long text is spread."""
    rank: int = 0
    """0 for the field's own name. Of two headings for one field, the lower is read."""
    role: Literal["", "mapped", "kept", "grain", "dated", "sizes"] = ""
    """By the caller's mapping; for `metadata`; about the grain; a date above an amount; or
    several sizes in one cell."""

    @property
    def slot(self) -> tuple[Column, int | str | None, int]:
        return self.column, self.part, self.chunk

    @property
    def is_own(self) -> bool:
        """The field's own name, which says its unit too."""
        return not (self.rank or self.role)


def is_remark(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell.startswith("#") or key(cell) in _REMARKS)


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
        # A field that came later must not take a short name from the files that have used it.
        later = {
            each.path for each in sheet.columns if each.field.exclude_if not in (None, is_none)
        }
        for name, found in short.items():
            first = {c for c in found if not any(c.path[: len(path)] == path for path in later)}
            short[name] = first or found
        self._columns = {name: found.pop() for name, found in short.items() if len(found) == 1}
        self._columns |= {key(column.name): column for column in sheet.columns}

    def knows(self, cell: Cell | None) -> bool:
        return bool(self.meanings(cell))

    def meanings(self, cell: Cell | None) -> list[Heading]:
        if not isinstance(cell, str) or len(cell) > _LONGEST or cell.startswith("#"):
            return []
        if own := self.own(cell):
            return [own]
        found = guesses(self._sheet, cell)
        if not found and (match := _NUMBERED.fullmatch(cell)):
            lists = (each for each in guesses(self._sheet, match[1]) if each.column.form == "list")
            return [Heading(c, int(match[2]) - 1, unit, rank=rank) for c, rank, unit in lists]
        return [Heading(column, unit=unit, rank=rank) for column, rank, unit in found]

    def own(self, cell: Cell | None) -> Heading | None:
        """By the fields' own names alone."""
        if (
            not isinstance(cell, str)
            or len(cell) > _LONGEST
            or cell.startswith(tuple("#0123456789"))
        ):
            return None
        text = cell.replace("\r", "").replace("\n", " ")
        if (match := _CONTINUED.fullmatch(text)) and (column := self._columns.get(key(match[1]))):
            return Heading(column, chunk=int(match[2]))
        return self._keyed(text) or self._with_unit(text.rstrip("*: ")) or self._named(text)

    def target(self, text: str) -> Heading | None:
        """What a mapping names: a field, perhaps with a unit, as in `weight (lb)`."""
        named = (
            each
            for each in self.meanings(text)
            if key(text).startswith(key(stem(each.column.name)))
        )
        found = self.own(text) or next(named, None)
        return found and found._replace(rank=0, role="mapped")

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
            return self._named(name + "".join(without_money(unit_words(unit))))
        is_remarked = not is_unit(unit) and factor(unit, found.column) is None
        if is_remarked and guesses(self._sheet, text):
            return None
        return found._replace(unit=unit if found.column.numeric else "")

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
