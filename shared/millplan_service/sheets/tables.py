"""Reads a sheet that has a row for each entry of a list.

Lists inside a row, such as a pattern's strips, are an outline: a row starts a new entry at each
level where it has a value, and otherwise continues the entry above.
"""

from collections import defaultdict

from millplan_contracts import vocabulary
from millplan_contracts.faults import MappingChoice
from millplan_contracts.references import Path
from millplan_service.sheets import foreign, quantities
from millplan_service.sheets.draft import Draft, Entry, Header, in_order
from millplan_service.sheets.grids import Budget, Cell, Grid, Line, Misread, Place, plain, shown
from millplan_service.sheets.header import Columns
from millplan_service.sheets.layout import PIN, Names, Sheet
from millplan_service.sheets.matching import Match, find_header
from millplan_service.sheets.notation import is_number
from millplan_service.sheets.omissions import Omissions
from millplan_service.sheets.options import Mapped
from millplan_service.sheets.sizes import split_sizes
from millplan_service.sheets.synonyms import is_one_of
from millplan_service.sheets.units import factor, wrong_unit


class NoHeader(Misread):
    def __init__(self, sheet: Sheet, first: Line) -> None:
        names = tuple(each.name for each in sheet.columns if each.required and not each.nests)
        super().__init__(
            f"Has no header that is known for {sheet.name}: put a row with the column names "
            f"({', '.join(names)}) on top, or say with --mapping what its headings are"
        )
        headings = tuple(map(plain, first.cells.values()))
        self.choice = MappingChoice(table=sheet.name, headings=headings, fields=names)


