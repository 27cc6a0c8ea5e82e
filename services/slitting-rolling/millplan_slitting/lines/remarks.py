"""What a planner should know of a centre's book, and of the orders that its plan leaves behind."""

from collections.abc import Iterator

from millplan_contracts.results import Finding, finding
from millplan_contracts.slitting import LinesPlan, LinesProblem
from millplan_service.language import tr
from millplan_service.model import Shortfall
from millplan_service.remarks import remark
from millplan_slitting.lines.centre import Centre


def remarks(problem: LinesProblem, pinned: LinesPlan) -> Iterator[Finding]:
    trimmed = {trim.slitter_id for trim in problem.trims}
    idle = (slitter.id for slitter in problem.slitters if slitter.id not in trimmed)
    yield from remark("slitter_without_trims", "{} can take no coil: add rows to trims", idle)
    centre = Centre(problem)
    stuck = (c.id for c in problem.coils if all(centre.refusal(s, c) for s in problem.slitters))
    text = "No slitter takes {}: check the slitters' widths, weights and trims, and slitter_ids"
    yield from remark("coil_fits_no_slitter", text, stuck)
    horizon, dates = problem.horizon_periods, [o.due_period for o in problem.orders if o.due_period]
    if dates and min(dates) > horizon:
        message = f"No order is due within the {horizon} periods: check the dates and the horizon"
        yield finding("nothing_due", message)


def shortfalls(problem: LinesProblem, plan: LinesPlan) -> Iterator[Shortfall]:
    orders = {order.id: order for order in problem.orders}
    for each in plan.deliveries or []:
        order = orders[each.order_id]
        if each.reason and each.short_kg > 0.001:
            detail = tr(
                "{got:,.0f} of {ordered:,.0f} kg are planned",
                got=each.weight_kg,
                ordered=order.weight_kg,
            )
            yield Shortfall(
                order.id, "short" if each.weight_kg else "unplanned", f"{detail}. {each.why}"
            )
        elif each.reason:
            detail = tr(
                "{late:,.0f} kg come after period {period}",
                late=each.late_kg,
                period=order.due_period,
            )
            yield Shortfall(order.id, "late", f"{detail}. {each.why}")
