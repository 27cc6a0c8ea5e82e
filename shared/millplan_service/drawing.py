"""What a model hands to the reports: drawings in SVG, and tables. All text is escaped here."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Literal

PAGE_WIDTH = 1000
"""The width in drawing units that fills a report's page. Text of size 11 reads well at it."""

INK = "#1f2933"
MUTED = "#616e7c"
GRID = "#d9dee4"
WASTE = "#c9ced6"
REUSABLE = "#c2eab6"
ALERT = "#c62828"

Cell = str | int | float | bool | None
Clock = Literal["period", "h", "min", "min in period"]
"""The last counts from the start of the period in the row's column `Period`."""
Anchor = Literal["start", "middle", "end"]

_FILLS = (
    *("a9cbee", "f8c58c", "cdb9ec", "f5e68f", "f4b0c0", "8fd8da"),
    *("d4b496", "93a9e8", "f09f8c", "b5e4f7", "e2a0dc", "d9c45e"),
)
_TINTS = (0.0, 0.5, 0.25)
_CHARACTER_WIDTH = 0.6
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(frozen=True)
class Table:
    """One sheet of `report.xlsx`, and one table of `report.html`. Headers name their units."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    ids: Mapping[str, str] = field(default_factory=dict)
    """Headers of ids, each with its list in the problem. Those rows' `metadata` become columns."""
    times: Mapping[str, Clock] = field(default_factory=dict)
    """Headers that get a date beside them if the request has a calendar."""


@dataclass(frozen=True)
class Figure:
    """A titled group of drawings. They flow across the page, and none is split by a page break."""

    title: str
    caption: str
    canvases: Sequence["Canvas"]
    legend: Sequence[tuple[str, str]] = field(default=())
    """Pairs of a colour and what it means."""


def colour(index: int) -> str:
    """A light fill that takes dark text. Neighbouring indexes differ clearly, and 36 are distinct.

    None is green or grey, which mean `REUSABLE` and `WASTE`.
    """
    turn, place = divmod(index, len(_FILLS))
    white = _TINTS[turn % len(_TINTS)]
    channels = (round(value + (255 - value) * white) for value in bytes.fromhex(_FILLS[place]))
    return "#" + bytes(channels).hex()


class Canvas:
    """An SVG drawing with its origin at the top left."""

    def __init__(self, width: float, height: float) -> None:
        self.width, self.height = width, height
        self._parts: list[str] = []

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
        tip: str = "",
    ) -> None:
        """A rectangle with the first of `labels` that fits, upright if need be, and a tooltip."""
        title = f"<title>{_text(tip)}</title>" if tip else ""
        self._parts.append(
            f'<rect x="{x:.2f}" y="{y:.2f}" width="{max(width, 0):.2f}" '
            f'height="{max(height, 0):.2f}" fill="{_text(fill)}" stroke="{_text(stroke)}" '
            f'stroke-width="0.5">{title}</rect>'
        )
        for label in labels:
            if self._label(x + width / 2, y + height / 2, width, height, label):
                break

    def text(
        self,
        x: float,
        y: float,
        text: str,
        *,
        size: float = 11,
        anchor: Anchor = "start",
        fill: str = INK,
        bold: bool = False,
        upright: bool = False,
        max_width: float | None = None,
    ) -> None:
        """Text centred on the height `y`, cut short with an ellipsis beyond `max_width`."""
        if max_width is not None and len(text) * size * _CHARACTER_WIDTH > max_width:
            text = text[: max(1, int(max_width / size / _CHARACTER_WIDTH) - 1)] + "…"
        weight = ' font-weight="600"' if bold else ""
        turn = f' transform="rotate(-90 {x:.2f} {y:.2f})"' if upright else ""
        self._parts.append(
            f'<text x="{x:.2f}" y="{y:.2f}" font-size="{size:g}" text-anchor="{anchor}" '
            f'fill="{_text(fill)}"{weight}{turn}>{_text(text)}</text>'
        )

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

    def svg(self) -> str:
        share = min(100.0, 100 * self.width / PAGE_WIDTH)
        return (
            f'<svg viewBox="0 0 {self.width:.2f} {self.height:.2f}" width="{share:.2f}%" '
            f'role="img" font-family="sans-serif">{"".join(self._parts)}</svg>'
        ).replace("<text ", '<text dominant-baseline="central" ')

    def _label(self, x: float, y: float, width: float, height: float, label: str) -> bool:
        # Only a tall box turns its label: in a flat one, a 9 on its side would pass for a 6.
        ways = [(False, width, height)] + [(True, height, width)] * (height > width)
        for upright, along, across in ways:
            for size in (11, 9):
                if len(label) * size * _CHARACTER_WIDTH <= along - 2 and size <= across:
                    self.text(x, y, label, size=size, anchor="middle", upright=upright)
                    return True
        return False


def ticks(high: float, most: int = 10) -> list[float]:
    """Round values from 0 to `high` for an axis."""
    if high <= 0:
        return [0.0]
    steps = (factor * 10.0**power for power in range(-9, 30) for factor in (1, 2, 5))
    step = next((step for step in steps if high / step <= most), high)
    return [round(index * step, 9) for index in range(int(high / step + 1e-9) + 1)]


def _text(text: str) -> str:
    return escape(_NOT_IN_XML.sub("\ufffd", text))
