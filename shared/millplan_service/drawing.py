"""What a model hands to the reports: drawings in SVG, and tables. All text is escaped here."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Literal, NamedTuple

from millplan_service.language import clock, hours_past_midnight, num
from millplan_service.lettering import (
    TEXT,
    Area,
    Marks,
    Text,
    joined,
    letters_for,
    shortened,
    spread,
    text_width,
)

PAGE_WIDTH = 1000
"""The width in drawing units that fills a report's page. A unit is a CSS pixel."""

INK = "#1f2933"
MUTED = "#52606d"
GRID = "#d9dee4"
WASTE = "#c9ced6"
REUSABLE = "#c2eab6"
ALERT = "#c62828"

Cell = str | int | float | bool | None
Line = Mapping[str, Cell]
"""A table's row, by header."""
Clock = Literal["period", "h", "min", "min in period"]
"""The last counts from the start of the period in the row's column `Period`."""
Anchor = Literal["start", "middle", "end"]

_FILLS = (
    *("a9cbee", "f8c58c", "cdb9ec", "f5e68f", "f4b0c0", "8fd8da"),
    *("d4b496", "93a9e8", "f09f8c", "b5e4f7", "e2a0dc", "d9c45e"),
)
_TINTS = (0.0, 0.5, 0.25)
_CLOCK_STEPS = (1, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440)
"""Minutes between the marks of a clock."""
_CAPITALS = 0.75 * TEXT
"""The height of a mark, which has no descenders."""
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class Table:
    """One sheet of `report.xlsx`, and one table of a page.

    Its title and headers are English, and the reports translate them. Headers name their units.
    """

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    ids: Mapping[str, str] = field(default_factory=dict)
    """Headers of ids, each with its list in the problem. Those rows' `metadata` become columns."""
    times: Mapping[str, Clock] = field(default_factory=dict)
    """Headers that get a date beside them if the request has a calendar."""
    marks: Mapping[str, Marks] = field(default_factory=dict)
    """Headers of ids that get their marks beside them, each with the marks by id."""
    money: Sequence[str] = ()
    """Headers that get the currency."""

    @classmethod
    def of(cls, title: str, lines: Iterable[Line]) -> "Table":
        """From rows that all have the same headers."""
        rows = list(lines)
        return cls(title, list(rows[0]) if rows else [], [list(row.values()) for row in rows])


@dataclass(frozen=True)
class Figure:
    """A titled group of drawings. They flow across the page, and none is split by a page break."""

    title: str
    caption: str
    canvases: Sequence["Canvas"]
    legend: Sequence[tuple[str, str]] = field(default=())
    """Pairs of a colour and what it means."""


class Entry(NamedTuple):
    """A line of a drawing's key."""

    mark: Text
    name: str
    detail: str = ""


def colour(index: int) -> str:
    """A light fill that takes dark text. Neighbouring indexes differ clearly, and 36 are distinct.

    None is green or grey, which mean `REUSABLE` and `WASTE`.
    """
    turn, place = divmod(index, len(_FILLS))
    white = _TINTS[turn % len(_TINTS)]
    channels = (round(value + (255 - value) * white) for value in bytes.fromhex(_FILLS[place]))
    return "#" + bytes(channels).hex()


def marks_for(ids: Collection[str], fills: Mapping[str, str] | None = None) -> Marks:
    """The letters that stand for ids in drawings, tables, cards and labels, with their colours."""
    return {
        name: Text(letters, [name], fills[name] if fills else colour(index))
        for index, (name, letters) in enumerate(zip(ids, letters_for(ids), strict=True))
    }


