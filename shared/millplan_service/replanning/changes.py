"""Compares a plan with the one that the floor has."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from millplan_contracts.references import tables_of
from millplan_contracts.results import Changes, RowChange
from millplan_contracts.rows import Row
from millplan_service.replanning.rows import PlanRows, ids_in, references

Mark = Literal["pinned", "kept", "changed"]


def changes_of(rows: PlanRows[Any, Any, Any], previous: Row, plan: Row) -> Changes:
    old, new = rows.of(previous), rows.of(plan)
    partners = rows.partners(new, old)
    kept = {index for index in partners if index is not None}
    removed = [index for index in range(len(old)) if index not in kept]
    added = [index for index, partner in enumerate(partners) if partner is None]
    return Changes(
        kept=len(kept),
        added=len(added),
        removed=len(removed),
        rows=[*_listed(rows, previous, removed, "removed"), *_listed(rows, plan, added, "added")],
    )


def marks_of(
    rows: PlanRows[Any, Any, Any], plan: Row, pinned: Row | None, previous: Row | None
) -> list[Mark | None]:
    """One for each row of the plan. Without `previous`, only pins are marked."""
    own = rows.of(plan)
    pins = rows.partners(own, rows.of(pinned) if pinned else [])
    if previous is None:
        return [None if pin is None else "pinned" for pin in pins]
    return [
        "pinned" if pin is not None else "changed" if old is None else "kept"
        for pin, old in zip(pins, rows.partners(own, rows.of(previous)), strict=True)
    ]


def gone(row: Row, tables: Mapping[str, set[str] | None]) -> list[str]:
    """The ids that the row names and the problem does not have."""
    unknown = (name for table, name in references(row) if name not in (tables.get(table) or ()))
    return list(dict.fromkeys(unknown))


def _listed(
    rows: PlanRows[Any, Any, Any],
    plan: Row,
    indexes: Sequence[int],
    change: Literal["added", "removed"],
) -> Iterator[RowChange]:
    own, names, tables = rows.of(plan), rows.names(plan), tables_of(rows.problem)
    for index in indexes:
        name = ", ".join(f"{header.lower()} {cell}" for header, cell in names[index].items())
        label = f"{name[:1].upper()}{name[1:]}: {rows.label(own[index])}"
        if missing := gone(own[index], tables):
            label += f" (no longer in the book: {', '.join(missing)})"
        yield RowChange(change=change, label=label, ids=ids_in(own[index]))
