"""Gives each heading of a table its field, where several may mean the same one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from millplan_contracts import vocabulary
from millplan_contracts.marks import Among, DueByPeriod, IfAbsent, Length, Main, Turnable
from millplan_contracts.rows import Ref
from millplan_service.sheets.dates import is_date
from millplan_service.sheets.grids import HEAD_ROWS, Cell, Line, plain
from millplan_service.sheets.headings import Heading, headings_of, is_remark
from millplan_service.sheets.layout import Column, Sheet
from millplan_service.sheets.options import Mapped, mapping_key
from millplan_service.sheets.synonyms import is_one_of, unit_in, without_unit
from millplan_service.sheets.units import kind_of

_PERIOD = re.compile(r"(\D*)([0-9]{1,3})")
GUESSED = 5000


@dataclass
class Match:
    """A line of headings, read for one table. All keys and entries are column numbers."""

    sheet: Sheet
    cells: Mapping[int, Cell]
    headings: dict[int, Heading] = field(default_factory=dict)
    rivals: dict[int, list[int]] = field(default_factory=dict)
    """For a column that is read, those that mean the same and are not, likeliest first."""
    dropped: list[int] = field(default_factory=list)
    twice: list[int] = field(default_factory=list)
    sideways: bool = False
    """`Width` is read as the length."""
    joined: list[Column] = field(default_factory=list)
    """The two fields that one column gives, as in `600 x 400`."""
    origins: dict[int, int] = field(default_factory=dict)
    """For a column that was split off another, that other."""

    @property
    def free(self) -> list[int]:
        taken = {*self.headings, *self.dropped, *self.twice}
        return [index for index in self.cells if index not in taken]

    @property
    def columns(self) -> set[Column]:
        return {heading.column for heading in self.headings.values()} | set(self.joined)

    @property
    def absent(self) -> list[Column]:
        """The fields that no heading gives, the required ones first."""
        given = self.columns
        found = [c for c in self.sheet.columns if not (c in given or c.nests or c.kind == "free")]
        return sorted(found, key=lambda column: not column.needed)

    @property
    def complete(self) -> bool:
        return not any(column.needed and not can_be_filled(column) for column in self.absent)

    @property
    def own_names(self) -> int:
        return sum(heading.is_own for heading in self.headings.values())

    @property
    def foreign(self) -> bool:
        """Another program wrote it, so it is not held to the template's habits."""
        return self.own_names < len(self.headings)

    def lacking(self, name: str) -> Column | None:
        return next((each for each in self.absent if each.name == name), None)

    def free_named(self, names: str) -> list[tuple[int, str]]:
        """The free columns that have one of these names, each with the unit beside it."""
        texts = ((index, plain(self.cells[index])) for index in self.free)
        return [
            (index, unit)
            for index, text in texts
            for name, unit in (without_unit(text) if len(text) < 60 else ())
            if is_one_of(name, names)
        ]

    def index_of(self, name: str) -> int | None:
        return next((i for i, each in self.headings.items() if each.column.name == name), None)


def can_be_filled(column: Column) -> bool:
    return column.name == "id" or column.has(IfAbsent, Among, Ref)


def find_header(sheet: Sheet, lines: Sequence[Line], mapped: Mapped) -> tuple[int, Match]:
    """The index of the line that names most fields. Their own names beat a translation above."""
    found = [match(sheet, line.cells, mapped) for line in lines[:HEAD_ROWS]]

    def merit(index: int) -> tuple[bool, int, int]:
        each = found[index]
        as_template = each.complete and not each.foreign and each.own_names > 1
        return as_template, len(each.columns), len(each.headings)

    best = max(range(len(found)), key=merit)
    return best, found[best]


def match(sheet: Sheet, cells: Mapping[int, Cell], mapped: Mapped) -> Match:
    found = Match(sheet, cells)
    offers = []
    for index, cell in cells.items():
        name = mapping_key(plain(cell)) if mapped else ""
        if name not in mapped:
            offers += [(index, each) for each in headings_of(sheet).meanings(cell)]
        elif target := mapped[name]:
            offers.append((index, target._replace(unit=target.unit or unit_in(plain(cell)))))
        else:
            found.dropped.append(index)
    _settle(found, offers)
    if found.headings and sheet.many:
        _take_counted(found)
        _take_height(found)
        _take_third_size(found)
        _take_joined_sizes(found)
        _take_stock(found)
        _take_grain(found)
        _take_periods(found)
    found.headings = dict(sorted(found.headings.items()))
    return found


def _settle(found: Match, offers: list[tuple[int, Heading]]) -> None:
    """Field by field, so that `L` is the width where `C` is the length. The id comes last."""
    slots: dict[object, list[tuple[int, Heading]]] = {}
    order = {c: (c.name == "id", not c.required, i) for i, c in enumerate(found.sheet.columns)}
    for offer in sorted(offers, key=lambda each: order[each[1].column]):
        slots.setdefault(offer[1].slot, []).append(offer)
    for rivals in slots.values():
        rivals = [each for each in rivals if each[0] not in found.headings]
        rivals.sort(key=lambda each: (each[1].role != "mapped", each[1].rank))
        if not rivals:
            continue
        (index, heading), *others = rivals
        found.headings[index] = heading
        found.twice += [i for i, other in others if other == heading]
        found.rivals[index] = [i for i, other in others if other != heading]


