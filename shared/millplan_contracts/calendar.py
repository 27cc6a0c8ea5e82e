"""Ties a model's periods, hours and minutes to dates."""

from datetime import date, datetime, timedelta
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, WithJsonSchema

from millplan_contracts.quantities import unit
from millplan_contracts.rows import Row

_EXAMPLE = "2026-12-21T06:00:00"


def _written(value: object) -> object:
    """pydantic would take a number, even one in quotes, for seconds since 1970."""
    if isinstance(value, date) or (isinstance(value, str) and value[4:5] == "-"):
        return value
    raise ValueError(f"Must be a date and time, written like {_EXAMPLE}")


def _local(value: datetime) -> datetime:
    if value.tzinfo is not None:
        raise ValueError(f"Must be the plant's local time, with no zone: write it like {_EXAMPLE}")
    if not 1900 <= value.year < 3000:
        raise ValueError(f"Must lie between the years 1900 and 2999: write it like {_EXAMPLE}")
    return value


LocalTime = Annotated[
    datetime,
    AfterValidator(_local),
    BeforeValidator(_written),
    # The format `date-time` would promise a zone.
    WithJsonSchema({"type": "string", "examples": [_EXAMPLE]}),
]


class Calendar(Row):
    """When the plan begins. With it, files may give dates, and reports show them."""

    start: LocalTime
    """The local date and time at which period 1, hour 0 and minute 0 begin."""
    period_hours: Annotated[float, unit("h", 24, ge=0.01, le=10_000)] = 24
    """Hours from the start of one period to the start of the next."""

    def at(self, hours: float) -> datetime:
        """The clock time `hours` after the start, to the second."""
        return self.start + timedelta(seconds=round(hours * 3600))

    def hours_to(self, moment: datetime) -> float:
        return (moment - self.start) / timedelta(hours=1)

    def moved_on(self, periods: int) -> "Calendar":
        return self.model_copy(update={"start": self.at(periods * self.period_hours)})
