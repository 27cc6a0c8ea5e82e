"""A model's tables, with the planner's own columns and with dates beside periods and hours."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from millplan_contracts.calendar import Calendar
from millplan_contracts.requests import Request
from millplan_contracts.results import Changes
from millplan_service.drawing import Cell, Clock, Table
from millplan_service.model import Model
from millplan_service.replanning.changes import Mark, marks_of
from millplan_service.replanning.rows import Name

MARK = "Mark"

_MOST_OWN_COLUMNS = 40
_LONGEST_CELL = 1000

Added = tuple[str, list[Cell]]
"""A header, and its cell in each row."""


def tables_of(model: Model[Any, Any], request: Request[Any, Any], plan: Any) -> list[Table]:
    rows = model.rows_of(request.problem)
    marks = marks_of(rows, plan, request.pinned, request.previous)
    marked = [pair for pair in zip(rows.names(plan), marks, strict=True) if pair[1]]
    tables = model.tabulate(request.problem, plan)
    return [_marked(_completed(table, request), marked) for table in tables]


def changes_table(changes: Changes) -> Table:
    """What the floor has to do: the removed rows come first."""
    rows = [[each.change, each.label] for each in changes.rows]
    return Table("Changes", ["Change", "Row"], rows)


def _marked(table: Table, marked: Sequence[tuple[Name, Mark | None]]) -> Table:
    """A first column marks each line that belongs to a row of the plan."""
    by_headers: dict[tuple[str, ...], dict[tuple[Cell, ...], Cell]] = defaultdict(dict)
    for name, mark in marked:
        by_headers[tuple(name)][tuple(name.values())] = mark
    for headers, marks in by_headers.items():
        if set(headers) <= set(table.headers):
            keys = zip(*(_column(table, header) for header in headers), strict=True)
            rows = [[marks.get(key), *row] for key, row in zip(keys, table.rows, strict=True)]
            return Table(table.title, [MARK, *table.headers], rows)
    return table


def _completed(table: Table, request: Request[Any, Any]) -> Table:
    if not (table.ids or (table.times and request.calendar)):
        return table
    columns: list[Added] = []
    for header in table.headers:
        columns.append((header, _column(table, header)))
        if request.calendar and header in table.times:
            columns.append(_dated(table, header, request.calendar))
    for header, name in table.ids.items():
        taken = {text for text, _ in columns}
        for text, cells in _own_columns(_column(table, header), getattr(request.problem, name)):
            columns.append((f"{text} ({header.lower()})" if text in taken else text, cells))
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    return Table(table.title, [text for text, _ in columns], rows)


def _column(table: Table, header: str) -> list[Cell]:
    index = list(table.headers).index(header)
    return [row[index] for row in table.rows]


def _dated(table: Table, header: str, calendar: Calendar) -> Added:
    clock = table.times[header]
    periods = _column(table, "Period") if clock == "min in period" else [1] * len(table.rows)
    pairs = zip(_column(table, header), periods, strict=True)
    name = header.partition(" (")[0]
    title = f"{name} starts" if clock == "period" else f"{name} at"
    return title, [_moment(value, period, clock, calendar) for value, period in pairs]


def _moment(value: Cell, period: Cell, clock: Clock, calendar: Calendar) -> str | None:
    if not (isinstance(value, int | float) and isinstance(period, int)):
        return None
    if clock == "period":
        hours = (value - 1) * calendar.period_hours
    else:
        hours = (period - 1) * calendar.period_hours + (value if clock == "h" else value / 60)
    # An order may be due beyond the year 9999.
    with suppress(OverflowError):
        return f"{calendar.at(round(hours * 60) / 60):%Y-%m-%d %H:%M}"
    return None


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