def _take_counted(found: Match) -> None:
    """`# of pieces` is no remark where the table cannot do without it."""
    for index in found.free:
        cell = found.cells[index]
        if isinstance(cell, str) and cell.startswith("#") and found.foreign:
            for heading in headings_of(found.sheet).meanings(cell.lstrip("# ")):
                if heading.column.needed and heading.column not in found.columns:
                    found.headings.setdefault(index, heading._replace(rank=GUESSED))


def _take_height(found: Match) -> None:
    """A height is the width. A `Width` beside it is then the length, if there is no other."""
    length = next((each for each in found.sheet.columns if each.mark(Length)), None)
    mark = length.mark(Length) if length else None
    if length is None or mark is None:
        return
    width = next(each for each in found.sheet.columns if each.name == mark.width)
    heights = [pair for index in found.free for pair in _heights(index, found.cells[index])]
    first, second = found.index_of(length.name), found.index_of(width.name)
    if not heights or (first is None) == (second is None):
        return
    if second is not None:
        if found.headings[second].role == "mapped":
            width = length
        else:
            # `Width (mm)` is the field's own name, and must not lose its unit.
            unit = unit_in(plain(found.cells[second]))
            found.headings[second] = Heading(length, unit=unit, rank=GUESSED)
            found.rivals.pop(second, None)
            found.sideways = True
    _, index, unit = min(heights)
    found.headings[index] = Heading(width, unit=unit, rank=GUESSED)


def _heights(index: int, cell: Cell) -> list[tuple[int, int, str]]:
    """Its rank, column and unit, if the cell names a height. A raw one comes first."""
    forms = [f"{extra} {{0}}, {{0}} {extra}" for extra in ("cut", "raw")] + [
        "{0}",
        "finished {0}, part {0}, panel {0}",
    ]
    names = [form.format(name) for form in forms for name in vocabulary.listed(vocabulary.HEIGHT)]
    readings = without_unit(cell) if isinstance(cell, str) and len(cell) < 40 else ()
    return [
        (rank, index, unit)
        for text, unit in readings
        for rank, name in enumerate(names)
        if is_one_of(text, name)
    ]


def _take_third_size(found: Match) -> None:
    """Beside a length and a width, a height or a depth is the thickness."""
    thickness = found.lacking("thickness_mm")
    marks = (each.mark(Length) for each in found.columns)
    if thickness and any(mark and found.index_of(mark.width) for mark in marks):
        for index, unit in found.free_named(f"{vocabulary.HEIGHT}, d, e")[:1]:
            found.headings[index] = Heading(thickness, unit=unit, rank=GUESSED)


def _take_joined_sizes(found: Match) -> None:
    """A `Size` is a board's length and width, or a strip's thickness and width."""
    width = found.lacking("width_mm")
    is_board = any(each.mark(Length) for each in found.sheet.columns)
    first = found.lacking("length_mm" if is_board else "thickness_mm")
    if first and width:
        for index, unit in found.free_named(vocabulary.SIZE)[:1]:
            found.headings[index] = Heading(first, unit=unit, rank=GUESSED, role="sizes")
            found.joined = [first, width]


def _take_stock(found: Match) -> None:
    """A quantity may count coils, so it is their weight only where a unit is given."""
    weights = [each for each in found.absent if each.needed and kind_of(each.unit) == "mass"]
    if len(weights) != 1 or found.sheet.mark(Main) is not None:
        return
    for names in (vocabulary.ON_HAND, vocabulary.OPEN, vocabulary.QUANTITY):
        for index, unit in found.free_named(names):
            if kind_of(unit) == "mass" or found.free_named(vocabulary.UNIT):
                found.headings[index] = Heading(weights[0], unit=unit, rank=GUESSED)
                return


def _take_grain(found: Match) -> None:
    flag = next((each for each in found.absent if each.mark(Turnable)), None)
    for index in found.free if flag else ():
        if flag and is_one_of(plain(found.cells[index]).partition("(")[0], vocabulary.GRAIN):
            found.headings[index] = Heading(flag, rank=GUESSED, role="grain")
            return


def _take_periods(found: Match) -> None:
    """Dates, or `Week 1`, `Week 2`, above the amounts of each period."""
    column = next((each for each in found.sheet.columns if each.mark(DueByPeriod)), None)
    given = {i: each for i, each in found.headings.items() if each.column is column}
    if column is None or not all(each.rank and each.part is None for each in given.values()):
        return
    taken, numbered = {}, {}
    for index in found.free:
        cell = found.cells[index]
        period = None if is_remark(cell) else _PERIOD.fullmatch(plain(cell))
        if is_date(cell):
            taken[index] = Heading(column, rank=GUESSED, role="dated")
        elif period and (not period[1] or is_one_of(period[1], vocabulary.PERIOD)):
            numbered[index] = Heading(column, int(period[2]) - 1, rank=GUESSED)
    # Weeks 51 and 52 say nothing of which is the first period.
    if not taken and {each.part for each in numbered.values()} == set(range(len(numbered))):
        taken = numbered
    for index in given if taken else ():
        del found.headings[index]
    found.headings |= taken
