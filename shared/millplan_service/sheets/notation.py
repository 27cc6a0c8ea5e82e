"""Numbers written as text: with a decimal point or a decimal comma, or as inches and fractions."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from millplan_service.sheets.grids import Cell, Misread, Number
from millplan_service.sheets.layout import Column

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_ASCII = _FULL_WIDTH | {ord("−"): ord("-"), ord("’"): ord("'"), ord("′"): ord("'")}
_PARTS = re.compile(
    r"'?(?P<before>[^0-9.,+-]*)(?P<sign>[+-]?)"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?(?:[eE][+-]?[0-9]{1,3})?)(?P<after>(?:[^0-9].*)?)"
)
_PLAIN = {mark: re.compile(rf"[0-9]*(\{mark}[0-9]+)?([eE].*)?") for mark in ".,"}
_GROUPED = {
    mark: re.compile(rf"[1-9][0-9]{{0,2}}([{other}' ])[0-9]{{3}}(\1[0-9]{{3}})*(\{mark}[0-9]+)?")
    for mark, other in (".,", ",.")
}
_ABOUT = "~≈ "
_VULGAR = re.compile("[¼-¾⅐-⅞]")
_IMPERIAL = re.compile(
    r"(?:(?P<feet>[0-9]+) ?(?:'|ft\.?)[ -]*)?"
    r"(?:(?P<whole>[0-9]+(?:\.[0-9]+)?)(?:[ -]+|(?![0-9/])))?"
    r"(?:(?P<above>[0-9]+)/(?P<below>[1-9][0-9]*))? ?(?P<unit>[^0-9]*)"
)
_USUAL_DECIMAL = {",": ".", ";": ","}
"""By a CSV file's separator."""
_FAR = 30
"""A value this many times outside its column's range is more likely the other reading."""
_TINY, _HUGE = 200, 300
"""So many times below or above the field's example, a lone value is the other reading."""


class Written(NamedTuple):
    values: dict[str, float]
    """What it means under each decimal mark that it can be read with."""
    digits: str
    unit: str

    @property
    def ambiguous(self) -> bool:
        return len(set(self.values.values())) > 1

    @property
    def marks(self) -> tuple[str, str]:
        """The mark that it holds, and the other."""
        return (".", ",") if "." in self.digits else (",", ".")

    @property
    def usual(self) -> bool:
        """Programs write 3.175 for a decimal, but not 1.200."""
        return not self.digits.endswith("0")


def scan(text: str) -> Written | None:
    if len(text) < 20 and text.isascii() and text.isdigit():
        return Written(dict.fromkeys(".,", float(text)), text, "")
    match = _PARTS.fullmatch(text.translate(_ASCII).lstrip(_ABOUT)) if len(text) < 100 else None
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


