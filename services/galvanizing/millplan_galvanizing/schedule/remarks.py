"""What a planner should know of a book of wires, and of those that its schedule ends late."""

from collections.abc import Iterator

from millplan_contracts.galvanizing import SchedulePlan, ScheduleProblem
from millplan_contracts.results import Finding
from millplan_service.model import Shortfall
from millplan_service.remarks import remark

_DAY_NUMBERS = (40_000, 60_000)
"""A spreadsheet counts the days of these years so. As hours, they are five years away."""
_NOISE_H = 0.001


def remarks(problem: ScheduleProblem, pinned: SchedulePlan) -> Iterator[Finding]:
    low, high = _DAY_NUMBERS
    for name in ("release_h", "due_h"):
        ids = (wire.id for wire in problem.wires if low <= (getattr(wire, name) or 0) <= high)
        text = f"{name} of {{}} is years away: if that is a date, give it as one, with a calendar"
        yield from remark("date_improbable", text, ids)


def shortfalls(problem: ScheduleProblem, plan: SchedulePlan) -> Iterator[Shortfall]:
    ends = {outcome.wire_id: outcome.end_h for outcome in plan.wires or []}
    for wire in problem.wires:
        end = ends.get(wire.id)
        if end is not None and wire.due_h is not None and end > wire.due_h + _NOISE_H:
            yield Shortfall(wire.id, "late", f"Ends {end - wire.due_h:,.2f} h after it is due")
