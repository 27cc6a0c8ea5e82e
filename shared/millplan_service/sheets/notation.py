"""Numbers written as text, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from millplan_service.sheets.grids import Cell, Misread, Number, shown
from millplan_service.sheets.layout import Column
from millplan_service.sheets.units import fits, is_percent, wrong_unit

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_ASCII = _FULL_WIDTH | {ord("−"): ord("-"), ord("’"): ord("'")}
_PARTS = re.compile(
    r"'?(?P<before>[^0-9.,+-]*)(?P<sign>[+-]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?(?:[eE][+-]?[0-9]{1,3})?)(?P<after>(?:[^0-9].*)?)"
)
_PLAIN = {mark: re.compile(rf"[0-9]*(\{mark}[0-9]+)?([eE].*)?") for mark in ".,"}
_GROUPED = {
    mark: re.compile(rf"[1-9][0-9]{{0,2}}([{other}' ])[0-9]{{3}}(\1[0-9]{{3}})*(\{mark}[0-9]+)?")
    for mark, other in (".,", ",.")
}
_FAR = 30
"""A value this many times outside its column's range is more likely the other reading."""


class Written(NamedTuple):
    values: dict[str, float]
    """What it means under each decimal mark that it can be read with."""
    digits: str
    unit: str

    @property
    def ambiguous(self) -> bool:
        return len(set(self.values.values())) > 1


def scan(text: str) -> Written | None:
    match = _PARTS.fullmatch(text.translate(_ASCII)) if len(text) < 100 else None
    if match is None:
        return None
    digits, values = match["digits"], {}
    for mark in ".,":
        if grouped := _GROUPED[mark].fullmatch(digits):
            values[mark] = float(match["sign"] + digits.replace(grouped[1], "").replace(mark, "."))
        elif _PLAIN[mark].fullmatch(digits):
            values[mark] = float(match["sign"] + digits.replace(mark, "."))
    unit = f"{match['before']} {match['after']}".strip()
    return Written(values, digits, unit) if values else None


def is_number(cell: Cell | None) -> bool:
    written = scan(cell) if isinstance(cell, str) else None
    return isinstance(cell, Number) or (written is not None and not written.unit)


def write_number(value: float) -> str:
    """Text that reads the same whatever else is in the file: 3.175 is written 3.1750."""
    text = repr(value).removesuffix(".0")
    written = scan(text)
    return f"{text}0" if written and written.ambiguous else text


class Notation:
    """How one sheet writes its numbers, learnt from those that can be read in one way only."""

    def __init__(self, separator: str) -> None:
        self._separator = separator
        self._marks: set[str] = set()
        # A spreadsheet saves number cells in its own notation, and leaves lists as they were typed.
        self._list_marks: set[str] = set()
        self._sibling_marks: set[str] = set()
        self._ranges: dict[Column, tuple[float, float]] = {}

    def observe(self, cell: Cell, column: Column, listed: bool) -> None:
        if isinstance(cell, Number):
            size = abs(cell.value)
        elif isinstance(cell, str) and (written := scan(cell)) and not written.ambiguous:
            size = abs(next(iter(written.values.values())))
            if len(written.values) == 1:
                (self._list_marks if listed else self._marks).update(written.values)
        else:
            return
        if size:
            low, high = self._ranges.get(column, (size, size))
            self._ranges[column] = min(low, size), max(high, size)

    def consult(self, others: Iterable["Notation"]) -> None:
        for other in others:
            if other._separator == self._separator:
                self._sibling_marks |= other._marks

    def read(self, text: str, column: Column, listed: bool, percent: bool) -> float:
        written = scan(text)
        if written is None:
            raise Misread(_not_a_number(text, column))
        if is_percent(written.unit, column):
            percent = True
        elif written.unit and (written.unit == "-" or not fits(written.unit, column)):
            looks_like_unit = text[0].isdigit() and re.fullmatch(r"[^\W\d]+|%", written.unit)
            raise Misread(
                wrong_unit(written.unit, column) if looks_like_unit else _not_a_number(text, column)
            )
        value = next(iter(written.values.values()))
        if written.ambiguous:
            value = self._settle(written, column, listed)
        return from_percent(value) if percent else value

    def _settle(self, written: Written, column: Column, listed: bool) -> float:
        own, other = ".," if "." in written.digits else ",."
        small, large = written.values[own], written.values[other]
        marks = self._marks | self._list_marks if listed else self._marks
        # Programs write 3.175, but not 1.200: that takes evidence from the sheet itself.
        usual = not written.digits.endswith("0")
        customary = (self._separator, own) == (",", ".") or self._sibling_marks == {own}
        if usual and customary and not marks:
            return small
        low, high = self._ranges.get(column, (0, math.inf))
        if marks == {own} and (usual or abs(small) * _FAR >= low):
            return small
        if marks == {other} and abs(large) <= high * _FAR:
            return large
        decimal = f"{written.digits}0" if usual else written.digits.rstrip("0").rstrip(own)
        raise Misread(
            f"{written.digits} is ambiguous, as {own!r} may mark decimals or thousands: "
            f"write {abs(large):.0f} or {decimal}"
        )


def from_percent(value: float) -> float:
    """In decimals, so that 7% is exactly the 0.07 that JSON would hold."""
    return float(Decimal(repr(value)).scaleb(-2))


def _not_a_number(text: str, column: Column) -> str:
    fix = "write the number alone" + ("" if column.required else ", or leave the cell empty")
    return f"{shown(text)} is not a number: {fix}"
