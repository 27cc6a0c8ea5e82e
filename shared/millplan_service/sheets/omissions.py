"""Leaves out the lines of a table that are not to be planned, each with a note."""

import math
from collections.abc import Sequence

from millplan_contracts import vocabulary
from millplan_contracts.marks import Among, Length, Main, OnlyBoards
from millplan_service.sheets.draft import Draft
from millplan_service.sheets.grids import Cell, Line, Place, plain, shown
from millplan_service.sheets.matching import Match, can_be_filled
from millplan_service.sheets.notation import is_number, scan
from millplan_service.sheets.quantities import is_named
from millplan_service.sheets.synonyms import is_one_of
from millplan_service.sheets.texts import TOTAL, as_flag


class Omissions:
    def __init__(self, found: Match, source: str, body: Sequence[Line], draft: Draft) -> None:
        self._found, self._source, self._body, self._draft = found, source, body, draft
        self._foreign = found.foreign
        self._is_outline = any(column.level for column in found.sheet.columns)
        self._needed = {
            index
            for index, each in found.headings.items()
            if each.column.needed and each.part is None and not can_be_filled(each.column)
        }
        self._switches = dict(self._find_switches())
        self._only_boards = found.sheet.mark(OnlyBoards) is not None
        self._kinds = [
            i
            for i, cell in found.cells.items()
            if is_one_of(cell, vocabulary.KIND) and i not in found.dropped
        ]
        is_book = self._foreign and found.sheet.mark(Main) is not None
        self._states = [i for i, _ in found.free_named(vocabulary.STATUS)] if is_book else []
        self._open = [
            i
            for i, each in found.headings.items()
            if each.rank and is_named(found, i, f"{vocabulary.OPEN_WEIGHT}, {vocabulary.OPEN}")
        ]
        self._sides = _sides(found)
        self._stocked = self._materials()

    @property
    def used(self) -> list[int]:
        """The columns that only say which rows count."""
        return list(self._switches)

    def kept(self) -> list[Line]:
        lines, name_at, before = [], self._found.index_of("id") or 0, None
        for line in self._body:
            why = self._reason(line, apart=before is not None and line.number > before + 1)
            before = line.number
            if why is None:
                lines.append(line)
            elif why:
                name = plain(line.cells.get(name_at, ""))
                item = f"row {line.number} ({shown(name or next(iter(line.cells.values())))})"
                self._draft.notes.add(
                    "row_left_out", self._source, f"Left out, as {why}", item, name
                )
        return lines

    def _reason(self, line: Line, apart: bool) -> str | None:
        """None keeps the line, and an empty reason stands for a refusal."""
        first, cell = next(iter(line.cells.items()))
        lacking = not self._is_outline and bool(self._needed - line.cells.keys())
        if line.cells == self._found.cells and len(line.cells) > 1:
            return "they repeat the header"
        if isinstance(cell, str) and TOTAL.fullmatch(cell):
            if lacking or self._foreign or self._adds_up(line):
                return "they hold totals"
            message = f'This looks like a row of totals: delete it, or write "{cell}" in quotes'
            place = Place(self._source, line.number, first, plain(self._found.cells.get(first, "")))
            self._draft.refuse(place, message, self._found.sheet.path)
            return ""
        if lacking and isinstance(cell, str):
            if TOTAL.fullmatch(cell.split()[0]) and len(self._needed - line.cells.keys()) > 1:
                return "they hold totals"
            is_remark = len(line.cells) == 1 and (self._foreign or apart or cell.startswith("#"))
            if is_remark and not is_number(cell):
                return "they hold a title or a remark alone"
        if any(
            as_flag(plain(line.cells.get(i, blank))) is off
            for i, (off, blank) in self._switches.items()
        ):
            return "they are marked as disabled"
        if any(is_one_of(line.cells.get(i), vocabulary.CLOSED) for i in self._states):
            return "they are cancelled or delivered"
        if any(i in line.cells and _is_nothing(line.cells[i]) for i in self._open):
            return "nothing of them is left"
        return "they are no boards" if self._only_boards and self._is_no_board(line) else None

    def _adds_up(self, total: Line) -> bool:
        """Whether one of its numbers is the sum of those above. Only a last line is tried."""
        if total is not self._body[-1]:
            return False
        for index, heading in self._found.headings.items():
            *above, own = (_value(line.cells.get(index)) for line in self._body)
            if heading.column.numeric and own and math.isclose(sum(above), own):
                return True
        return False

    def _find_switches(self) -> list[tuple[int, tuple[bool, str]]]:
        """Columns such as `Enabled`, each with the flag that disables and what a blank means."""
        switches = []
        for index in () if self._is_outline else self._found.free:
            heading = self._found.cells[index]
            off = is_one_of(heading, vocabulary.DISABLED)
            if off or is_one_of(heading, vocabulary.ENABLED):
                texts = {
                    plain(line.cells[index]).lower() for line in self._body if index in line.cells
                }
                if all(as_flag(text) is not None for text in texts):
                    # Where rows are ticked, one without a tick says no.
                    switches.append((index, (off, "no" if texts == {"x"} else "")))
        return switches

    def _materials(self) -> tuple[int, set[str]]:
        for index, heading in self._found.headings.items():
            if among := heading.column.mark(Among):
                return index, self._draft.labels[among.table, among.field]
        return 0, set()

    def _is_no_board(self, line: Line) -> bool:
        if (
            self._foreign
            and self._sides
            and all(_is_nothing(line.cells.get(i)) for i in self._sides)
        ):
            return True
        # Solid wood is cut like any board where the plant stocks it as one.
        index, stocked = self._stocked
        if plain(line.cells.get(index, "")) in stocked and self._sides <= line.cells.keys():
            return False
        return any(is_one_of(line.cells.get(i), vocabulary.NO_BOARD) for i in self._kinds)


def _sides(found: Match) -> set[int]:
    """The columns of a rectangle's two sizes."""
    for index, heading in found.headings.items():
        if (mark := heading.column.mark(Length)) and (other := found.index_of(mark.width)):
            return {index, other}
    return set()


def _value(cell: Cell | None) -> float:
    written = None if cell is None else scan(plain(cell))
    return next(iter(written.values.values())) if written else 0


def _is_nothing(cell: Cell | None) -> bool:
    written = None if cell is None else scan(plain(cell))
    is_zero = written is not None and not any(written.values.values()) and "/" not in written.unit
    return cell is None or cell == "-" or is_zero
