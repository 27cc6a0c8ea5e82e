"""Writes numbers, and the names of costs and headline figures, as a planner reads them."""

import math
from dataclasses import dataclass

from millplan_service.language import heading, money, num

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


@dataclass(frozen=True)
class Amount:
    label: str
    value: float
    unit: str = ""

    @property
    def text(self) -> str:
        return money(self.value) if self.unit == "money" else number(self.value)

    @property
    def symbol(self) -> str:
        """The unit as it is written. Money has its currency, if any, in its text."""
        return "" if self.unit == "money" else self.unit

    def __str__(self) -> str:
        return f"{self.text} {self.symbol}".strip()


def kpi(key: str, value: float) -> Amount:
    """`scrap_kg` is the label Scrap and the unit kg. A share becomes per cent."""
    for suffix, unit in _UNITS.items():
        if key.endswith(suffix):
            name = _NAMES.get(key) or key.removesuffix(suffix) + (" time" if unit == "min" else "")
            return Amount(named(name), value * 100 if unit == "%" else value, unit)
    return Amount(named(key), value)


def label(key: str) -> str:
    return key.replace("_", " ").capitalize()


def named(key: str) -> str:
    """The label in the reader's language."""
    return heading(label(key), "Summary")


def number(value: float) -> str:
    """Whole from 10,000 on, three significant digits below 1, and else two decimals at most."""
    if abs(value) >= 10_000:
        return num(value, ",.0f")
    small = 0 < abs(value) < 1
    decimals = min(6, 2 - math.floor(math.log10(abs(value)))) if small else 2
    decimals = len(f"{value:.{decimals}f}".partition(".")[2].rstrip("0"))
    return num(value, f"z,.{decimals}f")


def gap_text(gap: float) -> str:
    """Rounded up, because it follows the words "at most"."""
    decimals = 1 if gap >= 0.1 else 2 if gap >= 0.0001 else 4
    steps = max(math.ceil(gap * 100 * 10**decimals - 1e-9), 1 if gap else 0)
    return num(steps / 10**decimals, "g") + "%"
