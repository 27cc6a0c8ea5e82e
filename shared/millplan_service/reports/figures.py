"""Writes numbers, and the names of costs and headline figures, as a planner reads them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from millplan_service.drawing import Cell, Table

# Longest first, because `_t_per_h` also ends in `_h`.
_UNITS = {
    "_t_per_h": "t/h",
    "_minutes": "min",
    "_share": "%",
    "_kg": "kg",
    "_mm": "mm",
    "_m2": "m²",
    "_m3": "m³",
    "_t": "t",
    "_m": "m",
    "_h": "h",
}
_NAMES = {"coils_kg": "coil weight"}
"""Without its unit, such a key would read like the count beside it."""
_ROUGH_UNITS = ("(kg)", "(min)", "(%)")
"""Nobody on the floor needs these to a thousandth, and 2,584.056 kg is easily misread."""


@dataclass(frozen=True)
class Amount:
    label: str
    value: float
    unit: str = ""

    @property
    def text(self) -> str:
        return f"{self.value:z,.2f}" if self.unit == "money" else number(self.value)

    @property
    def symbol(self) -> str:
        """The unit as it is written. Money has none: the request names no currency."""
        return "" if self.unit == "money" else self.unit

    def __str__(self) -> str:
        return f"{self.text} {self.symbol}".strip()


@dataclass(frozen=True)
class Column:
    header: str
    decimals: int | None
    """Alike for all of its numbers, so that they line up. None in a column without numbers."""
    index: int
    is_empty: bool

    def text(self, cell: Cell) -> str:
        if isinstance(cell, bool):
            return "yes" if cell else "no"
        if isinstance(cell, int | float):
            return f"{cell:z,.{self.decimals}f}"
        return cell or ""


def kpi(key: str, value: float) -> Amount:
    """`scrap_kg` is the label Scrap and the unit kg. A share becomes per cent."""
    for suffix, unit in _UNITS.items():
        if key.endswith(suffix):
            name = _NAMES.get(key) or key.removesuffix(suffix) + (" time" if unit == "min" else "")
            return Amount(label(name), value * 100 if unit == "%" else value, unit)
    return Amount(label(key), value)


def label(key: str) -> str:
    return key.replace("_", " ").capitalize()


def number(value: float) -> str:
    """Whole from 10,000 on, three significant digits below 1, and else two decimals at most."""
    if abs(value) >= 10_000:
        return f"{value:,.0f}"
    small = 0 < abs(value) < 1
    decimals = min(6, 2 - math.floor(math.log10(abs(value)))) if small else 2
    return f"{value:z,.{decimals}f}".rstrip("0").rstrip(".")


def gap_text(gap: float) -> str:
    """Rounded up, because it follows the words "at most"."""
    decimals = 1 if gap >= 0.1 else 2 if gap >= 0.0001 else 4
    steps = max(math.ceil(gap * 100 * 10**decimals - 1e-9), 1 if gap else 0)
    return f"{steps / 10**decimals:g}%"


def is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def columns_of(table: Table) -> list[Column]:
    columns = []
    for index, header in enumerate(table.headers):
        cells = [row[index] for row in table.rows if row[index] not in (None, "")]
        columns.append(Column(header, _decimals(header, cells), index, is_empty=not cells))
    return columns


def _decimals(header: str, cells: Sequence[Cell]) -> int | None:
    values = {cell for cell in cells if isinstance(cell, int | float) and is_number(cell)}
    if not values:
        return None
    largest = max(map(abs, values))
    most = 1 if largest >= 10 and header.endswith(_ROUGH_UNITS) else 3 if largest >= 0.1 else 6
    return max(len(f"{value:.{most}f}".partition(".")[2].rstrip("0")) for value in values)
