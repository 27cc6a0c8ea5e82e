"""The habits of other programs' lists: spare columns, empty cells, grain and edges."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from millplan_contracts import vocabulary
from millplan_contracts.marks import Length, Turnable
from millplan_contracts.rows import Ref
from millplan_contracts.spelling import key
from millplan_service.sheets.grids import MAX_COLUMNS, Line, plain, shown
from millplan_service.sheets.headings import Heading
from millplan_service.sheets.matching import GUESSED, Match
from millplan_service.sheets.notes import Notes
from millplan_service.sheets.synonyms import RAW_RANK, is_one_of, unit_in, without_unit
from millplan_service.sheets.texts import as_flag

_NOTHING = {"-", "–", "—", "n/a", "null"}
_AS_MATERIAL = "sameasmaterial"
_FREE = "none, any, free, either, no grain, sem, nenhum, sin, ninguna, keine, ohne, aucun, sans"
_ALONG = (
    "l, length, lengthwise, along, along length, long, longitudinal, with, parallel, c, "
    "comprimento, largo, längs, länge, longueur, fixed, locked"
)
_ACROSS = (
    "w, width, widthwise, across, along width, cross, crosswise, short, transversal, largura, "
    "ancho, quer, breite, largeur, travers"
)
_UPRIGHT, _LEVEL = "v, vertical, vertikal", "h, horizontal"
_EDGES = {"edge_front": "edge_left", "edge_back": "edge_right"}
"""Each edge along the length, and what it is once the sides are swapped."""
_EDGES |= {end: side for side, end in _EDGES.items()}


def fill_from_rivals(found: Match, body: Sequence[Line], source: str, notes: Notes) -> None:
    """An empty name, or an empty raw size, is taken from the column that came second."""
    for index, rivals in found.rivals.items():
        heading = found.headings.get(index)
        if heading is None or not (
            heading.rank < 0 or (heading.rank and heading.column.name == "id")
        ):
            continue
        spares = [
            i for i in rivals if unit_in(plain(found.cells[i])) == heading.unit or heading.rank > 0
        ]
        for line in body:
            spare = next((i for i in spares if i in line.cells), None)
            if spare and index not in line.cells:
                line.cells[index] = line.cells[spare]
                first, second = shown(found.cells[index]), shown(found.cells[spare])
                text = f"An empty {first} is taken from {second}"
                notes.add("value_filled", source, text, f"row {line.number}")


def clear_placeholders(found: Match, body: Sequence[Line]) -> None:
    """A dash under a heading of another program's is an empty cell."""
    optional = [
        i
        for i, each in found.headings.items()
        if each.rank and (not each.column.required or each.part is not None or each.role == "dated")
    ]
    for line in body:
        for index in optional:
            if plain(line.cells.get(index, "")).lower() in _NOTHING and len(line.cells) > 1:
                del line.cells[index]


def fill_down_orders(found: Match, body: Sequence[Line], source: str, notes: Notes) -> None:
    """Odoo writes an order's own cells, such as its date, beside its first line alone."""
    own = {i for i, cell in found.cells.items() if not vocabulary.LINE_PREFIX.match(plain(cell))}
    name = found.index_of("id")
    if len(own) == len(found.cells) or name not in own:
        return
    for above, line in pairwise(body):
        if name not in line.cells:
            cells = {i: cell for i, cell in above.cells.items() if i in own} | line.cells
            line.cells.clear()
            line.cells.update(sorted(cells.items()))
            text = "An order's further lines take its cells from the row above"
            notes.add("value_filled", source, text, f"row {line.number}")


def take_keys(found: Match, labels: Mapping[tuple[str, str], set[str]]) -> None:
    """Columns that are headed by machines' ids give a heat's minutes on each."""
    for column in found.absent:
        if column.needed and column.form == "mapping" and (ref := column.mark(Ref)):
            known = labels.get((ref.table, "id"), set())
            for index in found.free:
                readings = without_unit(plain(found.cells[index]))
                for name, unit in [each for each in readings if each[0].strip() in known][:1]:
                    found.headings[index] = Heading(column, name.strip(), unit, rank=GUESSED)


