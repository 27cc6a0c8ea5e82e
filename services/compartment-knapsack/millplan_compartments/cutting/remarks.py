"""What a planner should know of a book's pins, and of the items that its plan leaves short."""

from collections.abc import Iterator

from millplan_contracts.compartments import CoilCuttingPlan, CoilCuttingProblem
from millplan_contracts.results import Finding
from millplan_service.model import Shortfall
from millplan_service.remarks import remark

_NOISE_KG = 0.01


def remarks(problem: CoilCuttingProblem, pinned: CoilCuttingPlan) -> Iterator[Finding]:
    empty = (cut.stock_id for cut in pinned.cuts if not any(c.items for c in cut.compartments))
    text = "A pin cuts coils of {} into nothing: give its compartments too, or remove the pin"
    return remark("pin_empty", text, dict.fromkeys(empty))


def shortfalls(problem: CoilCuttingProblem, plan: CoilCuttingPlan) -> Iterator[Shortfall]:
    output = {row.item_id: row.made_kg for row in plan.output or []}
    for item in problem.items:
        if (made := output.get(item.id, 0)) < item.demand_kg - _NOISE_KG:
            detail = f"{made:,.0f} of {item.demand_kg:,.0f} kg are planned"
            yield Shortfall(item.id, "short" if made else "unplanned", detail)
