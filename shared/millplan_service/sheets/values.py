"""Turns a cell into the JSON value that its column wants."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from millplan_contracts.marks import Among, Due, Release
from millplan_contracts.rows import Ref
from millplan_contracts.spelling import key
from millplan_service.sheets.amounts import Amounts
from millplan_service.sheets.dates import NO_CALENDAR, Dates, counted, is_date
from millplan_service.sheets.draft import Draft, Entry
from millplan_service.sheets.grids import Cell, Date, Misread, Unreadable, plain, shown
from millplan_service.sheets.layout import Column
from millplan_service.sheets.lists import split_list, split_mapping
from millplan_service.sheets.options import Options
from millplan_service.sheets.texts import EMPTY, NOT_SET, as_flag, as_text, read_free

_GROUPED = re.compile(r"[1-9][0-9]{0,2}([., ][0-9]{3})+")


class Values:
    """Reads the entries of one sheet, which it has to see all of before it reads any."""

    def __init__(
        self, entries: Sequence[Entry], separator: str, options: Options, draft: Draft
    ) -> None:
        self._entries, self._draft = entries, draft
        self.amounts = Amounts(separator, options, draft.notes)
        self._dated: dict[Column, list[Cell]] = defaultdict(list)
        self._dates: dict[Column, Dates] = {}
        for entry in entries:
            if cell := _date_in(entry):
                self._dated[entry.heading.column].append(cell)
            elif entry.heading.column.numeric:
                self._observe(entry)

    def enter(self) -> None:
        draft = self._draft
        for entry in self._entries:
            try:
                value = self._read(entry)
            except Misread as error:
                value = draft.misread(entry, error)
            if entry.heading.column.nests:
                draft.places.setdefault(entry.path, entry.place)
                draft.fallbacks.append((entry.path, value))
            else:
                draft.put(entry, value)

    def _observe(self, entry: Entry) -> None:
        cell, column = entry.cell, entry.heading.column
        if column.form == "single" or entry.heading.part is not None:
            self.amounts.observe(cell, entry, listed=False)
            return
        with suppress(Misread):
            listed = column.form == "list"
            for item in split_list(cell, column) if listed else dict(split_mapping(cell)).values():
                self.amounts.observe(item, entry, listed=True)

    def _read(self, entry: Entry) -> Any:
        cell, heading, column = entry.cell, entry.heading, entry.heading.column
        if heading.role == "kept":
            return _kept(cell)
        if isinstance(cell, Unreadable):
            raise Misread(cell.reason)
        if column.kind == "free":
            return read_free(cell) if heading.part is None else as_text(cell)
        word = cell.lower() if isinstance(cell, str) else None
        if word == NOT_SET:
            return None
        if date := _date_in(entry):
            return self._date(date, entry)
        if label := self._grouped_label(entry):
            return [label] if column.form == "list" and heading.part is None else label
        if heading.part is not None or (column.form == "single" and not column.nests):
            return self._single(cell, entry, listed=False)
        if word == EMPTY:
            return [] if column.form == "list" or column.kind == "rows" else {}
        if column.nests:
            raise Misread(f"{column.name} has cells of its own: fill those in, and clear this one")
        if column.form == "list":
            return [self._single(item, entry, listed=True) for item in split_list(cell, column)]
        mapping = {}
        for name, item in split_mapping(cell):
            if name in mapping:
                raise Misread(f"{shown(name)} stands twice in this cell: keep one")
            mapping[name] = self._single(item, entry, listed=True)
        return mapping

    def _single(self, cell: Cell, entry: Entry, listed: bool) -> Any:
        column = entry.heading.column
        if isinstance(cell, Date):
            wanted = "a number" if column.numeric else "text"
            raise Misread(
                f"Holds the date or time {cell.text} where {wanted} belongs: "
                f"format the cell as {wanted}, and type the value again"
            )
        if column.numeric:
            return self.amounts.read(cell, entry, listed)
        text = as_text(cell)
        if column.kind == "flag":
            if (flag := as_flag(text)) is None:
                raise Misread(f"{shown(text)} is neither yes nor no: write one of them")
            return flag
        return next((choice for choice in column.choices if key(choice) == key(text)), text)

    def _grouped_label(self, entry: Entry) -> str | None:
        """A spreadsheet shows the grade 1008 as `1,008`, which is no list of two."""
        cell, column = entry.cell, entry.heading.column
        ref = column.mark(Ref)
        among = Among(ref.table, "id") if ref else column.mark(Among)
        if (
            among is None
            or column.numeric
            or not (isinstance(cell, str) and _GROUPED.fullmatch(cell))
        ):
            return None
        known, digits = self._draft.labels[among.table, among.field], re.sub("[., ]", "", cell)
        if cell in known:
            return cell
        if digits not in known:
            return None
        text = f"Labels are read without their thousands marks, as {among.table} has them"
        self._draft.notes.add("number_guessed", entry.place.source, text, f"{cell} as {digits}")
        return digits

    def _date(self, cell: Cell, entry: Entry) -> str | float:
        column, place, calendar = entry.heading.column, entry.place, self._draft.calendar
        if column not in self._dates:
            self._dates[column] = Dates(self._dated[column], calendar)
        dates, due, note = self._dates[column], column.has(Due), self._draft.notes.add
        if column.kind == "moment":
            return dates.moment(cell).isoformat()
        if calendar is None:
            raise Misread(NO_CALENDAR, cause="calendar")
        moment = dates.moment(cell, day_end=due)
        text = f"Dates are counted from {calendar.start:%Y-%m-%d %H:%M}"
        note("date_converted", place.source, text, shown(place.heading))
        if dates.guessed:
            text = (
                f"Dates are read with the {dates.guessed} first, as that puts them near the start"
            )
            note("date_guessed", place.source, text, shown(place.heading))
        if due and moment <= calendar.start:
            text = "Overdue at the calendar's start, and so due at once"
            note("order_overdue", place.source, text, f"row {place.row}", entry.path[:-1])
        return counted(calendar, moment, column.unit, due)


def _date_in(entry: Entry) -> Cell | None:
    """The cell, if its field takes a date and it holds one."""
    cell, column = entry.cell, entry.heading.column
    if column.kind == "moment":
        return cell
    if not column.has(Due, Release):
        return None
    text = plain(cell)
    # ERP systems write 20261221.
    if not entry.heading.is_own and len(text) == 8 and text.isdigit() and text.startswith("20"):
        cell = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    return cell if is_date(cell) else None


def _kept(cell: Cell) -> str:
    """A column that nobody asked for is no reason to refuse a file."""
    if isinstance(cell, Unreadable):
        return cell.text
    try:
        return as_text(cell)
    except Misread:
        return plain(cell)
