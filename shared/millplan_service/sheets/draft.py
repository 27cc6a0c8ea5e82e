"""The request as it is put together, with the place that each of its values came from."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from millplan_contracts.faults import Fault, fault, pointer
from millplan_contracts.references import Path
from millplan_contracts.validation import MAX_FAULTS
from millplan_service.sheets.grids import Cell, Misread, Place
from millplan_service.sheets.headings import Heading
from millplan_service.sheets.layout import Names
from millplan_service.sheets.texts import read_text

_UNREAD: Any = object()
"""Stands for what could not be read. It is invalid, so that no check builds on it."""


class Entry(NamedTuple):
    """A filled cell, and the field that it is for."""

    path: Path
    heading: Heading
    cell: Cell
    place: Place

    @property
    def full_path(self) -> Path:
        return self.path if self.heading.part is None else (*self.path, self.heading.part)


class Header(NamedTuple):
    """Where a table has the columns of one kind of row."""

    place: Place
    level: Names
    columns: dict[Names, tuple[int, str]]


@dataclass
class Draft:
    data: dict[str, Any] = field(default_factory=lambda: {"problem": {}})
    faults: list[Fault] = field(default_factory=list)
    places: dict[Path, Place] = field(default_factory=dict)
    """Of the sheets, and of the cells."""
    rows: dict[Path, tuple[int, Header]] = field(default_factory=dict)
    fallbacks: list[tuple[Path, Any]] = field(default_factory=list)
    """Values for the places that nothing else fills."""
    unread: set[str] = field(default_factory=set)
    """Pointers to what could not be read."""
    lost_file: bool = False
    """A file could not be opened, so nobody knows which sheets are missing."""

    def refuse(self, place: Place, message: str, path: Path = ()) -> None:
        if len(self.faults) <= MAX_FAULTS:
            self.faults.append(fault(*path, message=place.say(message)))

    def give_up(self, place: Place, message: str, path: Path) -> Any:
        """Refuses a value, and returns what stands in for it."""
        self.refuse(place, message, path)
        self.unread.add(pointer(*path))
        return _UNREAD

    def add_row(self, table: Path, number: int, header: Header) -> Path:
        rows = self._container(table[:-1]).setdefault(table[-1], [])
        rows.append({})
        path = (*table, len(rows) - 1)
        self.rows[path] = number, header
        return path

    def put(self, entry: Entry, value: Any) -> None:
        owner, step, part = self._container(entry.path[:-1]), entry.path[-1], entry.heading.part
        self.places.setdefault(entry.path, entry.place)
        self.places[entry.full_path] = entry.place
        if part is not None:
            owner = owner.setdefault(step, [] if isinstance(part, int) else {})
            step = part
        if owner is _UNREAD:
            return
        if isinstance(owner, dict) and step not in owner:
            owner[step] = value
        elif isinstance(owner, list) and isinstance(step, int) and step >= len(owner):
            if step > len(owner):
                message = f"Entry {len(owner) + 1} before this one is empty: write 0 for none"
                gap = self.give_up(entry.place, message, entry.path)
                self._container(entry.path[:-1])[entry.path[-1]] = gap
            else:
                owner.append(value)
        else:
            self.refuse(entry.place, "This value is given twice: keep one", entry.full_path)

    def finish(self) -> dict[str, Any]:
        # Deepest first: `pinned: (not set)` must not stand in the way of what lies below it.
        for path, value in sorted(self.fallbacks, key=lambda each: -len(each[0])):
            self._container(path[:-1]).setdefault(path[-1], value)
        return self.data

    def _container(self, path: Path) -> Any:
        inner: Any = self.data
        for step in path:
            inner = inner[step] if isinstance(step, int) else inner.setdefault(step, {})
        return inner


def in_order(entries: Iterable[Entry], draft: Draft) -> list[Entry]:
    """One row's entries, with a list's parts in their order and a long text's chunks joined."""
    plain = []
    chunked: dict[Path, Entry] = {}
    for entry in sorted(entries, key=_position):
        if not entry.heading.chunk:
            plain.append(entry)
            continue
        try:
            text = read_text(str(entry.cell))
        except Misread as error:
            draft.refuse(entry.place, str(error), entry.path)
            continue
        first = chunked.setdefault(entry.path, entry._replace(cell=""))
        chunked[entry.path] = first._replace(cell=f"{first.cell}{text}")
    return [*plain, *(entry for entry in chunked.values() if entry.cell)]


def _position(entry: Entry) -> int:
    part = entry.heading.part
    return part + 1 if isinstance(part, int) else entry.heading.chunk + (part is not None)
