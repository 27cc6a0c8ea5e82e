"""Splits `600 x 400 x 18 mm` in one cell into a column for each size."""

import re
from collections.abc import Sequence

from millplan_contracts.marks import Length
from millplan_service.sheets.grids import MAX_COLUMNS, Line, plain, shown
from millplan_service.sheets.layout import Column
from millplan_service.sheets.matching import Match
from millplan_service.sheets.notation import scan, scan_imperial
from millplan_service.sheets.notes import Notes

_TIMES = re.compile(r"[xX×*]")


def split_sizes(found: Match, body: Sequence[Line], source: str, notes: Notes) -> list[Line]:
    """Returns the lines whose cell cannot be split."""
    index = next((i for i, each in found.headings.items() if each.role == "sizes"), None)
    if index is None:
        return []
    first, width = found.joined
    thickness = next(each for each in found.sheet.columns if each.name == "thickness_mm")
    wrong = []
    for line in (each for each in body if index in each.cells):
        sizes = _sizes(plain(line.cells[index]))
        if first.mark(Length) and len(sizes) == 3:
            thin = sizes.pop(0 if max(sizes[0][0]) < max(sizes[2][0]) else 2)[1]
            # A column of its own says it better.
            if (at := found.index_of(thickness.name)) is None or at in found.origins:
                line.cells[_column(found, index, thickness)] = thin
        if len(sizes) != 2:
            wrong.append(line)
            continue
        is_reversed = not first.mark(Length) and min(sizes[0][0]) > max(sizes[1][0])
        (_, one), (_, other) = reversed(sizes) if is_reversed else sizes
        line.cells[index], line.cells[_column(found, index, width)] = one, other
    order = "length x width, and the thickness" if first.mark(Length) else "thickness x width"
    notes.add("heading_guessed", source, f"{shown(found.cells[index])} is read as {order}")
    return wrong


def _sizes(text: str) -> list[tuple[list[float], str]]:
    """Each size's possible values and its text. The last one's unit holds for those with none."""
    found = []
    for part in map(str.strip, _TIMES.split(text)):
        if imperial := scan_imperial(part):
            found.append(([imperial[0]], imperial[1], part))
        elif written := scan(part):
            found.append(([*written.values.values()], written.unit, part))
        else:
            return []
    last = found[-1][1]
    return [(value, part if unit else f"{part} {last}".strip()) for value, unit, part in found]


def _column(found: Match, origin: int, column: Column) -> int:
    if (index := found.index_of(column.name)) is None:
        index = max(MAX_COLUMNS, *found.cells) + 1
        found.cells = {**found.cells, index: found.cells[origin]}
        found.headings[index] = found.headings[origin]._replace(column=column, role="")
        found.origins[index] = origin
    return index
