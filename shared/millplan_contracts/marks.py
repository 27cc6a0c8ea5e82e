"""What a field declares for the import and for the remarks. Validation ignores all of these.

A mark wraps the whole annotation: `Annotated[Hours | None, Due()]`.
"""

from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic.fields import FieldInfo

MarkT = TypeVar("MarkT")


def mark_of(field: FieldInfo, kind: type[MarkT]) -> MarkT | None:
    return next((each for each in field.metadata if isinstance(each, kind)), None)


@dataclass(frozen=True)
class Called:
    """Headings for this field alone, best first, before those in `vocabulary.FIELDS`."""

    names: str
    """With commas between them."""


@dataclass(frozen=True)
class Main:
    """The order book: the table that a list is taken for where its headings leave a choice."""


@dataclass(frozen=True)
class IfAbsent:
    """The value of a required field in a list that has no column for it."""

    value: Any


@dataclass(frozen=True)
class Among:
    """A free label, or a list of them, that is meant to match `field` in the rows of `table`.

    The import fills it in if only one is possible, and a near miss gets a remark.
    """

    table: str
    field: str
    alike: str | None = None
    """A field of both tables that narrows the choice where a row gives it."""


@dataclass(frozen=True)
class Due:
    """Periods, hours or minutes that a file may give as a date. A day means its end."""


@dataclass(frozen=True)
class Release:
    """Periods, hours or minutes that a file may give as a date. A day means its start."""


@dataclass(frozen=True)
class DueByPeriod:
    """A list of amounts, one for each period. Dates may head them, and an empty one is 0."""

    horizon: str
    """The problem's field that says how many periods are planned."""


@dataclass(frozen=True)
class Length:
    """A rectangle's size along the grain. A list may give raw sizes, or `Width` and `Height`."""

    width: str
    """The field of its other size."""


@dataclass(frozen=True)
class Turnable:
    """The flag that a list's column about the grain denies. It needs a `Length` in its row."""


@dataclass(frozen=True)
class OnlyBoards:
    """A table of pieces: rows that a list marks as hardware, or gives no size, are left out."""
