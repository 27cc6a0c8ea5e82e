"""Tells what a list's quantity is: a weight in which unit, or a number of pieces."""

from collections.abc import Sequence

from millplan_contracts import vocabulary
from millplan_contracts.marks import IfAbsent
from millplan_service.sheets.grids import Line, plain
from millplan_service.sheets.headings import Heading
from millplan_service.sheets.matching import GUESSED, Match
from millplan_service.sheets.notation import scan
from millplan_service.sheets.synonyms import is_one_of, is_vague, unit_in, without_unit
from millplan_service.sheets.units import is_unit, kind_of, own_unit, unit_words

_NUMBERS = "n, no, nr, num, number, número, nombre"
_MOST_COPIES = 100


def is_named(found: Match, index: int, names: str) -> bool:
    return any(is_one_of(name, names) for name, _ in without_unit(plain(found.cells[index])))


def _texts(body: Sequence[Line], index: int) -> list[str]:
    return [plain(line.cells[index]) for line in body if index in line.cells]


class RowUnits:
    """A column that gives each row's unit: of its weight if it has one, and else of its sizes."""

    def __init__(self, found: Match, body: Sequence[Line]) -> None:
        weights = [i for i, each in found.headings.items() if kind_of(each.column.unit) == "mass"]
        self._weighed = bool(weights)
        named = [i for i in found.free if is_one_of(found.cells[i], vocabulary.UNIT)]
        named = [i for i in named if any(map(is_unit, _texts(body, i)))]
        if weights and not is_vague(found.sheet, plain(found.cells[weights[0]])):
            of_weight = [i for i in named if is_one_of(found.cells[i], vocabulary.WEIGHT_UNIT)]
            named = of_weight or [i for i in named if _is_for(found, body, i, weights[0])]
        self._index = next(iter(named), 0)
        self._unit_prices = {
            each
            for i, each in found.headings.items()
            if own_unit(each.column).startswith("per ")
            and is_one_of(found.cells[i], vocabulary.UNIT_PRICE)
        }

    def applied(self, heading: Heading, line: Line) -> Heading:
        if self._index not in line.cells or heading.is_own or heading.unit:
            return heading
        unit, kind = plain(line.cells[self._index]), kind_of(heading.column.unit)
        if heading in self._unit_prices:
            return heading._replace(unit=f"per {unit}")
        is_for_it = kind == "mass" if self._weighed else kind == "length" == kind_of(unit)
        return heading._replace(unit=unit) if is_for_it else heading


def _is_for(found: Match, body: Sequence[Line], units: int, weight: int) -> bool:
    """With a quantity beside the weight, a unit belongs to the one that it follows."""
    others = [index for index, _ in found.free_named(vocabulary.AMOUNT)]
    if not others:
        return True
    owner = min([weight, *others], key=lambda index: (index > units, abs(index - units)))
    return owner == weight and all(kind_of(text) == "mass" for text in _texts(body, units))


def count_pieces(found: Match, body: Sequence[Line]) -> None:
    """Where pieces or a weight may be ordered, things with a length are counted: they are bars."""
    pieces = next((each for each in found.sheet.columns if each.name == "demand_pieces"), None)
    size, weight = found.index_of("width_mm"), found.index_of("demand_kg")
    if pieces is None or size is None or weight is None or not found.headings[weight].rank:
        return
    units = {
        unit_words(text) for i, _ in found.free_named(vocabulary.UNIT) for text in _texts(body, i)
    }
    is_bar = is_named(found, size, vocabulary.FIELDS["length"])
    is_weighed = any(kind_of(" ".join(each)) == "mass" for each in units)
    if not (units == {("count",)} or (is_bar and not is_weighed)):
        return
    if not found.index_of(pieces.name):
        counts = [i for i in (weight, *found.rivals.get(weight, ())) if _is_count(found, body, i)]
        if not counts:
            return
        found.headings[counts[0]] = Heading(pieces, rank=GUESSED)
    if found.index_of("demand_kg"):
        del found.headings[weight]
    # What is not read is still known, and must not be refused as a misspelling.
    counted = found.index_of(pieces.name) or 0
    found.rivals[counted] = [i for i in (weight, *found.rivals.pop(weight, ())) if i != counted]


def _is_count(found: Match, body: Sequence[Line], index: int) -> bool:
    """Of a column that may be a weight: neither its heading nor its cells say so."""
    text = plain(found.cells[index])
    units = (written.unit for written in map(scan, _texts(body, index)) if written)
    return is_vague(found.sheet, text) and not any(map(kind_of, (unit_in(text), *units)))


def count_by_number(found: Match, body: Sequence[Line]) -> int | None:
    """`n` is the quantity of a list that has no other, unless it may number the rows.

    Returns a column such as `No.` whose values could be either.
    """
    column = next((each for each in found.absent if each.mark(IfAbsent)), None)
    named = [i for i, each in found.headings.items() if each.column.name == "id" and each.rank]
    for index in (*found.free, *named) if column else ():
        texts = _texts(body, index)
        is_whole = bool(texts) and all(text.isdecimal() and len(text) < 6 for text in texts)
        if not (column and is_whole and is_one_of(found.cells[index], _NUMBERS)):
            continue
        values = sorted(map(int, texts))
        repeats = len(set(values)) < len(values)
        if plain(found.cells[index]).lower() != "n":
            if repeats and 1 < values[-1] <= _MOST_COPIES:
                return index
        elif repeats or len(values) == 1:
            found.headings[index] = Heading(column, rank=GUESSED)
            return None
        elif values != [*range(1, len(values) + 1)]:
            return index
    return None
