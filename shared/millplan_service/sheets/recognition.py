"""Tells which of the model's tables a sheet or a file is: by its name, or else by its headings."""

import re
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from itertools import islice

from millplan_contracts import vocabulary
from millplan_contracts.marks import Main
from millplan_contracts.spelling import key, words
from millplan_service.sheets.grids import HEAD_ROWS, Cell, Line, Source, plain
from millplan_service.sheets.headings import headings_of
from millplan_service.sheets.layout import SETTINGS, Sheet
from millplan_service.sheets.matching import Match, find_header
from millplan_service.sheets.options import Options, mapping_key
from millplan_service.sheets.synonyms import synonyms_of

GUIDE = "guide"
_NOTES = {GUIDE, "note", "notes", "readme", "help", "info", "about", "comments", "instructions"}
_OTHER_SETTINGS = ("problem", "general", "parameters", "request")
_WIDEST = 200


def head(source: Source) -> list[Line]:
    lines = islice(source.open().lines, HEAD_ROWS)
    return [line._replace(cells=dict(islice(line.cells.items(), _WIDEST))) for line in lines]


def readings(name: str) -> list[str]:
    """`Coils (2)` and `week 12 - coils`, as downloads are named, both mean `coils`."""
    bare = re.sub(r"\([^()]*\)\s*$", "", name[:300])
    return [key(name), key(bare), key(bare.rpartition("-")[2])]


def is_for_notes(name: str) -> bool:
    return name.startswith(("#", "_")) or readings(name)[-1] in _NOTES


class Recogniser:
    def __init__(self, sheets: Sequence[Sheet], options: Options) -> None:
        self._sheets, self._options = sheets, options
        self.main = next((sheet for sheet in sheets if sheet.mark(Main)), None)
        self._tables = [s for s in sheets if s.many and s.path[0] == "problem"]
        self._names: dict[str, Sheet] = {}
        for sheet in sheets:
            name = key(sheet.name)
            others = _OTHER_SETTINGS if sheet.name == SETTINGS else ()
            self._names |= dict.fromkeys((name.removesuffix("s"), f"{name}s", *others), sheet)
        self._names |= {key(sheet.name): sheet for sheet in sheets}

    def is_name(self, cell: Cell) -> bool:
        if any(mapping_key(plain(cell)) in each for each in self._options.mapping.values()):
            return True
        return any(headings_of(sheet).knows(cell) for sheet in self._sheets)

    def by_name(self, name: str) -> Sheet | None:
        return next((self._names[each] for each in readings(name) if each in self._names), None)

    def misspelt(self, name: str) -> Sheet | None:
        names = {key(sheet.name): sheet for sheet in self._sheets if sheet.name != "calendar"}
        close = get_close_matches(key(name), names, n=1, cutoff=0.8)
        return names[close[0]] if close else None

    def by_headings(
        self, name: str, lines: list[Line], given: Collection[Sheet], alone: bool
    ) -> Sheet | None:
        """`given` are the tables that other sources hold. `alone` is for a file of one sheet.

        A table that only half fits is still returned where skipping it could lose orders: reading
        it then says what is missing.
        """
        found = [find_header(s, lines, self._options.mapped(s))[1] for s in self._tables]
        found = [each for each in found if len(each.columns) >= 2]
        hinted = [each for each in found if _is_hinted(name, each.sheet)]
        if len(hinted) == 1 and (hinted[0].complete or (alone and _has_numbers(hinted[0]))):
            return hinted[0].sheet
        # Two headings are too few to tell a second list from a summary beside the first.
        sure = [
            m
            for m in found
            if m.complete and (alone or len(m.headings) > 2 or m.sheet not in given)
        ]
        if sure:
            return self._choose(sure, given)
        form, names = self._form(lines)
        partly = [m for m in found if m.own_names >= 2 or (alone and _has_numbers(m))]
        best = max(partly, key=lambda m: (len(m.columns), m.sheet is self.main), default=None)
        if names >= 2 and (best is None or names > best.own_names):
            return form
        return best.sheet if best else None

    def _choose(self, found: list[Match], given: Collection[Sheet]) -> Sheet:
        """The main table, unless another has headings of its own, or is needed and fits better."""
        main = next((each for each in found if each.sheet is self.main), None)

        def merit(each: Match) -> tuple[int, bool, bool, int]:
            has_more = main is None or _needed(each) > _needed(main)
            is_as_good = main is not None and main.sheet in given and _needed(each) == _needed(main)
            is_wanted = each.sheet.required and each.sheet not in given and (has_more or is_as_good)
            return _telling(each), each is not main and is_wanted, each is main, len(each.columns)

        return max(found, key=merit).sheet

    def _form(self, lines: list[Line]) -> tuple[Sheet, int]:
        """The other sheet that has most of its own names in these lines, and how many."""
        texts = {cell for line in lines for cell in line.cells.values()}
        others = [sheet for sheet in self._sheets if sheet not in self._tables and not sheet.many]
        counts = [sum(headings_of(s).own(text) is not None for text in texts) for s in others]
        return others[counts.index(max(counts))], max(counts)


def _is_hinted(name: str, sheet: Sheet) -> bool:
    """`orders 2026-12-21` names the table among other words, `Pedidos` in another language."""
    names = [sheet.name, *vocabulary.listed(vocabulary.TABLES.get(sheet.name, ("", ""))[1])]
    spaced = f" {' '.join(words(re.sub('[0-9]+', ' ', name)))} "
    return any(f" {' '.join(words(each))} " in spaced for each in names)


def _has_numbers(found: Match) -> bool:
    return any(column.numeric for column in found.columns)


def _needed(found: Match) -> int:
    return sum(column.needed for column in found.columns)


def _telling(found: Match) -> int:
    """Headings that are written just as the table's fields are, or that name its kind of row."""
    names_a_row = synonyms_of(found.sheet).names_a_row
    texts = ((plain(found.cells[i]), each) for i, each in found.headings.items())
    return sum(
        each.role == "mapped"
        or text == each.column.name
        or (each.column.name == "id" and names_a_row(text))
        for text, each in texts
    )
