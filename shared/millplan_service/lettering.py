"""Short marks for ids of any length, and the room that text takes in a drawing."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import count, product
from string import ascii_uppercase
from typing import NamedTuple, Self

TEXT = 11.5
"""The size of text in a drawing. Across a Letter page, which is narrower than A4, it is 8.3 pt."""

_OWN_MARK = re.compile("[A-Z]{1,2}")
_EMS = {
    **dict.fromkeys(ascii_uppercase, 0.73),
    **dict.fromkeys("GOQ", 0.78),
    **dict.fromkeys("MWmw%@…", 0.95),
    **dict.fromkeys(" .,:;/|()-·Iijlft", 0.32),
    **dict.fromkeys("0123456789abcdeghknopqrsuvxyz×_", 0.57),
}
"""Widths in Arial, rounded up. Any other character counts as a full em."""
_TOUCHING = 3.0
"""Boxes that a kerf parts are closer than this, in drawing units."""


class Text(str):
    """A cell that is not translated, and that says which ids it concerns. A mark has a colour."""

    ids: tuple[str, ...]
    fill: str

    def __new__(cls, text: str, ids: Iterable[str] = (), fill: str = "") -> Self:
        self = super().__new__(cls, text)
        self.ids, self.fill = tuple(ids), fill
        return self


def listing(ids: Iterable[str], between: str = ", ") -> Text:
    names = list(ids)
    return Text(between.join(names), names)


Marks = Mapping[str, Text]


def letters_for(ids: Collection[str]) -> list[str]:
    """A, B … Z, AA … in order. An id such as `K` is its own mark, and no other id's."""
    free = (mark for mark in _letters() if not (mark in ids and _OWN_MARK.fullmatch(mark)))
    return [name if _OWN_MARK.fullmatch(name) else next(free) for name in ids]


def _letters() -> Iterator[str]:
    for length in count(1):
        yield from map("".join, product(ascii_uppercase, repeat=length))


def numbers(first: int, many: int) -> Text:
    """`4`, or `4–6` for three."""
    return Text(str(first) if many == 1 else f"{first}–{first + many - 1}")


def text_width(text: str) -> float:
    return TEXT * sum(_EMS.get(character, 1.0) for character in text)


def shortened(text: str, room: float) -> str:
    if text_width(text) <= room:
        return text
    text = text[: int(room / (0.3 * TEXT))]
    while len(text) > 1 and text_width(text + "…") > room:
        text = text[:-1]
    return text + "…"


class Area(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @property
    def centre(self) -> tuple[float, float]:
        return self.x + self.width / 2, self.y + self.height / 2


def joined(marked: Iterable[tuple[str, Area]]) -> list[tuple[str, Area, int]]:
    """Boxes that follow each other with the same mark, as rectangles with their counts."""
    groups = [(mark, area, 1) for mark, area in marked]
    # Once for the boxes of a row, and once more for rows that lie side by side.
    for _ in range(2):
        parts, groups = groups, []
        for mark, area, many in parts:
            if groups and groups[-1][0] == mark and (whole := _union(groups[-1][1], area)):
                groups[-1] = mark, whole, groups[-1][2] + many
            else:
                groups.append((mark, area, many))
    return groups


def _union(one: Area, other: Area) -> Area | None:
    def alike(a: float, b: float) -> bool:
        return math.isclose(a, b, abs_tol=1e-6)

    width, height = other.x + other.width - one.x, other.y + other.height - one.y
    beside = alike(one.y, other.y) and alike(one.height, other.height)
    below = alike(one.x, other.x) and alike(one.width, other.width)
    if (beside and abs(width - one.width - other.width) < _TOUCHING) or (
        below and abs(height - one.height - other.height) < _TOUCHING
    ):
        return Area(one.x, one.y, width, height)
    return None


def spread(wanted: Sequence[tuple[float, float]], room: float) -> list[tuple[float, int]]:
    """For labels by centre and width, from left to right: a centre and a row clear of the rest."""
    widest = max((width for _, width in wanted), default=room)
    rows = math.ceil(len(wanted) / max(1, room // widest))
    centres = [centre for centre, _ in wanted]
    for row in range(rows):
        own, edge = range(row, len(wanted), rows), 0.0
        for index in own:
            centres[index] = max(centres[index], edge + wanted[index][1] / 2)
            edge = centres[index] + wanted[index][1] / 2
        edge = room
        for index in reversed(own):
            centres[index] = min(centres[index], edge - wanted[index][1] / 2)
            edge = centres[index] - wanted[index][1] / 2
    return [(centre, index % rows) for index, centre in enumerate(centres)]
