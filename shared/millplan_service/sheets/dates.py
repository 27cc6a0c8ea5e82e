"""Dates as files write them, and as a model's periods, hours or minutes."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, time, timedelta

from millplan_contracts.calendar import Calendar
from millplan_contracts.spelling import key
from millplan_service.sheets.grids import Cell, Date, Misread, plain, shown

NO_CALENDAR = (
    "Holds a date, and the request has no calendar to count it from: add a sheet or file "
    "`calendar` with `start`, such as 2026-12-21 06:00, or give the number instead"
)
_MONTHS = (
    "jan ene, feb fev, mar mrz, apr abr avr, may mai, jun juin, jul juil, aug ago aou, sep set, "
    "oct out okt, nov, dec dez dic"
)
_MONTH = {name: n for n, names in enumerate(_MONTHS.split(","), 1) for name in names.split()}
_CLOCK = re.compile(r"[T ,]+(\d{1,2})[:h](\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)?$", re.IGNORECASE)
_DAY = re.compile(r"(\d{1,4}|[^\W\d]{3,10})([-/. ])[ .]?(\d{1,2}|[^\W\d]{3,10})[-/., ]+(\d{1,4})")
_PER_HOUR = {"h": 1, "min": 60}
_NEAR = timedelta(days=45)
"""Where only one order of day and month keeps all dates this close to the start, it is taken."""


def readings(cell: Cell) -> dict[str, datetime]:
    """What the cell means with the `day` first, and with the `month` first."""
    if not isinstance(cell, str | Date):
        return {}
    text = cell if isinstance(cell, str) else cell.text
    clock = _CLOCK.search(text) if len(text) < 50 else None
    day = _DAY.fullmatch(text[: clock.start()] if clock else text)
    found = {}
    for order, parts in _orders(*day.groups()).items() if day else ():
        with suppress(ValueError):
            found[order] = datetime.combine(datetime(*parts), _time(clock))
    return found


def _orders(first: str, mark: str, second: str, third: str) -> dict[str, tuple[int, int, int]]:
    a, b, c = _number(first), _number(second), int(third)
    year = c + 2000 if len(third) == 2 else c
    if len(first) == 4 and first.isdigit():
        day_first = month_first = a, b, c
    elif len(third) not in (2, 4):
        return {}
    elif not first.isdigit():
        day_first = month_first = year, a, b
    elif mark == "." or not second.isdigit():
        day_first = month_first = year, b, a
    elif mark == " ":
        return {}
    else:
        day_first, month_first = (year, b, a), (year, a, b)
    return {"day": day_first, "month": month_first}


def _number(text: str) -> int:
    if text.isdecimal():
        return int(text)
    return _MONTH.get(key(text)[:4]) or _MONTH.get(key(text)[:3], 0)


def _time(clock: re.Match[str] | None) -> time:
    if clock is None:
        return time()
    hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
    return time(hour, int(clock[2]), int(clock[3] or 0))


def is_date(cell: Cell) -> bool:
    return bool(readings(cell))


class Dates:
    """The dates of one column, which show together how they are written."""

    def __init__(self, cells: Iterable[Cell], calendar: Calendar | None) -> None:
        found = [each for each in map(readings, cells) if each]
        orders = [order for order in ("day", "month") if all(order in each for each in found)]
        self.guessed = ""
        """The order of day and month, where only the calendar speaks for it."""
        if len(orders) == 2 and calendar and any(e["day"] != e["month"] for e in found):
            near = [o for o in orders if all(abs(e[o] - calendar.start) <= _NEAR for e in found)]
            if len(near) == 1:
                orders, self.guessed = near, near[0]
        self._order = orders[0] if len(orders) == 1 else None
        # Exports write a plain day as its midnight.
        self._timed = any(moment.time() != time() for each in found for moment in each.values())

    def moment(self, cell: Cell, day_end: bool = False) -> datetime:
        found = readings(cell)
        if not found:
            raise Misread(f"{shown(cell)} is not a date: write it like 2026-12-21 06:00")
        if self._order is None and len(set(found.values())) > 1:
            raise Misread(
                f"{shown(cell)} is ambiguous, as the day or the month may stand first: write "
                f"{found['day']:%Y-%m-%d} or {found['month']:%Y-%m-%d}",
                cause="order of dates",
            )
        moment = found[self._order] if self._order else next(iter(found.values()))
        has_time = self._timed and _CLOCK.search(plain(cell))
        is_day = day_end and not has_time and moment.year < 9999
        return moment + timedelta(days=1) if is_day else moment


def counted(calendar: Calendar, moment: datetime, unit: str, due: bool) -> float:
    """A moment in `unit`. What is due as a period ends belongs to it; a release, to the next."""
    hours = max(0.0, calendar.hours_to(moment))
    if unit in _PER_HOUR:
        return round(hours * _PER_HOUR[unit], 6)
    periods = round(hours / calendar.period_hours, 9)
    return max(1, math.ceil(periods)) if due else math.floor(periods) + 1
