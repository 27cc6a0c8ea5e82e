"""Reads a sheet of single values: names down a column, or along a row."""

from collections import Counter
from collections.abc import Iterator

from millplan_contracts.faults import pointer
from millplan_contracts.spelling import closest, key
from millplan_service.sheets.draft import Draft, Entry, in_order
from millplan_service.sheets.grids import Budget, Cell, Grid, Line, Misread, Place, plain, shown
from millplan_service.sheets.headings import Heading, headings_of, is_remark
from millplan_service.sheets.layout import Sheet
from millplan_service.sheets.matching import find_header
from millplan_service.sheets.notation import is_number
from millplan_service.sheets.options import Mapped, mapping_key
from millplan_service.sheets.synonyms import unit_in
from millplan_service.sheets.tables import Table
from millplan_service.sheets.units import factor, is_unit, wrong_unit

_VALUE = {"value", "values", "wert", "valor", "valeur"}
_UNIT = {"unit", "units"}
_MAX_LINES = 2000


def read_form(
    sheet: Sheet, grid: Grid, lines: list[Line], draft: Draft, budget: Budget, mapped: Mapped
) -> list[Entry]:
    if len(lines) > _MAX_LINES:
        raise Misread(f"Has {len(lines):,} rows, and is for a few single values: check its name")

    def knows(cell: Cell) -> bool:
        return headings_of(sheet).knows(cell) or mapping_key(plain(cell)) in mapped

    top = _header(sheet, lines)
    body = lines[lines.index(top) + 1 :] if top else lines
    named = Counter(i for line in body for i, cell in line.cells.items() if knows(cell))
    if top:
        names = max(named, key=named.__getitem__, default=min(top.cells))
        return _Form(sheet, grid, draft, names, top, mapped).read(body)
    if not named:
        example = next(column.name for column in sheet.columns if not column.nests)
        raise Misread(f"Has no name that belongs here, such as {example}: put each in a row")
    names, down = named.most_common(1)[0]
    index, across = find_header(sheet, lines, mapped)
    if len(across.headings) > down or (down == 1 and names + 1 not in lines[index].cells):
        return Table(sheet, grid, lines, draft, mapped).read(budget)
    return _Form(sheet, grid, draft, names, None, mapped).read(body)


def _header(sheet: Sheet, lines: list[Line]) -> Line | None:
    """The line that heads the columns of names and values, if there is one."""
    found = []
    for line in lines:
        if _column(line, _VALUE):
            found.append(line)
        elif len(line.cells) > 1 and any(map(headings_of(sheet).knows, line.cells.values())):
            break
    return max(found, key=lambda line: len(line.cells), default=None)


def _column(line: Line, names: set[str]) -> int:
    cells = line.cells.items()
    return next((i for i, cell in cells if isinstance(cell, str) and key(cell) in names), 0)


class _Form:
    def __init__(
        self, sheet: Sheet, grid: Grid, draft: Draft, names: int, top: Line | None, mapped: Mapped
    ) -> None:
        self._mapped = mapped
        self._sheet, self._grid, self._draft = sheet, grid, draft
        self._headings = headings_of(sheet)
        self._names = names
        self._values = _column(top, _VALUE) if top else names + 1
        self._units = _column(top, _UNIT) if top else 0
        self._headed = set(top.cells) if top else set()

    def read(self, lines: list[Line]) -> list[Entry]:
        return in_order(self._entries(lines), self._draft)

    def _entries(self, lines: list[Line]) -> Iterator[Entry]:
        begun = bool(self._headed)
        for line in lines:
            name, value = line.cells.get(self._names), line.cells.get(self._values)
            begun = begun or self._is_setting(line)
            if not begun or (value is None and not self._headings.knows(name)):
                continue
            text = name if isinstance(name, str) else ""
            place = Place(self._grid.source, line.number, self._values, text)
            try:
                heading = self._heading(line)
            except Misread as error:
                self._draft.refuse(place, str(error), self._sheet.path)
                continue
            if heading is None:
                continue
            path = (*self._sheet.path, *heading.column.path)
            if value is None:
                self._draft.places.setdefault(path, place)
            else:
                yield Entry(path, heading, value, place)

    def _is_setting(self, line: Line) -> bool:
        """Tells the first setting, even a misspelt one, from the titles above it."""
        name = line.cells.get(self._names, "")
        return bool(
            self._headings.knows(name)
            or (self._values in line.cells and self._nearest(name))
            or mapping_key(plain(name)) in self._mapped
            or is_number(line.cells.get(self._values))
        )

    def _heading(self, line: Line) -> Heading | None:
        if self._names not in line.cells:
            raise Misread("Has a value with no name beside it: name it, or clear the cell")
        heading = self._meaning(line.cells[self._names], self._values in line.cells)
        if heading is None:
            return None
        for index, cell in line.cells.items():
            unexplained = index == self._units or index not in self._headed
            if index > self._values and unexplained and is_number(cell):
                raise Misread(
                    f"Has a second value, {shown(cell)}, further right: keep to one cell, with ; "
                    "between the entries of a list, and in CSV with quotes around a comma"
                )
        return self._with_unit(heading, line) if self._values in line.cells else heading

    def _with_unit(self, heading: Heading, line: Line) -> Heading:
        """Where no column is headed `unit`, one may stand on either side of the value."""
        beside = sorted({self._values - 1, self._values + 1} - {self._names})
        for index in [self._units] if self._units else beside:
            unit = line.cells.get(index)
            if not isinstance(unit, str):
                continue
            if heading.column.numeric and (self._units or is_unit(unit)):
                by = factor(unit, heading.column)
                if by is None:
                    raise Misread(wrong_unit(unit, heading.column))
                heading = heading if by == 1 and heading.unit else heading._replace(unit=unit)
        return heading

    def _meaning(self, name: Cell, filled: bool) -> Heading | None:
        """None for a line that is skipped."""
        notes, source, text = self._draft.notes, self._grid.source, plain(name)
        if mapping_key(text) in self._mapped:
            target = self._mapped[mapping_key(text)]
            heading = target and target._replace(unit=target.unit or unit_in(text))
        else:
            heading = min(self._headings.meanings(name), key=lambda each: each.rank, default=None)
            if heading is None and not is_remark(name):
                raise self._unknown(name)
        if heading is None and filled:
            notes.add("row_left_out", source, "Left out, as remarks", shown(name))
        elif heading and heading.rank and filled:
            item = f"{shown(name)} as {heading.column.name}"
            notes.add("heading_guessed", source, "Names are read as fields", item)
        return heading

    def _nearest(self, name: Cell) -> str | None:
        return closest(plain(name), [column.name for column in self._sheet.columns])

    def _unknown(self, name: Cell) -> Misread:
        hint = "correct it, or say with --mapping what it is."
        if meant := self._nearest(name):
            hint = f"did you mean {meant!r}?"
            column = next(each for each in self._sheet.columns if each.name == meant)
            self._draft.unread.add(pointer(*self._sheet.path, *column.path))
        return Misread(
            f"Unknown name {shown(name)}: {hint} Put # before a name to have it skipped, or "
            "'metadata.' to have it kept"
        )
