"""Settles a table's columns: what is read, kept or skipped, and what is refused."""

from collections.abc import Sequence

from millplan_contracts import vocabulary
from millplan_contracts.faults import MappingChoice
from millplan_contracts.marks import Due, IfAbsent, Length
from millplan_service.sheets.dates import NO_CALENDAR, Dates, counted, is_date
from millplan_service.sheets.draft import Draft
from millplan_service.sheets.grids import MAX_COLUMNS, Line, Misread, Place, plain, shown
from millplan_service.sheets.headings import Heading, is_remark
from millplan_service.sheets.layout import Column
from millplan_service.sheets.matching import Match
from millplan_service.sheets.synonyms import RAW_RANK, is_one_of, synonyms_of
from millplan_service.sheets.units import factor, wrong_unit


class Columns:
    """Completes a `Match` in place. `excused` are the fields whose column has a fault."""

    def __init__(self, found: Match, top: Place, body: Sequence[Line], draft: Draft) -> None:
        self._found, self._top, self._draft = found, top, draft
        self._filled = {index for line in body for index in line.cells}
        self._dated = {i for line in body[:20] for i, cell in line.cells.items() if is_date(cell)}
        self.excused: set[Column] = set()
        self.unplaced: list[str] = []

    def settle(self, used: Sequence[int], doubtful: int | None) -> None:
        """`used` have said which rows to leave out. `doubtful` may be a name or a quantity."""
        found = self._found
        for index in found.twice:
            self._refuse(index, f"{shown(found.cells[index])} stands twice: keep one column")
        if doubtful:
            message = "may be a number or a quantity: say with --mapping which it is"
            quantity = next(each for each in found.absent if each.mark(IfAbsent))
            self._refuse(doubtful, f"{shown(found.cells[doubtful])} {message}", quantity)
        self._date_periods()
        for index, heading in list(found.headings.items()):
            if factor(heading.unit, heading.column) is None:
                self._give_up(index, wrong_unit(heading.unit, heading.column))
            elif heading.rank and heading.role != "dated":
                self._note_guess(index, heading)
        self._note_sides()
        foreign = found.foreign
        for index in found.dropped:
            self._skip(index, "Skipped, as the mapping says")
        for index in found.free:
            cell = found.cells[index]
            if is_remark(cell) and (not foreign or plain(cell).startswith("#")):
                self._skip(index, "Skipped, as their headings mark remarks")
            elif index not in used:
                self._keep(index)

    def _note(self, code: str, text: str, item: str = "") -> None:
        self._draft.notes.add(code, self._top.source, text, item)

    def _refuse(self, index: int, message: str, likely: Column | None = None) -> None:
        found = self._found
        fields = dict.fromkeys(each.name for each in (likely, *found.absent) if each)
        choice = MappingChoice(
            table=found.sheet.name, headings=(plain(found.cells[index]),), fields=tuple(fields)
        )
        self._draft.refuse(self._top._replace(column=index), message, found.sheet.path, choice)

    def _give_up(self, index: int, message: str) -> None:
        heading = self._found.headings.pop(index)
        self._found.twice.append(index)
        if heading.column not in self.excused:
            self._refuse(index, message, heading.column)
        self.excused.add(heading.column)

    def _skip(self, index: int, why: str) -> None:
        if index in self._filled:
            self._note("column_skipped", why, shown(self._found.cells[index]))

    def _note_guess(self, index: int, heading: Heading) -> None:
        cells = self._found.cells
        self._note(
            "heading_guessed",
            "Headings are read as fields",
            f"{shown(cells[index])} as {heading.column.name}",
        )
        if heading.rank < RAW_RANK / 2 and self._found.rivals.get(index):
            self._note("heading_guessed", "The raw sizes are cut, not the finished ones")
        elif heading.column.numeric:
            for rival in self._found.rivals.get(index, ()):
                if rival in self._filled and rival not in self._found.headings:
                    text = f"{heading.column.name} is {shown(cells[index])}, and not"
                    self._note("heading_guessed", f"{text} {shown(cells[rival])}")

    def _note_sides(self) -> None:
        found = self._found
        for index, heading in found.headings.items() if found.sideways else ():
            if heading.column.mark(Length):
                text = f"There is no length, so {shown(found.cells[index])} runs along the grain"
                self._note("grain_assumed", f"{text} (--mapping can say otherwise)")

    def _keep(self, index: int) -> None:
        found, text = self._found, plain(self._found.cells[index])
        is_rival = any(index in rivals for rivals in found.rivals.values())
        is_known = is_rival or is_one_of(text, f"{vocabulary.UNIT}, {vocabulary.KIND}")
        absent = [each for each in found.absent if each not in self.excused]
        meant = None if is_known else synonyms_of(found.sheet).misspelt(text, absent)
        metadata = next(each for each in found.sheet.columns if each.path == ("metadata",))
        # In an outline, a value in any row would begin a new entry.
        if meant or any(column.level for column in found.columns):
            hint = f"did you mean {meant.name!r}? Name it so" if meant else "rename it"
            message = (
                f"Unknown column {shown(text)}: {hint}, or say with --mapping what it is. "
                "Put # before a name to have it skipped, or 'metadata.' to have it kept"
            )
            self._refuse(index, message, meant)
            self.excused.update([meant] if meant else [])
        elif index in self._filled:
            taken = {each.part for each in found.headings.values() if each.column is metadata}
            name = " ".join(text.split())
            found.headings[index] = Heading(
                metadata, f"{name} ({index})" if name in taken else name, role="kept"
            )
            self.unplaced.append(text)
            self._note("column_kept", "Not planned with, and kept in metadata", shown(text))
            for due in (each for each in absent if index in self._dated and each.has(Due)):
                text = f"No column gives {due.name} (--mapping can name one), and dates are unused"
                self._note("column_kept", text, shown(found.cells[index]))

    def _date_periods(self) -> None:
        found, calendar = self._found, self._draft.calendar
        dated = {i: found.cells[i] for i, each in found.headings.items() if each.role == "dated"}
        dates = Dates(dated.values(), calendar)
        for index, cell in dated.items():
            try:
                if calendar is None:
                    raise Misread(NO_CALENDAR)
                moment = dates.moment(cell, day_end=True)
                period = int(counted(calendar, moment, "period", due=True))
                if period > MAX_COLUMNS:
                    raise Misread(f"This date is in period {period:,}: check the calendar")
            except Misread as error:
                self._give_up(index, str(error))
                continue
            found.headings[index] = found.headings[index]._replace(part=period - 1)
            self._note("date_converted", "Dates are read as periods", f"{shown(cell)} as {period}")
            if moment <= calendar.start:
                self._note("order_overdue", "Overdue, and so added to period 1", shown(cell))
