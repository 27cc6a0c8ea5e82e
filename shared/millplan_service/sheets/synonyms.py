"""Finds the fields that a heading may mean when it is not a field's own name."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

from millplan_contracts import vocabulary
from millplan_contracts.marks import Called, Length
from millplan_contracts.spelling import closest, words
from millplan_contracts.vocabulary import listed
from millplan_service.sheets.layout import Column, Sheet
from millplan_service.sheets.units import is_unit, kind_of

RAW_RANK = -1000
"""Added to a raw size's rank, which puts it even before the field's own name."""
_FILLED_OUT = 1000
_VAGUE = 2000
_LINKS = frozenset(listed(vocabulary.LINKS))
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]](.*)")
_GAP = re.compile(r"[\s_,]+|(?<=[a-z])(?=[A-Z])|(?=[\"%/])")
_LONGEST = 120
_SIDES = "length, width, height, thickness"


class Guess(NamedTuple):
    column: Column
    rank: int
    """Lower is likelier."""
    unit: str


def short(text: str) -> str:
    """A name's key, without words such as `of`."""
    found = words(vocabulary.LINE_PREFIX.sub("", text).replace("#", " no "))
    return "".join([word for word in found if word not in _LINKS] or found)


@cache
def keys_of(names: str) -> frozenset[str]:
    return frozenset(map(short, listed(names)))


def without_unit(text: str) -> Iterator[tuple[str, str]]:
    """Each way to read a heading as a name and a unit, the whole of it first."""
    text = " ".join(text.split()).rstrip("*: ")
    yield text, ""
    match = _BRACKETED.fullmatch(text)
    # The letter in `Thickness (T)` is no unit.
    if match and match[2] == text[0] and is_one_of(match[1], _SIDES):
        yield match[1], ""
    elif match and is_unit(match[2]):
        yield f"{match[1]} {match[3]}", match[2]
    for gap in _GAP.finditer(text):
        if gap.start() and text[gap.end() :] and is_unit(text[gap.end() :]):
            yield text[: gap.start()], text[gap.end() :]


def unit_in(text: str) -> str:
    return next((unit for _, unit in without_unit(text[:_LONGEST]) if unit), "")


def is_one_of(text: object, names: str) -> bool:
    if not isinstance(text, str) or len(text) > _LONGEST:
        return False
    return short(text) in keys_of(names)


