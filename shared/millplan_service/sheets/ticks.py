"""The column `pin` of `previous`: a ticked row is also a row of `pinned`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from copy import deepcopy
from typing import Any

from pydantic import ValidationError

from millplan_contracts.references import Path
from millplan_contracts.rows import Row, without_derived
from millplan_contracts.shapes import shape_of
from millplan_service.replanning.rows import references
from millplan_service.sheets.draft import Draft, value_at
from millplan_service.sheets.layout import PIN, pinned_apart

Data = dict[str, Any]


def pin_ticked(plan_type: type[Row], draft: Draft) -> None:
    """Moves the ticks from the rows that were read into `pinned`."""
    ticked = []
    for path in (path for path in draft.rows if path[0] == "previous"):
        row = draft.at(path)
        if isinstance(row, dict) and any(tick is True for tick in row.pop(PIN, {}).values()):
            ticked.append(path[1:])
    pinned = draft.data.get("pinned") or {}
    if not ticked or draft.faults or not isinstance(pinned, dict):
        return
    # Rows that are at fault are reported where they stand, once validation gets to them.
    with suppress(ValidationError):
        plan_type.model_validate(pinned)
        previous = plan_type.model_validate(draft.data["previous"])
        moved = _pin(plan_type, draft.data["previous"], _with_named(previous, ticked), pinned)
        draft.data["pinned"] = pinned
        _locate(draft, moved)


def tick_pinned(previous: Row, pinned: Row, data: Data) -> None:
    """Turns `pinned` in a request's data into ticks, if reading them gives the same pins."""
    plan_type, previous, pinned = type(previous), without_derived(previous), without_derived(pinned)
    ticked = list(_places(previous, pinned))
    again: Data = {}
    _pin(plan_type, previous.model_dump(mode="json"), _with_named(previous, ticked), again)
    if ticked and plan_type.model_validate(again) == pinned:
        del data["pinned"]
        for path in ticked:
            value_at(data["previous"], path)[PIN] = True


def _places(previous: Row, pinned: Row) -> Iterator[Path]:
    for table in (child for child in shape_of(type(previous)).children.values() if child.many):
        wanted, apart = list(getattr(pinned, table.name)), pinned_apart(table.row_type)
        for index, row in enumerate(getattr(previous, table.name)):
            if row in wanted:
                wanted.remove(row)
                yield table.name, index
            elif apart:
                frame = _frame(row.model_dump(), apart)
                for part in (each for each in wanted if _frame(each.model_dump(), apart) == frame):
                    yield from ((table.name, index, *path) for path in _places(row, part))


def _with_named(previous: Row, ticked: list[Path]) -> list[Path]:
    """A cast cannot be pinned without its heats."""
    tables = [child.name for child in shape_of(type(previous)).children.values() if child.has_ids]
    places = {(t, row.id): (t, n) for t in tables for n, row in enumerate(getattr(previous, t))}
    rows = (getattr(previous, str(path[0]))[path[1]] for path in ticked)
    named = [places[each] for row in rows for each in references(row) if each in places]
    whole = {path for path in ticked if len(path) == 2}
    return sorted({*named, *(p for p in ticked if p in whole or p[:2] not in whole)})


def _pin(
    plan_type: type[Row], previous: Data, ticked: Iterable[Path], pinned: Data
) -> dict[Path, Path]:
    """Adds the rows that `pinned` lacks. Returns where each came from and where it is now."""
    given = plan_type.model_validate(pinned)
    moved: dict[Path, Path] = {}
    within: dict[Path, list[Path]] = defaultdict(list)
    unclaimed = {name: list(getattr(given, name)) for name in shape_of(plan_type).children}
    for path in ticked:
        table, row = str(path[0]), value_at(previous, path[:2])
        row_type, rows = shape_of(plan_type).children[table].row_type, pinned.setdefault(table, [])
        if pinned_apart(row_type):
            within[path[:2]].append(path[2:])
        elif (parsed := row_type.model_validate(row)) in unclaimed[table]:
            unclaimed[table].remove(parsed)
        else:
            moved[path] = table, len(rows)
            rows.append(deepcopy(row))
    for path, inner in within.items():
        row_type = shape_of(plan_type).children[str(path[0])].row_type
        moved |= _pin_within(row_type, value_at(previous, path), path, inner, pinned[str(path[0])])
    return moved


def _pin_within(
    row_type: type[Row], row: Data, path: Path, ticked: list[Path], rows: list[Data]
) -> dict[Path, Path]:
    """`ticked` are paths within the row, or the empty path for all that it holds."""
    apart = pinned_apart(row_type)
    frame = _frame(row, apart)
    place = next((n for n, each in enumerate(rows) if _frame(each, apart) == frame), len(rows))
    if place == len(rows):
        rows.append(frame)
    every: list[Path] = [(name, n) for name in apart for n in range(len(row.get(name, ())))]
    inner = _pin(row_type, row, every if () in ticked else ticked, rows[place])
    return {(*path[:2], *old): (path[0], place, *new) for old, new in inner.items()}


def _frame(row: Data, apart: list[str]) -> Data:
    return {name: value for name, value in row.items() if name not in apart}


def _locate(draft: Draft, moved: dict[Path, Path]) -> None:
    """A pin's fault is shown at the row that was ticked."""
    tables: tuple[dict[Path, Any], ...] = draft.rows, draft.places
    for known in tables:
        for path in [path for path in known if path[:1] == ("previous",)]:
            for old in (path[1:3], path[1:5]):
                if old in moved:
                    known["pinned", *moved[old], *path[1 + len(old) :]] = known[path]
