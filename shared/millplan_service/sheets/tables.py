"""Reads a sheet that has a row for each entry of a list.

Lists inside a row, such as a pattern's strips, are an outline: a row starts a new entry at each
level where it has a value, and otherwise continues the entry above.
"""

from collections import defaultdict
from collections.abc import Iterator

from millplan_contracts.references import Path
from millplan_service.sheets.draft import Draft, Entry, Header, in_order
from millplan_service.sheets.grids import HEAD_ROWS, Budget, Cell, Grid, Line, Misread, Place, shown
from millplan_service.sheets.headings import Heading, headings_of
from millplan_service.sheets.layout import Names, Sheet
from millplan_service.sheets.notation import is_number
from millplan_service.sheets.texts import TOTAL
from millplan_service.sheets.units import fits, is_percent, wrong_unit


def find_header(sheet: Sheet, lines: list[Line]) -> tuple[int, int]:
    """The index of the line with most of the sheet's names, and how many it has."""
    knows = headings_of(sheet).knows
    counts = [sum(map(knows, line.cells.values())) for line in lines[:HEAD_ROWS]]
    return counts.index(max(counts)), max(counts)


class Table:
    def __init__(self, sheet: Sheet, grid: Grid, lines: list[Line], draft: Draft) -> None:
        self._sheet, self._grid, self._draft = sheet, grid, draft
        index, known = find_header(sheet, lines)
        if not known:
            names = ", ".join(
                each.name for each in sheet.columns if each.required and not each.nests
            )
            raise Misread(f"Has no header: put a row with the column names ({names}) on top")
        self._above, self._top, self._body = lines[:index], lines[index], lines[index + 1 :]
        self._headings = dict(self._read_header())
        self._headers = self._levels()
        self._open: dict[Names, Path] = {}
        self._last_id: Cell | None = None

    def read(self, budget: Budget) -> list[Entry]:
        if self._body and self._read_units(self._body[0]):
            del self._body[0]
        budget.check_rows(len(self._body))
        if not self._sheet.many and len(self._body) > 1:
            raise Misread(f"Takes one row of values, and row {self._body[1].number} is a second")
        self._check_above()
        self._check_strays()
        self._fill_merged(budget)
        return [entry for line in self._body for entry in self._read_line(line)]

    def _place(self, line: Line, column: int) -> Place:
        heading = self._top.cells.get(column)
        text = heading if isinstance(heading, str) and line is not self._top else ""
        return Place(self._grid.source, line.number, column, text)

    def _refuse(self, line: Line, column: int, message: str) -> None:
        self._draft.refuse(self._place(line, column), message, self._sheet.path)

    def _read_header(self) -> Iterator[tuple[int, Heading]]:
        seen = set()
        for column, cell in self._top.cells.items():
            try:
                heading = headings_of(self._sheet).read(cell)
            except Misread as error:
                self._refuse(self._top, column, str(error))
                continue
            if heading is None:
                continue
            if heading._replace(percent=False) in seen:
                self._refuse(self._top, column, f"{shown(cell)} stands twice: keep one column")
            else:
                seen.add(heading._replace(percent=False))
                yield column, heading

    def _levels(self) -> dict[Names, Header]:
        place = Place(self._grid.source, self._top.number)
        headers = {each.level: Header(place, each.level, {}) for each in self._sheet.columns}
        for index, heading in self._headings.items():
            column, text = heading.column, str(self._top.cells[index])
            headers[column.level].columns.setdefault(column.inner_path, (index, text))
        return headers

    def _read_units(self, line: Line) -> bool:
        """Whether this is a row of units. If so, they are checked."""
        known = {index: self._headings[index] for index in line.cells if index in self._headings}
        texts = {index: str(line.cells[index]).strip("()[]") for index in known}
        numeric = [index for index, heading in known.items() if heading.column.numeric]
        if (
            any(not isinstance(line.cells[index], str) for index in known)
            or any(texts[i].lower() not in ("-", "text", "id") for i in known if i not in numeric)
            or any(texts[index][:1].isdigit() for index in numeric)
            or not any(texts[i] != "-" and fits(texts[i], known[i].column) for i in numeric)
        ):
            return False
        for index in numeric:
            if is_percent(texts[index], known[index].column):
                self._headings[index] = known[index]._replace(percent=True)
            elif not fits(texts[index], known[index].column):
                self._refuse(line, index, wrong_unit(texts[index], known[index].column))
        return True

    def _check_above(self) -> None:
        """Titles are skipped, but sorting can also move the header down among the data."""
        needed = {i: each.column for i, each in self._headings.items() if each.column.required}
        numeric = [index for index, column in needed.items() if column.numeric]
        for line in self._above if len(needed) > 1 and numeric else ():
            if needed.keys() <= line.cells.keys() and all(
                is_number(line.cells[i]) for i in numeric
            ):
                message = f"This looks like data above the header in row {self._top.number}"
                self._refuse(line, 0, f"{message}: move it below")

    def _check_strays(self) -> None:
        advice = "put quotes around a value with a comma in it"
        even = any(line.width == self._top.width for line in self._body)
        reported = set(self._top.cells)
        for line in self._body:
            for column in line.cells.keys() - reported:
                reported.add(column)
                message = "Has a value under no heading: name the column, or clear the cell"
                self._refuse(line, column, message + (f", or {advice}" if line.width else ""))
            # An unquoted 12,5 shifts the rest of its row, perhaps into columns that were empty.
            if (
                even
                and line.width > self._top.width
                and line.cells.keys() <= self._top.cells.keys()
            ):
                self._refuse(line, 0, f"Has more commas than the header: remove one, or {advice}")

    def _fill_merged(self, budget: Budget) -> None:
        """A cell merged over several rows holds for each. In an outline that goes unsaid."""
        lines = {line.number: line for line in self._body}
        for column, first, last in self._grid.merged if len(self._headers) == 1 else ():
            if first in lines and column in lines[first].cells:
                rows = range(first + 1, min(last, self._body[-1].number) + 1)
                budget.spend_cells(len(rows), self._grid.source)
                for number in filter(lines.__contains__, rows):
                    lines[number].cells.setdefault(column, lines[first].cells[column])

    def _read_line(self, line: Line) -> list[Entry]:
        first, cell = next(iter(line.cells.items()))
        if self._sheet.many and isinstance(cell, str) and TOTAL.fullmatch(cell):
            message = f'This looks like a row of totals: delete it, or write "{cell}" in quotes'
            self._refuse(line, first, message)
            return []
        filled: dict[Names, list[int]] = defaultdict(list)
        for index in line.cells:
            if index in self._headings:
                filled[self._headings[index].column.level].append(index)
        entries = []
        for level in sorted(filled, key=len):
            row = self._start(level, line.number)
            for index in filled[level]:
                heading = self._headings[index]
                path = (*row, *heading.column.inner_path)
                entries.append(Entry(path, heading, line.cells[index], self._place(line, index)))
        self._check_repeat(entries)
        return in_order(entries, self._draft)

    def _check_repeat(self, entries: list[Entry]) -> None:
        """With an outline filled down, one strip of two pieces would look like two strips."""
        for entry in entries if len(self._headers) > 1 else ():
            if entry.heading.column.path != ("id",):
                continue
            if entry.cell == self._last_id:
                message = (
                    "Repeats the id above: to continue that entry, leave its cells empty in this "
                    "row, and to begin another, give it an id of its own"
                )
                self._draft.give_up(entry.place, message, entry.path)
            self._last_id = entry.cell

    def _start(self, level: Names, number: int) -> Path:
        """Begins a new entry of the list at `level`, and ends those inside the last one."""
        if not self._sheet.many:
            return self._sheet.path
        table: Path = self._sheet.path
        if level:
            owner = next(column for column in self._sheet.columns if column.path == level)
            parent = self._open.get(owner.level) or self._start(owner.level, number)
            table = (*parent, *owner.inner_path)
        row = self._draft.add_row(table, number, self._headers[level])
        self._open = {key: path for key, path in self._open.items() if key[: len(level)] != level}
        self._open[level] = row
        for column in self._sheet.columns if len(self._headers) > 1 else ():
            if column.kind == "rows" and column.level == level and column.required:
                self._draft.fallbacks.append(((*row, *column.inner_path), []))
        return row
