"""What a planner should know of a book's pins, and of the items that its plan leaves short."""

from collections.abc import Iterator

from millplan_compartments.common.remarks import kerf_remarks
from millplan_compartments.cutting.weights import amounts_made, demand, slack, unit_of
from millplan_contracts.compartments import CoilCuttingPlan, CoilCuttingProblem
from millplan_contracts.results import Finding
from millplan_service.language import tr
from millplan_service.model import Shortfall
from millplan_service.remarks import remark


def remarks(problem: CoilCuttingProblem, pinned: CoilCuttingPlan) -> Iterator[Finding]:
    empty = (cut.stock_id for cut in pinned.cuts if not any(c.items for c in cut.compartments))
    text = "A pin cuts coils of {} into nothing: give its compartments too, or remove the pin"
    yield from remark("pin_empty", text, dict.fromkeys(empty))
    yield from kerf_remarks(problem, pinned)


def shortfalls(problem: CoilCuttingProblem, plan: CoilCuttingPlan) -> Iterator[Shortfall]:
    made = amounts_made(problem, plan)
    for item in problem.items:
        amount, wanted = made[item.id], demand(item)
        if amount < wanted - slack(wanted):
            detail = tr(
                "{made} of {wanted} {unit} are planned",
                made=amount,
                wanted=wanted,
                unit=tr(unit_of(item)),
            )
            yield Shortfall(item.id, "short" if amount else "unplanned", detail)
