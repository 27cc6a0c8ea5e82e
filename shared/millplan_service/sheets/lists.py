"""Several values in one cell: `A; B` for a list, and `side: 2; shelf: 3` for a mapping."""

import json
import re
from typing import Any

from millplan_service.sheets.grids import Cell, Misread, Number, shown
from millplan_service.sheets.layout import Column
from millplan_service.sheets.notation import scan
from millplan_service.sheets.texts import QUOTED, read_text, tidy, write_json

RESERVED = ';,|:="[{'
"""Text with any of these is written in quotes inside a list or a mapping."""


def _splitter(separators: str) -> re.Pattern[str]:
    """Finds the separators, as group 1, and steps over an item's leading text in quotes."""
    return re.compile(rf"(?<![^\s;,|]){QUOTED}|({separators})")


_BETWEEN_TEXTS = _splitter(r"[;,|\n]")
_BETWEEN_NUMBERS = _splitter(r"[;|\n]|,\s")
_BETWEEN_PAIRS = _splitter(r"[;|\n]|,(?![0-9])")
_PAIR = re.compile(rf"({QUOTED}\s*|[^:=]+)[:=]([^:=]+)")


def split_list(cell: Cell, column: Column) -> list[Cell]:
    if isinstance(cell, Number) and not column.numeric and (cell.value % 1 or "," in cell.format):
        raise Misread(
            f"The spreadsheet has turned this list into the number {cell.value}: "
            "format the cell as text, and put ; between the entries"
        )
    if not isinstance(cell, str):
        return [cell]
    if cell.startswith("["):
        return [_as_cell(item) for item in _json(cell, "A; B")]
    if not column.numeric:
        return [*filter(None, _split(cell, _BETWEEN_TEXTS))]
    items = _split(cell, _BETWEEN_NUMBERS)
    if len(items) == 1:
        return [*_split_tight(cell, column)]
    if not all(items[:-1]):
        raise Misread(f"Entry {items.index('') + 1} of the list is empty: write 0 for none")
    return [*filter(None, items)]


def split_mapping(cell: Cell) -> list[tuple[str, Cell]]:
    form = "side: 2; shelf: 3"
    if not isinstance(cell, str):
        raise Misread(f"Needs a name with each value: write it like {form}")
    if cell.startswith("{"):
        return [(read_text(write_json(name)), _as_cell(item)) for name, item in _json(cell, form)]
    pairs: list[tuple[str, Cell]] = []
    for item in filter(None, _split(cell, _BETWEEN_PAIRS)):
        match = _PAIR.fullmatch(item)
        if match is None:
            raise Misread(f"{shown(item)} is not a name with its value: write it like {form}")
        pairs.append((read_text(tidy(match[1])), tidy(match[2])))
    return pairs


def _split(text: str, splitter: re.Pattern[str]) -> list[str]:
    items, start = [], 0
    for match in splitter.finditer(text.replace(";\n", "; ")):
        if match[1]:
            items.append(text[start : match.start()].strip())
            start = match.end()
    return [*items, text[start:].strip()]


def _split_tight(text: str, column: Column) -> list[str]:
    """Numbers with only a comma or only a space between them, which one number may hold too."""
    items = text.split() if " " in text else text.split(",")
    if len(items) == 1 or not all(map(scan, items)):
        return [text]
    whole = scan(text)
    values = whole.values.values() if whole and not whole.unit else ()
    if any(column.kind == "number" or value.is_integer() for value in values):
        raise Misread(
            f"{shown(text)} is ambiguous, as it may be one number or several: "
            "put ; after each number"
        )
    return items


def _json(text: str, form: str) -> list[Any]:
    """A JSON list's items, or a JSON object's pairs."""
    try:
        return json.loads(text, object_pairs_hook=list, parse_int=float)
    except (ValueError, RecursionError):
        raise Misread(f"Cannot read {shown(text)}: write it like {form}") from None


def _as_cell(item: object) -> Cell:
    if isinstance(item, bool):
        return item
    if isinstance(item, float):
        return Number(item)
    if isinstance(item, str):
        return write_json(item)
    raise Misread("A list in a cell holds only numbers or texts: remove the rest")