class Canvas:
    """An SVG drawing with its origin at the top left. The page sets its title, note and key."""

    def __init__(self, width: float, height: float, title: str = "", note: str = "") -> None:
        self.width, self.height, self.title, self.note = width, height, title, note
        self.key: list[Entry] = []
        self.ids: list[str] = []
        """What it concerns, besides the entries of its key."""
        self._parts: list[str] = []
        self._unmarked: list[tuple[str, Area]] = []

    def box(
        self,
        x: float,
        y: float,
        width: float,
        height: float,
        fill: str = "none",
        *,
        stroke: str = INK,
        labels: Sequence[str] = (),
        mark: str = "",
        tip: str = "",
    ) -> None:
        """A rectangle with the first of `labels` that fits, upright if need be, and a tooltip.

        If none fits it gets its `mark`, which is never lost: it is shared with equal neighbours,
        or else stands below the drawing at the end of a line.
        """
        title = f"<title>{_text(tip)}</title>" if tip else ""
        self._parts.append(
            f'<rect x="{x:.2f}" y="{y:.2f}" width="{max(width, 0):.2f}" '
            f'height="{max(height, 0):.2f}" fill="{_text(fill)}" stroke="{_text(stroke)}" '
            f'stroke-width="0.5">{title}</rect>'
        )
        area = Area(x, y, width, height)
        if any(self._label(area, label, TEXT) for label in labels):
            return
        if mark and not self._label(area, mark, _CAPITALS):
            self._unmarked.append((mark, area))

    def text(
        self,
        x: float,
        y: float,
        text: str,
        *,
        anchor: Anchor = "start",
        fill: str = INK,
        bold: bool = False,
        upright: bool = False,
        max_width: float | None = None,
        halo: bool = False,
    ) -> None:
        """Text centred on the height `y`, cut short with an ellipsis beyond `max_width`."""
        if max_width is not None:
            text = shortened(text, max_width / (1.1 if bold else 1))
        look = ' font-weight="600"' if bold else ""
        look += f' transform="rotate(-90 {x:.2f} {y:.2f})"' if upright else ""
        look += ' stroke="#fff" stroke-width="3" paint-order="stroke"' if halo else ""
        self._parts.append(
            f'<text x="{x:.2f}" y="{y:.2f}" font-size="{TEXT:g}" text-anchor="{anchor}" '
            f'dominant-baseline="central" fill="{_text(fill)}"{look}>{_text(text)}</text>'
        )

    def scale(self, y: float, figures: Iterable[tuple[float, str]], fill: str = MUTED) -> None:
        """Figures along a line from left to right, less those that would run into the last."""
        free = 0.0
        for x, text in figures:
            half = text_width(text) / 2
            centre = min(max(x, half), self.width - half)
            if centre - half >= free:
                self.text(centre, y, text, anchor="middle", fill=fill)
                free = centre + half + 4

    def numbering(self, y: float, centres: Iterable[float]) -> None:
        self.scale(y, ((x, str(number)) for number, x in enumerate(centres, 1)), INK)

    def line(
        self,
        points: Iterable[tuple[float, float]],
        stroke: str = INK,
        *,
        width: float = 1,
        dashed: bool = False,
    ) -> None:
        path = " ".join(f"{x:.2f},{y:.2f}" for x, y in points)
        dashes = ' stroke-dasharray="5 3"' if dashed else ""
        self._parts.append(
            f'<polyline points="{path}" fill="none" stroke="{_text(stroke)}" '
            f'stroke-width="{width:g}"{dashes}/>'
        )

    def svg(self, name: str = "") -> str:
        """`name` is for those who cannot see a drawing that has no title."""
        self._place_marks()
        size = f'width="{self.width:.0f}" height="{self.height:.0f}"'
        return (
            f'<svg viewBox="0 0 {self.width:.0f} {self.height:.0f}" {size} role="img" '
            f'aria-label="{_text(self.title or name)}">{"".join(self._parts)}</svg>'
        )

    def _label(self, area: Area, label: str, tall: float, halo: bool = False) -> bool:
        # Only a tall box turns its label: in a flat one, a 9 on its side would pass for a 6.
        ways = [(False, area.width, area.height)]
        ways += [(True, area.height, area.width)] * (area.height > area.width)
        for upright, along, across in ways:
            if text_width(label) <= along - 2 and tall <= across:
                self.text(*area.centre, label, anchor="middle", upright=upright, halo=halo)
                return True
        return False

    def _place_marks(self) -> None:
        outside = []
        for mark, area, count in joined(self._unmarked):
            label = mark if count == 1 else f"{count}× {mark}"
            if count == 1 or not self._label(area, label, _CAPITALS, halo=True):
                outside.append((area.centre, label))
        self._unmarked = []
        outside.sort()
        places = spread([(x, text_width(label) + 6) for (x, _), label in outside], self.width)
        top = self.height + 6
        for ((x, y), _), (left, row) in zip(outside, places, strict=True):
            self.line([(x, y), (left, top + 15 * row)], width=0.6)
            self._parts.append(f'<circle cx="{x:.2f}" cy="{y:.2f}" r="1.4" fill="{INK}"/>')
        for (_, label), (left, row) in zip(outside, places, strict=True):
            self.text(left, top + 15 * row + 7, label, anchor="middle", halo=True)
            self.height = max(self.height, top + 15 * row + 16)


def ticks(high: float, most: int = 10) -> list[float]:
    """Round values from 0 to `high` for an axis."""
    if high <= 0:
        return [0.0]
    steps = (factor * 10.0**power for power in range(-9, 30) for factor in (1, 2, 5))
    step = next((step for step in steps if high / step <= most), high)
    return [round(index * step, 9) for index in range(int(high / step + 1e-9) + 1)]


def time_ticks(
    start: float, end: float, unit: Literal["h", "min"], period: int | None = None, most: int = 10
) -> list[tuple[float, str]]:
    """Round times for an axis, with their labels: by the clock if there is a calendar."""
    minutes, midnight = 60 if unit == "h" else 1, hours_past_midnight(period)
    if end <= start:
        return []
    step, shift = (*ticks(end - start, most), end - start)[1], 0.0
    if midnight is not None:
        least = (end - start) * minutes / most
        step = next((n for n in _CLOCK_STEPS if n >= least), 1440 * math.ceil(least / 1440))
        step, shift = step / minutes, midnight * 60 / minutes
    counts = range(math.ceil((start + shift) / step - 1e-9), int((end + shift) / step + 1e-9) + 1)
    times = (round(count * step - shift, 9) for count in counts)
    return [(t, clock(t * minutes / 60, period, short=True) or f"{num(t)} {unit}") for t in times]


def _text(text: str) -> str:
    return escape(_NOT_IN_XML.sub("\ufffd", text))
