"""Fills in what a list leaves out, where only one answer is possible, and says so."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from millplan_contracts.marks import Among, DueByPeriod, IfAbsent, Main
from millplan_contracts.references import Path
from millplan_contracts.rows import Ref
from millplan_service.sheets.draft import Draft, Header
from millplan_service.sheets.grids import shown
from millplan_service.sheets.layout import Column, Sheet


class _Row(NamedTuple):
    path: Path
    values: dict[str, Any]
    number: int
    header: Header


def fill_in(sheet: Sheet, draft: Draft) -> None:
    rows = [
        _Row(path, draft.at(path), number, header)
        for path, (number, header) in draft.rows.items()
        if path[:-1] == sheet.path
    ]
    if sheet.path[:1] != ("problem",) or any(column.level for column in sheet.columns):
        return
    for column in sheet.columns if rows else ():
        lacking = [row for row in rows if _lacks(row, column)]
        if column.name == "id":
            _name(lacking, draft)
            _number_repeats(rows, sheet.mark(Main) is not None, draft)
        elif mark := column.mark(DueByPeriod):
            _add_periods(rows, column, draft.at(("problem", mark.horizon)), draft)
        elif absent := column.mark(IfAbsent):
            for row in lacking:
                if column.path not in row.header.columns:
                    row.values[column.name] = absent.value
                    _note(row, f"No column gives {column.name}, so it is {absent.value}", draft)
        elif lacking and column.has(Among, Ref):
            _take_the_only(lacking, column, draft)


def _lacks(row: _Row, column: Column) -> bool:
    return column.needed and column.name not in row.values and column.path not in row.header.excused


def _note(row: _Row, text: str, draft: Draft, item: str = "") -> None:
    draft.notes.add("value_filled", row.header.place.source, text, item, row.path)


def _name(rows: list[_Row], draft: Draft) -> None:
    for row in rows:
        if row.header.foreign or ("id",) not in row.header.columns:
            row.values["id"] = str(row.number)
            _note(row, "Rows with no id are named by their row numbers", draft)


def _number_repeats(rows: list[_Row], is_main: bool, draft: Draft) -> None:
    """In the template, and among numbered things such as coils, a repeat is a fault."""
    named = [row for row in rows if isinstance(row.values.get("id"), str)]
    taken = {row.values["id"] for row in named}
    first: dict[str, Header] = {}
    counts: dict[str, int] = {}
    for row in named:
        name, header = row.values["id"], row.header
        may_repeat = header.loose_ids or (
            is_main and (header.foreign or first.get(name) is not header)
        )
        if name in first and may_repeat:
            while row.values["id"] in taken:
                counts[name] = counts.get(name, 1) + 1
                row.values["id"] = f"{name[:480]} ({counts[name]})"
            taken.add(row.values["id"])
            draft.notes.add(
                "id_numbered",
                header.place.source,
                "Repeated names are numbered",
                shown(name),
                row.path,
            )
        first.setdefault(name, header)


def _add_periods(rows: list[_Row], column: Column, horizon: object, draft: Draft) -> None:
    """Empty cells at the end count within the horizon only. `Draft.put` fills those before."""
    if not isinstance(horizon, int | float):
        return
    for row in rows:
        wanted = int(min(row.header.periods, horizon))
        amounts = row.values.get(column.name, [])
        if isinstance(amounts, list) and len(amounts) < wanted:
            row.values[column.name] = amounts + [0] * (wanted - len(amounts))
            _note(row, f"An empty period's {column.name} is 0", draft, f"row {row.number}")


def _take_the_only(rows: list[_Row], column: Column, draft: Draft) -> None:
    ref = column.mark(Ref)
    among = Among(ref.table, "id") if ref else column.mark(Among)
    assert among is not None
    offered = set(_offers(draft.at(("problem", among.table)), among))
    labels = {label for label, _ in offered}
    for row in rows:
        size = _size(row.values, among)
        possible = (
            labels
            if len(labels) == 1
            else {label for label, its in offered if size and its == size}
        )
        if len(possible) == 1:
            (label,) = possible
            row.values[column.name] = [label] if column.form == "list" else label
            text = f"Rows with no {column.name} get the only one that {among.table} has for them"
            _note(row, text, draft, shown(label))


def _offers(table: object, among: Among) -> Iterator[tuple[str, float | None]]:
    for row in table if isinstance(table, list) else ():
        label = row.get(among.field) if isinstance(row, dict) else None
        if isinstance(label, str | int | float):
            yield str(label), _size(row, among)


def _size(row: dict[str, Any], among: Among) -> float | None:
    value = row.get(among.alike or "")
    return round(value, 3) if isinstance(value, int | float) else None
