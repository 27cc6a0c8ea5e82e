"""The request as it is put together, with the place that each of its values came from."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from millplan_contracts.calendar import Calendar
from millplan_contracts.faults import Fault, MappingChoice, pointer
from millplan_contracts.marks import DueByPeriod
from millplan_contracts.references import Path
from millplan_contracts.validation import MAX_FAULTS
from millplan_service.sheets.grids import Cell, Misread, Place
from millplan_service.sheets.headings import Heading
from millplan_service.sheets.layout import Names
from millplan_service.sheets.notes import Notes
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
    table: str
    unplaced: tuple[str, ...]
    """The headings that were given no field."""
    excused: frozenset[Names]
    """Fields whose column has a fault of its own."""
    foreign: bool
    loose_ids: bool
    """Its ids are names or row numbers, which may repeat."""
    periods: int
    """How many periods have a column."""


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
    notes: Notes = field(default_factory=Notes)
    calendar: Calendar | None = None
    labels: dict[tuple[str, str], set[str]] = field(default_factory=lambda: defaultdict(set))
    """The texts so far in each field of each table, such as the boards' materials."""
    _first_of: dict[tuple[str, str], int] = field(default_factory=dict)
    _repeats: Counter[int] = field(default_factory=Counter)

    def refuse(
        self, place: Place, message: str, path: Path = (), mapping: MappingChoice | None = None
    ) -> None:
        if len(self.faults) <= MAX_FAULTS:
            self.faults.append(
                Fault(pointer=pointer(*path), message=place.say(message), mapping=mapping)
            )

    def misread(self, entry: Entry, error: Misread) -> Any:
        """Gives up on a cell. Of those with one cause, the first is reported for all."""
        heading, cause = entry.heading, (entry.place.source, error.cause)
        self.unread.add(pointer(*entry.full_path))
        if error.cause == "calendar" and "calendar" in self.data:
            return _UNREAD
        if error.cause and cause in self._first_of:
            self._repeats[self._first_of[cause]] += 1
            return _UNREAD
        self._first_of[cause] = len(self.faults)
        message, choice = str(error), None
        if heading.rank and not error.cause and entry.path[:-1] in self.rows:
            message += f". If this column is not {heading.column.name}, say so with --mapping"
            table = self.rows[entry.path[:-1]][1].table
            choice = MappingChoice(
                table=table, headings=(entry.place.heading,), fields=(heading.column.name,)
            )
        self.refuse(entry.place, message, entry.full_path, choice)
        return _UNREAD

    def all_faults(self) -> list[Fault]:
        return [
            each.model_copy(update={"message": f"{each.message} ({more:,} more cells are like it)"})
            if (more := self._repeats[index])
            else each
            for index, each in enumerate(self.faults)
        ]

    def at(self, path: Path) -> Any:
        return value_at(self.data, path)

    def give_up(
        self, place: Place, message: str, path: Path, mapping: MappingChoice | None = None
    ) -> Any:
        """Refuses a value, and returns what stands in for it."""
        self.refuse(place, message, path, mapping)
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
            if step > len(owner) and entry.heading.column.has(DueByPeriod):
                owner += [*[0] * (step - len(owner)), value]
                text = f"An empty period's {entry.heading.column.name} is 0"
                self.notes.add(
                    "value_filled",
                    entry.place.source,
                    text,
                    f"row {entry.place.row}",
                    entry.path[:-1],
                )
            elif step > len(owner):
                message = f"Entry {len(owner) + 1} before this one is empty: write 0 for none"
                gap = self.give_up(entry.place, message, entry.path)
                self._container(entry.path[:-1])[entry.path[-1]] = gap
            else:
                owner.append(value)
        elif entry.heading.role == "dated" and isinstance(owner, list) and isinstance(step, int):
            # Several days may lie in one period.
            amounts = owner[step], value
            if all(isinstance(each, int | float) for each in amounts):
                owner[step] = sum(amounts)
        else:
            self.refuse(entry.place, "This value is given twice: keep one", entry.full_path)

    def finish(self) -> None:
        # Deepest first: `pinned: (not set)` must not stand in the way of what lies below it.
        for path, value in sorted(self.fallbacks, key=lambda each: -len(each[0])):
            self._container(path[:-1]).setdefault(path[-1], value)

    def _container(self, path: Path) -> Any:
        inner: Any = self.data
        for step in path:
            inner = inner[step] if isinstance(step, int) else inner.setdefault(step, {})
        return inner


def value_at(data: Any, path: Path) -> Any:
    for step in path:
        if isinstance(data, list) and isinstance(step, int) and step < len(data):
            data = data[step]
        else:
            data = data.get(step) if isinstance(data, dict) else None
    return data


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