class Table:
    def __init__(
        self, sheet: Sheet, grid: Grid, lines: list[Line], draft: Draft, mapped: Mapped
    ) -> None:
        self._sheet, self._grid, self._draft = sheet, grid, draft
        index, self._found = find_header(sheet, lines, mapped)
        # A lone `A` or `L` is likelier a value than a heading.
        if (
            all(len(plain(self._found.cells[i])) < 2 for i in self._found.headings)
            and len(self._found.columns) < 2
        ):
            raise NoHeader(sheet, max(lines[:5], key=lambda line: len(line.cells)))
        self._above, self._top, self._body = lines[:index], lines[index], lines[index + 1 :]
        self._headings = self._found.headings
        self._is_foreign = self._found.foreign
        self._is_outline = any(column.level for column in sheet.columns)
        self._headers: dict[Names, Header] = {}
        self._open: dict[Names, Path] = {}
        self._last_id: Cell | None = None

    def read(self, budget: Budget) -> list[Entry]:
        found, source, notes = self._found, self._grid.source, self._draft.notes
        if self._body and self._read_units(self._body[0]):
            del self._body[0]
        budget.check_rows(len(self._body))
        if not self._sheet.many and len(self._body) > 1:
            raise Misread(f"Takes one row of values, and row {self._body[1].number} is a second")
        self._check_above()
        self._fill_merged(budget)
        foreign.take_keys(found, self._draft.labels)
        foreign.fill_down_orders(found, self._body, source, notes)
        foreign.fill_from_rivals(found, self._body, source, notes)
        omissions = Omissions(found, source, self._body, self._draft)
        self._body = omissions.kept() if self._sheet.many else self._body
        self._check_strays()
        if unsplit := split_sizes(found, self._body, source, notes):
            row = unsplit[0].number
            raise Misread(f"Row {row} has no size like 600 x 400: write it so, or in two columns")
        quantities.count_pieces(found, self._body)
        doubtful = quantities.count_by_number(found, self._body)
        foreign.clear_placeholders(found, self._body)
        foreign.clear_as_material(found, self._body, source, notes)
        has_bands = bool(self._draft.labels.get(("bands", "id")))
        foreign.set_edges_aside(found, self._body, has_bands, source, notes)
        foreign.read_grain(found, self._body, source, notes)
        units = quantities.RowUnits(found, self._body)
        columns = Columns(found, Place(source, self._top.number), self._body, self._draft)
        columns.settle(omissions.used, doubtful)
        self._headers = self._levels(columns)
        # Empty periods are filled in, so they count like cells.
        budget.check_area(len(self._body) * self._headers[()].periods, Place(source))
        return [entry for line in self._body for entry in self._read_line(line, units)]

    def _place(self, line: Line, column: int) -> Place:
        column = self._found.origins.get(column, column)
        text = "" if line is self._top else plain(self._top.cells.get(column, ""))
        return Place(self._grid.source, line.number, column, text)

    def _refuse(self, line: Line, column: int, message: str) -> None:
        self._draft.refuse(self._place(line, column), message, self._sheet.path)

    def _levels(self, columns: Columns) -> dict[Names, Header]:
        parts = [each.part for each in self._headings.values() if isinstance(each.part, int)]
        header = Header(
            place=Place(self._grid.source, self._top.number),
            level=(),
            columns={},
            table=self._sheet.name,
            unplaced=tuple(columns.unplaced),
            excused=frozenset(each.path for each in columns.excused),
            foreign=self._is_foreign,
            loose_ids=_has_loose_ids(self._found),
            periods=max(parts, default=-1) + 1,
        )
        levels = {each.level for each in self._sheet.columns}
        headers = {level: header._replace(level=level, columns={}) for level in levels}
        for index, heading in self._headings.items():
            column, text = heading.column, plain(self._found.cells[index])
            headers[column.level].columns.setdefault(column.inner_path, (index, text))
        return headers

    def _read_units(self, line: Line) -> bool:
        """Whether this is a row of units. If so, they count as the headings' own."""
        known = {index: self._headings[index] for index in line.cells if index in self._headings}
        texts = {index: str(line.cells[index]).strip("()[]") for index in known}
        numeric = [index for index, heading in known.items() if heading.column.numeric]
        if (
            any(not isinstance(line.cells[index], str) for index in known)
            or any(texts[i].lower() not in ("-", "text", "id") for i in known if i not in numeric)
            or any(texts[index][:1].isdigit() for index in numeric)
            or not any(texts[i] != "-" and factor(texts[i], known[i].column) for i in numeric)
        ):
            return False
        for index in numeric:
            if factor(texts[index], known[index].column) is None:
                self._refuse(line, index, wrong_unit(texts[index], known[index].column))
            elif texts[index] != "-":
                self._headings[index] = known[index]._replace(unit=texts[index])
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
                # To the right in a CSV file, it may be the end of a row that has slipped.
                if column < min(self._top.cells) or (self._is_foreign and not self._grid.separator):
                    text = "Skipped, as they have no heading"
                    self._draft.notes.add(
                        "column_skipped", self._grid.source, text, f"column {column}"
                    )
                    continue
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
        for column, first, last in () if self._is_outline else self._grid.merged:
            if first in lines and column in lines[first].cells:
                rows = range(first + 1, min(last, self._body[-1].number) + 1)
                budget.spend_cells(len(rows), self._grid.source)
                for number in filter(lines.__contains__, rows):
                    lines[number].cells.setdefault(column, lines[first].cells[column])

    def _read_line(self, line: Line, units: quantities.RowUnits) -> list[Entry]:
        filled: dict[Names, list[int]] = defaultdict(list)
        for index in line.cells:
            if index in self._headings:
                filled[self._headings[index].column.level].append(index)
        entries = []
        for level in sorted(filled, key=len):
            ticks = [i for i in filled[level] if self._headings[i].column.path[-1] == PIN]
            # A tick on any of an entry's rows is for that entry, and begins no other.
            continues = ticks == filled[level] and level in self._open
            row = self._open[level] if continues else self._start(level, line.number)
            if line.hidden:
                text = "Hidden rows are read like the others"
                self._draft.notes.add("row_hidden", self._grid.source, text, self._named(line), row)
            for index in filled[level]:
                heading = units.applied(self._headings[index], line)
                if index in ticks:
                    heading = heading._replace(part=str(line.number))
                path = (*row, *heading.column.inner_path)
                entries.append(Entry(path, heading, line.cells[index], self._place(line, index)))
        self._check_repeat(entries)
        return in_order(entries, self._draft)

    def _named(self, line: Line) -> str:
        name = line.cells.get(self._found.index_of("id") or 0)
        return f"row {line.number}" + ("" if name is None else f" ({shown(name)})")

    def _check_repeat(self, entries: list[Entry]) -> None:
        """With an outline filled down, one strip of two pieces would look like two strips."""
        for entry in entries if self._is_outline else ():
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
        for column in self._sheet.columns if self._is_outline else ():
            if column.kind == "rows" and column.level == level and column.required:
                self._draft.fallbacks.append(((*row, *column.inner_path), []))
        return row


def _has_loose_ids(found: Match) -> bool:
    index = found.index_of("id")
    return index is None or is_one_of(found.cells[index], vocabulary.NAME)