def scan_imperial(text: str) -> tuple[float, str] | None:
    """The value and the unit of `23 1/2"`, `23-½` or `3' 4"`."""
    if len(text) > 40 or text.isdigit():
        return None
    text = _VULGAR.sub(lambda found: " " + unicodedata.normalize("NFKC", found[0]), text)
    match = _IMPERIAL.fullmatch(text.translate(_ASCII).replace("\u2044", "/").lstrip(_ABOUT))
    if match is None or not (match["above"] or (match["feet"] and match["whole"])):
        return None
    part = int(match["above"] or 0) / int(match["below"] or 1)
    value = float(match["whole"] or 0) + part
    # Neither 1'200 nor 600/400 is a size in inches.
    if part >= 1 or (match["feet"] and (value >= 12 or len(match["whole"] or "") == 3)):
        return None
    unit = match["unit"].strip() or ("in" if match["feet"] else "")
    return value + 12 * int(match["feet"] or 0), unit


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

    def __init__(self, separator: str, decimal: str | None = None) -> None:
        self._separator, self._decimal = separator, decimal
        self._marks: set[str] = set()
        # A spreadsheet saves number cells in its own notation, and leaves lists as they were typed.
        self._list_marks: set[str] = set()
        self._sibling_marks: set[str] = set()
        self._likely_marks: set[str] = set()
        self._ranges: dict[Column, tuple[float, float]] = {}
        self._doubts: list[tuple[Written, Column, bool]] = []

    def observe(self, cell: Cell, column: Column, listed: bool, converted: bool) -> None:
        if isinstance(cell, Number):
            size = abs(cell.value)
        elif not isinstance(cell, str) or (written := scan(cell)) is None:
            return
        elif written.ambiguous:
            self._doubts.append((written, column, converted or bool(written.unit)))
            return
        else:
            size = abs(next(iter(written.values.values())))
            if len(written.values) == 1:
                (self._list_marks if listed else self._marks).update(written.values)
        if size:
            low, high = self._ranges.get(column, (size, size))
            self._ranges[column] = min(low, size), max(high, size)

    @staticmethod
    def confer(notations: Iterable["Notation"]) -> None:
        """Once all is observed, files with the same separator learn from each other."""
        alike: dict[str, list[Notation]] = {}
        for each in notations:
            alike.setdefault(each._separator, []).append(each)
        for group in alike.values():
            marks = {mark for each in group for mark in each._marks}
            for each in group:
                each._sibling_marks = marks
            likely = {each._likely(*doubt) for each in group for doubt in each._doubts}
            for each in group:
                each._likely_marks = {mark for mark in likely if mark}

    def settle(
        self, written: Written, column: Column, listed: bool, converted: bool
    ) -> tuple[float, bool]:
        """The value of an ambiguous number, and whether that is a guess."""
        marks = self._marks | self._list_marks if listed else self._marks
        if self._decimal and (not marks or self._decimal in marks):
            return written.values[self._decimal], False
        if mark := self._shown(written, column, marks):
            return written.values[mark], False
        if not marks and (mark := self._guess(written, column, converted)):
            return written.values[mark], True
        own, other = written.marks
        decimal = f"{written.digits}0" if written.usual else written.digits.rstrip("0").rstrip(own)
        raise Misread(
            f"{written.digits} is ambiguous, as {own!r} may mark decimals or thousands: write "
            f"{abs(written.values[other]):.0f} or {decimal}, or give the mark with --decimal",
            cause="decimal mark",
        )

    def _shown(self, written: Written, column: Column, marks: set[str]) -> str | None:
        """The decimal mark, where the files leave no real doubt."""
        own, other = written.marks
        low, high = self._ranges.get(column, (0, math.inf))
        if marks == {own} and (written.usual or abs(written.values[own]) * _FAR >= low):
            return own
        if marks == {other} and abs(written.values[other]) <= high * _FAR:
            return other
        plain = (self._separator, own) == (",", ".") and self._sibling_marks != {other}
        customary = plain or self._sibling_marks == {own}
        return own if written.usual and customary and not marks and column.kind != "whole" else None

    def _guess(self, written: Written, column: Column, converted: bool) -> str | None:
        if mark := self._likely(written, column, converted):
            return mark
        others = self._sibling_marks or self._likely_marks
        mark = next(iter(others)) if len(others) == 1 else None
        return (
            mark if mark and self._is_plausible(written.values[mark], column, converted) else None
        )

    def _likely(self, written: Written, column: Column, converted: bool) -> str | None:
        """The mark under which alone the value suits its column, unless custom is against it."""
        own, other = written.marks
        if column.kind == "whole" and written.values[own] % 1:
            return other
        suits = [
            m for m in (own, other) if self._is_plausible(written.values[m], column, converted)
        ]
        if suits == [other]:
            customary = _USUAL_DECIMAL.get(self._separator) == own and self._sibling_marks != {
                other
            }
            return None if customary or self._sibling_marks == {own} else other
        return own if suits == [own] and (written.usual or column in self._ranges) else None

    def _is_plausible(self, value: float, column: Column, converted: bool) -> bool:
        if column in self._ranges:
            low, high = self._ranges[column]
            return low / _FAR <= abs(value) <= high * _FAR
        # Prices and counts have no natural size.
        if converted or not column.example or column.unit not in ("mm", "kg", "min"):
            return True
        return column.example / _TINY < abs(value) < column.example * _HUGE
