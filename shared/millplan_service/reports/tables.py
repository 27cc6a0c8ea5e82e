"""A model's tables, with the planner's own columns and with dates beside periods and hours."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from millplan_contracts import references
from millplan_contracts.requests import Request
from millplan_contracts.results import Changes
from millplan_contracts.rows import Row
from millplan_service.drawing import Cell, Clock, Table
from millplan_service.language import clock, heading, tr
from millplan_service.lettering import Text
from millplan_service.model import Model
from millplan_service.replanning.changes import Mark, marks_of
from millplan_service.replanning.rows import Name
from millplan_service.reports.columns import MARK

_MOST_OWN_COLUMNS = 40
_LONGEST_CELL = 1000

Added = tuple[str, list[Cell]]
"""A header, and its cell in each row."""


def tables_of(model: Model[Any, Any], request: Request[Any, Any], plan: Any) -> list[Table]:
    marked, tables = marked_rows(model, request, plan), model.tabulate(request.problem, plan)
    return [_marked(_completed(table, request), marked) for table in tables]


def marked_rows(
    model: Model[Any, Any], request: Request[Any, Any], plan: Any
) -> list[tuple[Name, Mark]]:
    rows = model.rows_of(request.problem)
    marks = marks_of(rows, plan, request.pinned, request.previous)
    return [(name, mark) for name, mark in zip(rows.names(plan), marks, strict=True) if mark]


def changes_table(changes: Changes) -> Table:
    """What the floor has to do: the removed rows come first."""
    rows = [[tr(each.change), each.label] for each in changes.rows]
    return Table("Changes", ["Change", "Row"], rows)


def known_ids(*holders: Row | None) -> set[str]:
    tables = (ids for each in holders if each for ids in references.tables_of(each).values())
    return {name for ids in tables for name in ids or ()}


def concerns(known: set[str], row: Sequence[Cell]) -> Iterator[str]:
    """The ids that a row's cells are, or say that they stand for."""
    for cell in row:
        if isinstance(cell, Text):
            yield from cell.ids
        elif isinstance(cell, str) and cell in known:
            yield cell


def _marked(table: Table, marked: Sequence[tuple[Name, Mark]]) -> Table:
    """A first column marks each line that belongs to a row of the plan."""
    by_headers: dict[tuple[str, ...], dict[tuple[Cell, ...], Cell]] = defaultdict(dict)
    for name, mark in marked:
        by_headers[tuple(name)][tuple(name.values())] = mark
    for headers, marks in by_headers.items():
        if set(headers) <= {each for each in table.headers if not isinstance(each, Text)}:
            keys = zip(*(_column(table, header) for header in headers), strict=True)
            rows = [[marks.get(key), *row] for key, row in zip(keys, table.rows, strict=True)]
            return replace(table, headers=[MARK, *table.headers], rows=rows)
    return table


def _completed(table: Table, request: Request[Any, Any]) -> Table:
    if not (table.ids or table.marks or (table.times and request.calendar)):
        return table
    columns: list[Added] = []
    for header in table.headers:
        columns.append((header, _column(table, header)))
        if header in table.marks:
            marks = table.marks[header]
            columns.append(("Letter", [marks.get(str(name)) for name in _column(table, header)]))
        if request.calendar and header in table.times:
            columns.append(_dated(table, header))
    for header, name in table.ids.items():
        taken = {
            text if isinstance(text, Text) else heading(text, table.title) for text, _ in columns
        }
        owner = heading(header, table.title).lower()
        for text, cells in _own_columns(_column(table, header), getattr(request.problem, name)):
            columns.append((Text(f"{text} ({owner})" if text in taken else text), cells))
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    return replace(table, headers=[text for text, _ in columns], rows=rows)


def _column(table: Table, header: str) -> list[Cell]:
    index = list(table.headers).index(header)
    return [row[index] for row in table.rows]


def _dated(table: Table, header: str) -> Added:
    unit = table.times[header]
    periods = _column(table, "Period") if unit == "min in period" else [1] * len(table.rows)
    pairs = zip(_column(table, header), periods, strict=True)
    name = heading(header.partition(" (")[0], table.title)
    title = tr("{name} starts", name=name) if unit == "period" else tr("{name} at", name=name)
    return Text(title), [_moment(value, period, unit) for value, period in pairs]


def _moment(value: Cell, period: Cell, unit: Clock) -> str | None:
    if not (isinstance(value, int | float) and isinstance(period, int)):
        return None
    if unit == "period":
        return clock(0, int(value))
    return clock(value if unit == "h" else value / 60, period)


def _own_columns(ids: Sequence[Cell], rows: Sequence[Any]) -> Iterator[Added]:
    own: dict[Cell, dict[str, Any]] = {
        row.id: row.metadata if isinstance(row.metadata, dict) else {"metadata": row.metadata}
        for row in rows
        if row.metadata is not None
    }
    names = dict.fromkeys(name for each in ids for name in own.get(each, ()))
    for name in islice(names, _MOST_OWN_COLUMNS):
        yield str(name), [_as_cell(own.get(each, {}).get(name)) for each in ids]


def _as_cell(value: Any) -> Cell:
    """As text: an order number of the planner's gets no thousands marks."""
    if value is None or isinstance(value, bool):
        return value
    return (value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))[
        :_LONGEST_CELL
    ]
