"""Turns a cell into the JSON value that its column wants."""

import math
import re
from contextlib import suppress
from typing import Any

from millplan_contracts.faults import InvalidInput
from millplan_service.json_input import decode, screen
from millplan_service.sheets.grids import Cell, Date, Misread, Number, Unreadable, shown
from millplan_service.sheets.headings import Heading, key
from millplan_service.sheets.lists import split_list, split_mapping
from millplan_service.sheets.notation import Notation, from_percent
from millplan_service.sheets.texts import EMPTY, NOT_SET, read_text, unquote
from millplan_service.sheets.units import fits, is_percent, is_unit, wrong_unit

_YES = "yes y true 1 1.0 1,0 x on ja wahr sim verdadeiro sí si verdadero oui vrai"
_NO = "no n false 0 0.0 0,0 off nein falsch não nao falso non faux"
_FLAGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_PADDED = re.compile(r"(0+)(?:\.(0+))?")
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_EXACT_BELOW = 1e15
"""A spreadsheet keeps 15 digits of a number."""


def observe(cell: Cell, heading: Heading, notation: Notation) -> None:
    """Shows a cell's numbers to `notation`, which has to see them all before it reads any."""
    column = heading.column
    if not column.numeric:
        return
    if column.form == "single" or heading.part is not None:
        notation.observe(cell, column, listed=False)
        return
    with suppress(Misread):
        listed = column.form == "list"
        items = split_list(cell, column) if listed else dict(split_mapping(cell)).values()
        for item in items:
            notation.observe(item, column, listed=True)


def read_value(cell: Cell, heading: Heading, notation: Notation) -> Any:
    column = heading.column
    if isinstance(cell, Unreadable):
        raise Misread(cell.reason)
    if column.kind == "free":
        return read_free(cell) if heading.part is None else _text(cell)
    word = cell.lower() if isinstance(cell, str) else None
    if word == NOT_SET:
        return None
    if heading.part is not None or (column.form == "single" and not column.nests):
        return _single(cell, heading, notation, listed=False)
    if word == EMPTY:
        return [] if column.form == "list" or column.kind == "rows" else {}
    if column.nests:
        raise Misread(f"{column.name} has cells of its own: fill those in, and clear this one")
    if column.form == "list":
        return [_single(item, heading, notation, listed=True) for item in split_list(cell, column)]
    mapping = {}
    for name, item in split_mapping(cell):
        if name in mapping:
            raise Misread(f"{shown(name)} stands twice in this cell: keep one")
        mapping[name] = _single(item, heading, notation, listed=True)
    return mapping


def _single(cell: Cell, heading: Heading, notation: Notation, listed: bool) -> Any:
    column = heading.column
    if isinstance(cell, Date):
        wanted = "a number" if column.numeric else "text"
        raise Misread(
            f"Holds the date or time {cell.text} where {wanted} belongs: "
            f"format the cell as {wanted}, and type the value again"
        )
    if column.numeric:
        return _number(cell, heading, notation, listed)
    text = _text(cell)
    if column.kind == "flag":
        if text.lower() not in _FLAGS:
            raise Misread(f"{shown(text)} is neither yes nor no: write one of them")
        return _FLAGS[text.lower()]
    return next((choice for choice in column.choices if key(choice) == key(text)), text)


def _number(cell: Cell, heading: Heading, notation: Notation, listed: bool) -> float:
    column = heading.column
    if isinstance(cell, Number):
        value = _as_formatted(cell, heading)
    else:
        text = unquote(cell) if isinstance(cell, str) else _text(cell)
        value = notation.read(text, column, listed, heading.percent)
    if not math.isfinite(value):
        raise Misread("Must be a finite number")
    if column.kind == "whole" and value % 1:
        raise Misread(f"Must be a whole number, not {value}")
    return value


def _as_formatted(cell: Number, heading: Heading) -> float:
    """A number format may add a unit, as `0 "kg"` does, and that counts like a typed one."""
    column, section = heading.column, cell.format[:255].partition(";")[0]
    digits = _LITERAL.sub("", section)
    # These formats scale what they show: 0.05 as 5%, and 8000 as 8. The value is right already.
    if "%" in digits or digits.rstrip().endswith(","):
        return cell.value
    unit = "".join(quoted or escaped for quoted, escaped in _LITERAL.findall(section)).strip()
    if heading.percent or is_percent(unit, column):
        return from_percent(cell.value)
    if unit and is_unit(unit) and not fits(unit, column):
        raise Misread(f"{wrong_unit(unit, column)}, or change the cell's number format")
    return cell.value


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return read_text(cell)
    if isinstance(cell, bool):
        return str(cell).upper()
    if not isinstance(cell, Number):
        return cell[0]
    if not abs(cell.value) < _EXACT_BELOW:
        raise Misread(
            "A number this long has lost its last digits: "
            "format the column as text, and enter it again"
        )
    padded = _PADDED.fullmatch(cell.format[:40])
    places = len(padded[2] or "") if padded else 0
    if padded and round(cell.value, places) == cell.value:
        return f"{cell.value:0{len(padded[0])}.{places}f}"
    return f"{cell.value:.15g}"


def read_free(cell: Cell) -> Any:
    """A whole `metadata` cell: JSON if it can be, and else text."""
    text = cell if isinstance(cell, str) else _text(cell).lower()
    try:
        value = decode(text.encode(errors="replace"))
    except InvalidInput as error:
        if text.startswith("{"):
            raise Misread(error.faults[0].message) from None
        return read_text(text)
    try:
        faults = list(screen(value, len(text)))
    except InvalidInput as error:
        faults = error.faults
    if faults:
        raise Misread(faults[0].message)
    return value
