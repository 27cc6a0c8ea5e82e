"""What a planner should know of a book of wires, and of those that its schedule ends late."""

from collections.abc import Iterator

from millplan_contracts.galvanizing import SchedulePlan, ScheduleProblem
from millplan_contracts.results import Finding
from millplan_service.language import tr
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
    undated = (w.id for w in problem.wires if w.late_h_per_t is not None and w.due_h is None)
    yield from remark("price_unused", "late_h_per_t of {} has no effect without a due_h", undated)


def shortfalls(problem: ScheduleProblem, plan: SchedulePlan) -> Iterator[Shortfall]:
    outcomes = {outcome.wire_id: outcome for outcome in plan.wires or []}
    for wire in problem.wires:
        made = outcomes.get(wire.id)
        if made and made.late_t and (hours := (made.end_h or 0) - (wire.due_h or 0)) > _NOISE_H:
            detail = tr(
                "Ends {hours:,.2f} h after it is due, with {tonnes} t late",
                hours=hours,
                tonnes=made.late_t,
            )
            yield Shortfall(wire.id, "late", detail)
