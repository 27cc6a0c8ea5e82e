"""What a planner should know of a book's pins, and of the orders that its plan leaves short."""

from collections.abc import Iterator

from millplan_contracts.results import Finding
from millplan_contracts.slitting import StripsPlan, StripsProblem
from millplan_service.language import tr
from millplan_service.model import Shortfall
from millplan_service.remarks import remark

_NOISE_KG = 0.01


def remarks(problem: StripsProblem, pinned: StripsPlan) -> Iterator[Finding]:
    empty = (cut.coil_id for cut in pinned.coils if not any(each.strips for each in cut.subcoils))
    text = "The pin cuts {} into nothing: give its sub-coils and strips too, or remove the pin"
    return remark("pin_empty", text, empty)


def shortfalls(problem: StripsProblem, plan: StripsPlan) -> Iterator[Shortfall]:
    ordered = {order.id: order.weight_kg for order in problem.orders}
    for each in plan.deliveries or []:
        if each.short_kg > _NOISE_KG:
            detail = tr(
                "{got:,.0f} of {ordered:,.0f} kg are planned",
                got=each.weight_kg,
                ordered=ordered[each.order_id],
            )
            yield Shortfall(each.order_id, "short" if each.sources else "unplanned", detail)
