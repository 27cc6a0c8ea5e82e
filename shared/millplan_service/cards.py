"""What a model hands to `cards.html`. Cards are for the floor, and show no costs."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from millplan_service.drawing import Canvas, Table
from millplan_service.replanning.rows import Name


@dataclass(frozen=True)
class Card:
    """One pattern, coil, run or cast, with all that is done to it."""

    title: str
    stations: Sequence[str]
    """Those that work on it. It is filed under the first."""
    facts: Sequence[tuple[str, str | None]]
    """Labels in English, like a table's headers, and their values. None leaves one out."""
    drawing: Canvas | None
    steps: Sequence[Table]
    key: Table | None = None
    """Stands beside a narrow drawing."""
    rows: Sequence[Name] = ()
    """The plan's rows that it shows, as `PlanRows.names` has them, to say if they changed."""


@dataclass(frozen=True)
class Cards:
    stations: Callable[[Any], Mapping[str, str]]
    """Given the problem: what `?station=` takes, each with its name, in the order of the work."""
    of: Callable[[Any, Any], Iterable[Card]]
    """Given the problem and a described plan: the cards in working order."""
