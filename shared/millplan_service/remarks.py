"""What a planner should know of a valid book that is probably not what was meant."""

from typing import Any

from millplan_contracts.requests import Request
from millplan_contracts.results import Finding, finding
from millplan_service.model import Model


def notes_and_remarks(model: Model[Any, Any], request: Request[Any, Any]) -> list[Finding]:
    """The request's notes, then the remarks that all models share, then the model's own."""
    notes = [finding(note.code, note.message, *note.ids) for note in request.notes]
    pinned = request.pinned or model.contract.plan_type()
    return [*notes, *model.remark(request.problem, pinned)]
