"""Finds duplicate ids and dangling references in any problem or plan."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from millplan_contracts.rows import Row
from millplan_contracts.salvage import BROKEN
from millplan_contracts.shapes import shape_of

Path = tuple[str | int, ...]
Tables = Mapping[str, set[str] | None]
"""Ids by table name; None where the table is itself at fault, so that nothing can be said."""


@dataclass(frozen=True)
class BadId:
    code: Literal["duplicate_id", "unknown_id"]
    path: Path
    id: str
    message: str


def tables_of(row: Row) -> Tables:
    if row is BROKEN:
        return {}
    children = shape_of(type(row)).children.values()
    return {child.name: _ids(getattr(row, child.name)) for child in children if child.has_ids}


def child_rows(row: Row, path: Path) -> Iterator[tuple[Row, Path]]:
    for child in shape_of(type(row)).children.values():
        value = getattr(row, child.name)
        if isinstance(value, Row):
            yield value, (*path, child.name)
        elif isinstance(value, list):
            for index, item in enumerate(value):
                if item is not BROKEN:
                    yield item, (*path, child.name, index)


def bad_ids(row: Row, outer: Tables, path: Path = ()) -> Iterator[BadId]:
    """Every bad id in `row` and below it. `outer` holds the tables that it may also refer to."""
    own = tables_of(row)
    tables = {**outer, **own} if own else outer
    for table in own:
        yield from _duplicates(getattr(row, table), (*path, table))
    for name, table in shape_of(type(row)).references.items():
        known = tables.get(table)
        if known is not None:
            yield from _dangling(getattr(row, name), known, table, (*path, name))
    for child, child_path in child_rows(row, path):
        yield from bad_ids(child, tables, child_path)


def _ids(rows: object) -> set[str] | None:
    if rows is None:
        return set()
    if not isinstance(rows, list) or any(row is BROKEN or row.id is BROKEN for row in rows):
        return None
    return {row.id for row in rows}


def _duplicates(rows: object, path: Path) -> Iterator[BadId]:
    first: dict[str, int] = {}
    for index, row in enumerate(rows if isinstance(rows, list) else []):
        if row is BROKEN or not isinstance(row.id, str):
            continue
        if first.setdefault(row.id, index) != index:
            message = f"Duplicate id {row.id!r} in {path[-1]}: give each row an id of its own"
            yield BadId("duplicate_id", (*path, index, "id"), row.id, message)


def _dangling(value: object, known: set[str], table: str, path: Path) -> Iterator[BadId]:
    named: list[tuple[Path, str]] = []
    if isinstance(value, str):
        named = [(path, value)]
    elif isinstance(value, list):
        named = [((*path, index), name) for index, name in enumerate(value)]
    elif isinstance(value, dict):
        named = [((*path, name), name) for name in value]
    for place, name in named:
        if name not in known:
            message = f"No row of {table} has the id {name!r}: add it there, or correct this id"
            yield BadId("unknown_id", place, name, message)
