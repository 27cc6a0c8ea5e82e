"""Plans what can be planned: makes a request that has a plan of one that has none."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from millplan_contracts.quantities import MAX_MONEY
from millplan_contracts.references import tables_of
from millplan_contracts.requests import Note, Request
from millplan_contracts.results import Finding
from millplan_optim.deadline import Deadline
from millplan_service.model import Model, Shortfall
from millplan_service.replanning.floor import Floor
from millplan_service.replanning.rows import figure, ids_in

LEFT_OUT = "left_out"

_GAP = 1e-7
"""The price of what cannot be made swells the objective, and the usual gap would hide the rest."""
_CHECKING_S = 10
_MOST_IDS = 200


def relaxed(
    model: Model[Any, Any], request: Request[Any, Any], reasons: Sequence[Finding] | None
) -> Request[Any, Any]:
    """`reasons` are the diagnosis of a result without a plan, or else None."""
    problem = request.problem.model_copy(deep=True)
    notes = list(model.relax(problem, reasons or ()))
    changes: dict[str, Any] = {"problem": problem}
    if any(note.code == "relaxed" for note in notes):
        gap = min(request.options.gap, _GAP)
        changes["options"] = request.options.model_copy(update={"gap": gap})
    if request.pinned is not None:
        # Where the book had nothing to give, it was the pins that a search found no plan for.
        changes |= _released(model, problem, request, notes, reasons is not None and not notes)
    return request.model_copy(update=changes | {"notes": [*request.notes, *notes]})


def last_resort(dearest_step: float, least_amount: float, most: float = MAX_MONEY) -> float:
    """A price for each unit lacking, at which the dearest step pays for the least that matters."""
    price = max(dearest_step, 1.0) / max(least_amount, 1e-9)
    return min(most, 10.0 ** math.ceil(math.log10(price)))


def allowed(rows: Sequence[Any], field: str, price: float, what: str) -> Iterator[Note]:
    """Gives the price to those rows that have none of their own."""
    hard = [row for row in rows if getattr(row, field) is None]
    for row in hard:
        setattr(row, field, price)
    if hard:
        message = (
            f"{what} as a last resort: {field} is set to {figure(price)} where it was empty. "
            "That price is part of the objective"
        )
        yield Note(code="relaxed", message=message, ids=[row.id for row in hard[:_MOST_IDS]])


def left_out(name: str, why: str) -> Note:
    """For a row that is taken out of the book. Reports list it with the unplanned ones."""
    return Note(code=LEFT_OUT, message=f"Left out of the book: {why}"[:5000], ids=[name])


def shortfalls(model: Model[Any, Any], request: Request[Any, Any], plan: Any) -> list[Shortfall]:
    """What `relaxed` took out of the book and is still missing, and what the plan leaves unmet."""
    notes = [note for note in request.notes if note.code == LEFT_OUT and note.ids]
    present = {name for ids in tables_of(request.problem).values() for name in ids or ()}
    missing = [
        Shortfall(n.ids[0], "unplanned", n.message) for n in notes if n.ids[0] not in present
    ]
    return [*missing, *model.shortfalls(request.problem, plan)]


def _released(
    model: Model[Any, Any],
    problem: Any,
    request: Request[Any, Any],
    notes: list[Note],
    to_blame: bool,
) -> dict[str, Any]:
    """Pins that no plan can keep are let go. As rows of `previous`, the result lists their fate."""
    pinned: Any = request.pinned
    view = model.rows_of(problem)
    bans = view.bans(pinned)
    floor = Floor(model, problem, pinned, view.plan(bans))
    objections = floor.objections(floor.previous)
    if not (objections or to_blame):
        return {}
    groups = floor.bundles(floor.open) if objections else []
    held = floor.holding(groups, Deadline(_CHECKING_S), like=[floor.previous])
    rows = [row for index, row in enumerate(floor.rows) if index not in held]
    message = f"{len(rows):,} pinned rows stood in the way of a plan, and are no longer pinned"
    notes.append(Note(code="pins_released", message=message, ids=_first_ids(rows)))
    return {
        "pinned": floor.pins(held, floor.previous) if held or bans else None,
        "previous": request.previous or pinned,
    }


def _first_ids(rows: Iterable[Any]) -> list[str]:
    return list(dict.fromkeys(name for row in rows for name in ids_in(row)[:1]))[:_MOST_IDS]