class Synonyms:
    """The other names of one sheet's own fields."""

    def __init__(self, sheet: Sheet) -> None:
        self._nouns = listed(vocabulary.TABLES.get(sheet.name, ("", ""))[0])
        self._columns = [column for column in sheet.columns if _has_synonyms(sheet, column)]
        self._ranks: dict[str, dict[Column, int]] = defaultdict(dict)
        for column in self._columns:
            for rank, name in enumerate(self._names(column), 1):
                # Beside any name of a weight, a quantity counts something else.
                is_vague = kind_of(column.unit) == "mass" and is_one_of(name, vocabulary.AMOUNT)
                self._ranks[short(name)].setdefault(column, rank + _VAGUE * is_vague)
        self._fillers = sorted(keys_of(vocabulary.FILLERS) | set(map(short, self._nouns)))
        has_sides = any(column.mark(Length) for column in self._columns)
        self._raw = sorted(keys_of(vocabulary.RAW)) if has_sides else []
        self._row_names = frozenset(map(short, self._numbered_nouns()))

    def guesses(self, text: str) -> list[Guess]:
        if len(text) > _LONGEST or text[:1].isdigit() or is_one_of(text, vocabulary.UNIT):
            return []
        for name, unit in without_unit(text):
            found = [Guess(column, rank, unit) for column, rank in self._meanings(name)]
            if found := [each for each in found if each.column.numeric or not unit]:
                return found
        return self._with_remark(text) or self._unit_alone(text)

    def names_a_row(self, text: str) -> bool:
        """`Coil no.` tells which table it heads, as `No.` does not."""
        return short(text) in self._row_names

    def misspelt(self, text: str, columns: list[Column]) -> Column | None:
        """The one of `columns` that `text` is close to."""
        names = {column.name: column for column in columns}
        names |= {vocabulary.stem(column.name): column for column in columns}
        others = {
            name: column
            for name, ranks in self._ranks.items()
            for column in ranks
            if column in columns and column.name != "id" and len(name) >= 6
        }
        for name, _ in without_unit(text[:_LONGEST]):
            if close := closest(name, names):
                return names[close]
            # `Material` begins `material thickness`, and does not misspell it.
            close = closest(name, (each for each in others if len(each) <= len(short(name)) + 1))
            if close and (others[close].required or others[close].kind != "text"):
                return others[close]
        # `Qty per cabinet` must not be passed over for a quantity of 1.
        held = (each for word in words(text) if len(word) > 2 for each in self._ranks.get(word, ()))
        return next((c for c in held if c in columns and c.required and c.numeric), None)

    def _names(self, column: Column) -> list[str]:
        if column.name != "id":
            return vocabulary.synonyms(column.path[-1], column.field)
        own = column.mark(Called)
        named = [
            f"{a} {b}"
            for pair in product(self._nouns, listed(vocabulary.NAME))
            for a, b in (pair, pair[::-1])
        ]
        return [
            *listed(own.names if own else ""),
            *(named if own else ()),
            *self._numbered_nouns(),
            *named,
            *listed(f"{vocabulary.NUMBER}, {vocabulary.NAME}, {vocabulary.POSITION}"),
            *(
                f"{noun} {number}"
                for noun, number in product(listed(vocabulary.POSITION), listed(vocabulary.NUMBER))
            ),
        ]

    def _numbered_nouns(self) -> Iterator[str]:
        for noun in self._nouns:
            for number in listed(vocabulary.NUMBER):
                yield from (f"{noun} {number}", f"{noun}s{number}", f"{number} {noun}")
            yield noun

    def _meanings(self, name: str) -> list[tuple[Column, int]]:
        whole, parts = short(name), words(name)
        if whole in self._ranks:
            return list(self._ranks[whole].items())
        plainer = list(_stripped(whole, self._fillers, parts))
        for each in (whole, *plainer):
            for rest in _stripped(each, self._raw, parts):
                sizes = [pair for pair in self._ranks.get(rest, {}).items() if pair[0].unit == "mm"]
                if sizes:
                    return [(column, RAW_RANK + rank) for column, rank in sizes]
        twice = (rest for each in plainer for rest in _stripped(each, self._fillers, parts))
        for rest in (*plainer, *twice):
            if found := [
                pair for pair in self._ranks.get(rest, {}).items() if pair[0].name != "id"
            ]:
                return [(column, _FILLED_OUT + rank) for column, rank in found]
        return []

    def _with_remark(self, text: str) -> list[Guess]:
        """`Can rotate (yes/no)`. Beside a number, the remark may be a unit that is not known."""
        match = _BRACKETED.fullmatch(text)
        found = self._meanings(match[1]) if match and not match[3] else []
        return [
            Guess(column, _FILLED_OUT + rank, "") for column, rank in found if not column.numeric
        ]

    def _unit_alone(self, text: str) -> list[Guess]:
        """A column headed `kg` or `Tonnes` holds the weight."""
        weights = [each for each in self._columns if each.required and kind_of(each.unit) == "mass"]
        is_weight = len(weights) == 1 and len(text) > 1 and kind_of(text) == "mass"
        return [Guess(weights[0], _FILLED_OUT, text)] if is_weight else []


def _has_synonyms(sheet: Sheet, column: Column) -> bool:
    own = not (column.nests or column.level or column.borrowed or "." in column.name)
    return own and column.kind != "free" and (sheet.many or column.numeric)


def _stripped(text: str, extras: list[str], parts: list[str]) -> Iterator[str]:
    """`text` without one of the `extras` at either end. German puts an s between two nouns."""
    for extra in extras:
        for rest in (
            text.removeprefix(extra),
            text.removeprefix(f"{extra}s"),
            text.removesuffix(extra),
        ):
            if rest != text and (len(rest) > 2 or rest in parts):
                yield rest


@cache
def synonyms_of(sheet: Sheet) -> Synonyms:
    return Synonyms(sheet)


@lru_cache(maxsize=5000)
def guesses(sheet: Sheet, text: str) -> list[Guess]:
    return synonyms_of(sheet).guesses(text)


def is_vague(sheet: Sheet, text: str) -> bool:
    """Whether a heading that is read as a weight names none, as `Order qty` does not."""
    return all(
        each.rank >= _VAGUE for each in guesses(sheet, text) if kind_of(each.column.unit) == "mass"
    )
