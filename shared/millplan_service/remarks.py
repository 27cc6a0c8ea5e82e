"""What a planner should know of a valid book that is probably not what was meant."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, product
from typing import Any

from millplan_contracts.marks import Among, mark_of
from millplan_contracts.requests import Request
from millplan_contracts.results import Finding, finding
from millplan_contracts.rows import Row
from millplan_contracts.shapes import shape_of, unit_of
from millplan_contracts.spelling import key, slips, words
from millplan_service.model import Model

_FAR = 50
"""So many times from the middle of its column, a value that has slipped by 100 is far off."""
_GAPS = {"mm": 20, "kg": 50, "t": 50, "min": 50, "m/min": 20, "period": 100, "h": 100}
"""It must also be this many times from the nearest ordinary value: columns may spread widely."""
_AMOUNT_GAP = 100
"""For required counts and prices, which have no natural size."""
_MOST_NAMED = 8
_MOST_IDS = 200
_MOST_PAIRS = 5000
"""Of labels compared. A book with more is too varied for a near miss to mean anything."""


def notes_and_remarks(model: Model[Any, Any], request: Request[Any, Any]) -> list[Finding]:
    """The request's notes, then the remarks that all models share, then the model's own."""
    notes = [finding(note.code, note.message, *note.ids) for note in request.notes]
    pinned = request.pinned or model.contract.plan_type()
    return [*notes, *_shared(request.problem), *model.remark(request.problem, pinned)]


def remark(code: str, text: str, ids: Iterable[str]) -> Iterator[Finding]:
    """One finding for all `ids`, which are named in the place of `{}`. None if there are none."""
    if found := list(ids):
        yield finding(code, text.replace("{}", _some(found), 1), *found[:_MOST_IDS])


def _some(texts: Sequence[str]) -> str:
    more = f" and {len(texts) - _MOST_NAMED:,} more" if len(texts) > _MOST_NAMED else ""
    return ", ".join(texts[:_MOST_NAMED]) + more


def _shared(problem: Row) -> Iterator[Finding]:
    for table in shape_of(type(problem)).children.values():
        rows = getattr(problem, table.name) if table.many else None
        for name, field in table.row_type.model_fields.items() if rows else ():
            unit = unit_of(field)
            if among := mark_of(field, Among):
                yield from _near_misses(problem, table.name, name, among)
            elif not table.has_ids:
                continue
            elif unit == "share" and name.endswith("tolerance"):
                yield from _wide_tolerances(getattr(problem, table.name), name)
            elif unit in _GAPS or (unit in ("money", "count") and field.is_required()):
                yield from _far_off(problem, table.name, name, _GAPS.get(unit, _AMOUNT_GAP))


def _wide_tolerances(rows: Sequence[Any], name: str) -> Iterator[Finding]:
    if wide := [row for row in rows if (getattr(row, name) or 0) > 1]:
        named = _some([f"{row.id} ({getattr(row, name):,.0%})" for row in wide])
        message = f"{name} is above 100% for {named}: it is a share, so 5% is written 0.05"
        yield finding("tolerance_improbable", message, *(row.id for row in wide[:_MOST_IDS]))


def _far_off(problem: Row, table: str, name: str, gap: float) -> Iterator[Finding]:
    pairs = ((getattr(row, name), row.id) for row in getattr(problem, table))
    values = sorted(pair for pair in pairs if isinstance(pair[0], int | float) and pair[0] > 0)
    if len(values) < 2:
        return
    middle = values[len(values) // 2][0]
    usual = [value for value, _ in values if middle / _FAR < value < middle * _FAR]
    low, high = min(middle / _FAR, usual[0] / gap), max(middle * _FAR, usual[-1] * gap)
    # One piece among hundreds is no slip, nor is a first hour, or a cheap offcut.
    low = 0 if name.startswith(("due", "release")) or name in ("demand", "cost", "value") else low
    if odd := [pair for pair in values if not low < pair[0] < high]:
        named = _some([f"{row} ({value:g})" for value, row in odd])
        message = (
            f"In {table}, {name} of {named} is far off the others, which lie "
            f"around {middle:g}: check its unit and its decimal mark"
        )
        yield finding("value_improbable", message, *(row for _, row in odd[:_MOST_IDS]))


def _near_misses(problem: Row, table: str, name: str, among: Among) -> Iterator[Finding]:
    """Stock that today's orders do not need is ordinary. A label that nearly matches is not."""
    wanted = _labels(getattr(problem, table), name)
    offered = _labels(getattr(problem, among.table), among.field)
    told: set[str] = set()
    for lone, others, text in (
        (offered, wanted, f"Nothing in {table} uses the {among.field}"),
        (wanted, offered, f"Nothing in {among.table} has the {among.field}"),
    ):
        unmatched = [label for label in lone if label not in others]
        for label, other in islice(product(unmatched, others), _MOST_PAIRS):
            if label not in told and _is_near(label, other):
                told.update([label] if other in lone else [label, other])
                ids = lone[label][:_MOST_IDS]
                rows = f" of {_some(lone[label])}" if ids else ""
                yield finding(
                    "label_unused", f"{text} {label!r}{rows}: the nearest is {other!r}", *ids
                )


def _labels(rows: Iterable[Any], name: str) -> dict[str, list[str]]:
    """Each label, with the ids of the rows that have it."""
    found: dict[str, list[str]] = defaultdict(list)
    for row in rows or ():
        value = getattr(row, name)
        for label in [value] if isinstance(value, str) else value or ():
            found[label] += [row.id] if hasattr(row, "id") else []
    return found


def _is_near(one: str, other: str) -> bool:
    """`SAE 1008`, `1O08` and `10008` are near `1008`. `1006` is another grade."""
    shorter, longer = sorted((key(one), key(other)), key=len)
    if shorter.replace("o", "0") == longer.replace("o", "0"):
        return True
    if len(shorter) < 3:
        return False
    if shorter in longer:
        parts = sorted((set(words(one)), set(words(other))), key=len)
        extra = longer.replace(shorter, "", 1)
        if parts[0] < parts[1] or (shorter.isdigit() and extra.isalpha()):
            return True
    is_word = not re.search("[0-9]", longer) and len(longer) > 4
    is_slip = len(shorter) != len(longer) or sorted(shorter) == sorted(longer) or is_word
    return len(longer) > 3 and is_slip and slips(shorter, longer, 1) == 1
