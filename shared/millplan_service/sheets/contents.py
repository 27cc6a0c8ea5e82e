"""Lays a request's values out in cells, in the way that the reader takes back unchanged."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import zip_longest
from typing import Any, NamedTuple

from millplan_service.sheets.grids import Misread
from millplan_service.sheets.layout import Column, Names, Sheet
from millplan_service.sheets.lists import RESERVED
from millplan_service.sheets.notation import write_number
from millplan_service.sheets.texts import EMPTY, NOT_SET, read_free, write_json, write_text

_MAX_SPREAD = 100
"""A list of numbers gets a column for each, up to this many."""
_MAX_CELL = 32_767
_CHUNK = 2500
"""Characters that fit a cell even if each needs the longest escape."""
_ABSENT: Any = object()


class Slot(NamedTuple):
    """A heading: the column's name, followed by `.2` for one entry or `+2` for one chunk."""

    column: Column
    mark: str = ""
    number: int = 0

    @property
    def name(self) -> str:
        return f"{self.column.name}{self.mark}{self.number or ''}"


Record = dict[Slot, str | float]


def records(sheet: Sheet, request: dict[str, Any]) -> list[Record]:
    """A table's rows, or the one record of a name/value sheet."""
    content = _get(request, sheet.path)
    if content is _ABSENT or content is None:
        content = [] if sheet.many else {}
    rows = content if sheet.many else [content]
    return [record for row in rows for record in _outline(sheet, (), row)]


def slots(sheet: Sheet, rows: list[Record]) -> list[Slot]:
    """Those that are used, and one for each other field that a planner may want."""
    used = {slot for row in rows for slot in row}
    filled = {slot.column for slot in used}
    offered = {Slot(each) for each in sheet.columns if each not in filled and is_offered(each)}
    order = {column: index for index, column in enumerate(sheet.columns)}
    return sorted(used | offered, key=lambda slot: (order[slot.column], slot.mark, slot.number))


def is_offered(column: Column) -> bool:
    return not (column.nests or column.borrowed or column.path[-1] in ("metadata", "callback_url"))


def _outline(sheet: Sheet, level: Names, row: dict[str, Any]) -> list[Record]:
    own: Record = {}
    nested = []
    for column in sheet.columns:
        if column.level != level or column.borrowed:
            continue
        value = _get(row, column.inner_path)
        if value is _ABSENT:
            continue
        if not column.nests:
            own.update(_cells(column, value, spread=sheet.many))
        elif not value and not column.required:
            own[Slot(column)] = NOT_SET if value is None else EMPTY
        elif column.kind == "rows" and sheet.many:
            nested.append([line for item in value for line in _outline(sheet, column.path, item)])
    side_by_side = zip_longest([own], *nested, fillvalue={})
    return [{slot: cell for part in parts for slot, cell in part.items()} for parts in side_by_side]


def _get(data: Any, path: Names) -> Any:
    for name in path:
        data = data.get(name, _ABSENT) if isinstance(data, dict) else _ABSENT
    return data


def _cells(column: Column, value: Any, spread: bool) -> Iterator[tuple[Slot, str | float]]:
    if spread and column.numeric and isinstance(value, list) and 0 < len(value) <= _MAX_SPREAD:
        for number, item in enumerate(value, 1):
            yield Slot(column, ".", number), item
        return
    cell = write_value(column, value)
    if isinstance(cell, str) and len(cell.encode("utf-16-le")) > 2 * _MAX_CELL:
        for number, start in enumerate(range(0, len(cell), _CHUNK), 1):
            yield Slot(column, "+", number), write_json(cell[start : start + _CHUNK])
    else:
        yield Slot(column), cell


def write_value(column: Column, value: Any) -> str | float:
    if column.kind == "free":
        return _free(value)
    if value is None:
        return NOT_SET
    if isinstance(value, list):
        return "; ".join(map(_item, value)) or EMPTY
    if isinstance(value, dict):
        return "; ".join(f"{_item(name)}: {_item(item)}" for name, item in value.items()) or EMPTY
    if isinstance(value, str):
        return write_text(value)
    return _item(value) if isinstance(value, bool) else value


def _item(value: str | float) -> str:
    if isinstance(value, str):
        return write_text(value, RESERVED)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return write_number(value)


def _free(value: Any) -> str:
    with suppress(Misread):
        if isinstance(value, str) and write_text(value) == value == read_free(value):
            return value
    return write_json(value)
