"""Figures as a planner reads them, in messages, drawings and tables."""


def mm(value: float) -> str:
    """A length, with all of its decimals and no more."""
    return _decimals(value, 3)


def kg(value: float) -> str:
    """A weight, with its unit."""
    return f"{value:,.0f} kg" if abs(value) >= 100 else f"{_decimals(value, 3)} kg"


def tonnes(value_kg: float) -> str:
    """The same in tonnes, where it is that heavy."""
    return f"{value_kg / 1000:,.1f} t" if round(value_kg) >= 1000 else kg(value_kg)


def duration(minutes: float) -> str:
    """Minutes. They are checked to a millionth, and the least overrun must not read as 0."""
    return _decimals(minutes, 3 if minutes >= 0.001 else 6)


def listed(names: list[str]) -> str:
    more = f" and {len(names) - 8} more" if len(names) > 8 else ""
    return ", ".join(names[:8]) + more


def _decimals(value: float, places: int) -> str:
    return f"{value:.{places}f}".rstrip("0").rstrip(".")
