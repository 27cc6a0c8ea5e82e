"""Reads a number with its unit, and converts it to the unit of its field."""

import math
import re
from collections import defaultdict
from fractions import Fraction

from millplan_service.sheets.draft import Entry
from millplan_service.sheets.grids import Cell, Misread, Number, shown
from millplan_service.sheets.layout import Column
from millplan_service.sheets.notation import Notation, scan, scan_imperial
from millplan_service.sheets.notes import Notes
from millplan_service.sheets.options import Options
from millplan_service.sheets.texts import as_text, unquote
from millplan_service.sheets.units import (
    factor,
    is_measured,
    is_percent,
    is_unit,
    kind_of,
    own_unit,
    unit_words,
    wrong_unit,
)

_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_SCALED = "scaled"
"""For a unit: the format shows 0.05 as 5%, or 8000 as 8, and the value is right already."""


class Amounts:
    """The numbers of one sheet."""

    def __init__(self, separator: str, options: Options, notes: Notes) -> None:
        self.notation = Notation(separator, options.decimal)
        self._size_unit, self._notes = options.units, notes
        self._cell_units: dict[Column, set[str]] = defaultdict(set)

    def observe(self, cell: Cell, entry: Entry, listed: bool) -> None:
        column = entry.heading.column
        self.notation.observe(cell, column, listed, self._is_converted(entry))
        if not (entry.heading.is_own or entry.heading.unit) and kind_of(unit := _unit_in(cell)):
            self._cell_units[column].add(unit_words(unit)[0])

    def read(self, cell: Cell, entry: Entry, listed: bool) -> float:
        column = entry.heading.column
        value, unit, is_fraction = self._parts(cell, entry, listed)
        if not math.isfinite(value):
            raise Misread("Must be a finite number")
        if unit != _SCALED:
            value = self._convert(value, unit or self._unit_of_column(entry, is_fraction), entry)
        if unit and unit != _SCALED:
            self._note_conflict(unit, entry)
        if column.kind == "whole" and value % 1:
            raise Misread(f"Must be a whole number, not {value}")
        return value

    def _parts(self, cell: Cell, entry: Entry, listed: bool) -> tuple[float, str, bool]:
        """The value, the cell's own unit, and whether it is written as a fraction."""
        column = entry.heading.column
        if isinstance(cell, Number):
            return cell.value, _unit_in(cell), "?/" in cell.format
        text = unquote(cell) if isinstance(cell, str) else as_text(cell)
        imperial = scan_imperial(text) if column.unit == "mm" else None
        if imperial and is_unit(imperial[1]):
            return *imperial, True
        written = scan(text)
        unit = written.unit if written else ""
        is_known = not unit or is_unit(unit) or (unit != "-" and factor(unit, column) is not None)
        if written is None or not is_known:
            fix = "" if column.required else ", or leave the cell empty"
            raise Misread(f"{shown(text)} is not a number: write the number alone{fix}")
        if not written.ambiguous:
            return next(iter(written.values.values())), unit, False
        converted = self._is_converted(entry) or factor(unit, column) != 1
        value, guessed = self.notation.settle(written, column, listed, converted)
        if guessed:
            text = "Doubtful marks are read by the size of the values (--decimal settles them)"
            self._notes.add(
                "number_guessed", entry.place.source, text, f"{written.digits} as {value:g}"
            )
        return value, unit, False

    def _given_unit(self, entry: Entry) -> str:
        heading = entry.heading
        takes_option = heading.column.unit == "mm" and not heading.is_own
        return heading.unit or (takes_option and self._size_unit) or ""

    def _is_converted(self, entry: Entry) -> bool:
        return factor(self._given_unit(entry), entry.heading.column) != 1

    def _unit_of_column(self, entry: Entry, is_fraction: bool) -> str:
        column = entry.heading.column
        unit = self._given_unit(entry)
        if unit or entry.heading.is_own or not is_measured(column):
            return unit
        beside = self._cell_units[column]
        if len(beside) > 1 or (is_fraction and not beside):
            why = "others in its column differ" if beside else "a fraction suggests inches"
            fix = (
                "give --units in, or --units mm" if column.unit == "mm" else "put it in the heading"
            )
            raise Misread(f"Has no unit, and {why}: {fix}", cause="unit")
        unit = next(iter(beside), own_unit(column))
        flag = " (--units says otherwise)" if column.unit == "mm" else ""
        text = f"Values with no unit are read as {unit}{flag}"
        self._notes.add("unit_assumed", entry.place.source, text, shown(entry.place.heading))
        return unit

    def _convert(self, value: float, unit: str, entry: Entry) -> float:
        column = entry.heading.column
        by = factor(unit, column)
        if by is None:
            raise Misread(wrong_unit(unit, column), cause=f"{unit} for {column.name}")
        if by == 1:
            return value
        if not is_percent(unit, column):
            text = f"Converted from {' '.join(unit_words(unit))} to {own_unit(column)}"
            self._notes.add("unit_converted", entry.place.source, text, shown(entry.place.heading))
        if abs(value) > 1e100:
            return value
        # In fractions, so that 7% is exactly the 0.07 that JSON would hold.
        return float(Fraction(repr(value)) * by)

    def _note_conflict(self, unit: str, entry: Entry) -> None:
        heading, column = entry.heading, entry.heading.column
        says_one = (heading.is_own or heading.unit) and is_measured(column)
        if says_one and factor(unit, column) != factor(heading.unit, column):
            text = (
                f"Under {shown(entry.place.heading)}, the cells' own unit wins over the heading's"
            )
            self._notes.add(
                "unit_overruled",
                entry.place.source,
                text,
                f"row {entry.place.row}",
                entry.path[:-1],
            )


def _unit_in(cell: Cell) -> str:
    """A number format may add a unit, as `0 "kg"` does, and that counts like a typed one."""
    if isinstance(cell, str):
        if imperial := scan_imperial(cell):
            return imperial[1]
        written = scan(cell)
        return written.unit if written else ""
    if not isinstance(cell, Number) or cell.format == "General":
        return ""
    section = cell.format[:255].partition(";")[0]
    digits = _LITERAL.sub("", section)
    if "%" in digits or digits.rstrip().endswith(","):
        return _SCALED
    unit = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(section)).strip()
    return unit if is_unit(unit) else ""