def clear_as_material(found: Match, body: Sequence[Line], source: str, notes: Notes) -> None:
    """MaxCut and CutList Plus leave it to the material whether a piece turns, which it may not."""
    for index, heading in found.headings.items():
        if not (heading.rank and heading.column.has(Turnable)) or heading.role:
            continue
        by_number = f"2{_AS_MATERIAL}" in key(plain(found.cells[index]))
        for line in body:
            text = key(plain(line.cells.get(index, "")))
            if text == _AS_MATERIAL or (by_number and text == "2"):
                line.cells[index] = False
                note = "Pieces that turn as their material does are not turned"
                notes.add("grain_assumed", source, note, f"row {line.number}")


def set_edges_aside(
    found: Match, body: Sequence[Line], has_bands: bool, source: str, notes: Notes
) -> None:
    """Bands come off a piece's sizes, so they must be known, and must not have come off already."""
    is_raw = any(each.rank < RAW_RANK / 2 for each in found.headings.values())
    if not (is_raw or (found.foreign and not has_bands)):
        return
    why = "the sizes are raw ones" if is_raw else "the plant has no table of bands"
    for index, heading in list(found.headings.items()):
        if heading.column.name in _EDGES and (is_raw or heading.role != "mapped"):
            metadata = next(each for each in found.sheet.columns if each.path == ("metadata",))
            found.headings[index] = Heading(metadata, plain(found.cells[index]), role="kept")
            if any(index in line.cells for line in body):
                text = f"Kept in metadata, and not taken off the sizes, as {why}"
                notes.add("column_kept", source, text, shown(found.cells[index]))


def read_grain(found: Match, body: Sequence[Line], source: str, notes: Notes) -> None:
    """Rewrites a column about the grain as whether each piece may turn."""
    index = next((i for i, each in found.headings.items() if each.role == "grain"), 0)
    lines = [line for line in body if index in line.cells]
    # `v` and `h` are directions on a screen, so they tell pieces apart only where both occur.
    has_upright = any(is_one_of(line.cells[index], _UPRIGHT) for line in lines)
    across = f"{_ACROSS}, {_LEVEL}" if has_upright else _ACROSS
    for line in lines:
        text = plain(line.cells[index])
        if is_one_of(text, across) and _swap_sides(found, line):
            note = f"Length and width are swapped where the grain is {shown(text)}"
            notes.add("grain_assumed", source, note, f"row {line.number}")
        elif is_one_of(text, _FREE) or as_flag(text) is False:
            line.cells[index] = True
            continue
        elif not (as_flag(text) or is_one_of(text, f"{_ALONG}, {_UPRIGHT}, {_LEVEL}")):
            continue
        line.cells[index] = False
        note = "A piece with a grain is not turned: its length runs along the board's"
        notes.add("grain_assumed", source, note)


def _swap_sides(found: Match, line: Line) -> bool:
    for one, heading in found.headings.items():
        other = (mark := heading.column.mark(Length)) and found.index_of(mark.width)
        if (
            other
            and {one, other} <= line.cells.keys()
            and heading.unit == found.headings[other].unit
        ):
            line.cells[one], line.cells[other] = line.cells[other], line.cells[one]
            _swap_edges(found, line)
            return True
    return False


def _swap_edges(found: Match, line: Line) -> None:
    banded = {
        _EDGES[heading.column.name]: line.cells.pop(index)
        for index, heading in found.headings.items()
        if heading.column.name in _EDGES and index in line.cells
    }
    for column in (each for each in found.sheet.columns if each.name in banded):
        if (index := found.index_of(column.name)) is None:
            # The list has no column for this edge, so it gets one, clear of any stray value.
            index = max(MAX_COLUMNS, *found.cells) + 1
            found.cells, found.headings[index] = (
                {**found.cells, index: column.name},
                Heading(column),
            )
        line.cells[index] = banded[column.name]
