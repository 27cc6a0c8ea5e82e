"""What a planner should know of an order book, and of the orders that its plan does not meet."""

from collections.abc import Iterator

from millplan_contracts.results import Finding, finding
from millplan_contracts.steelmaking import BatchingPlan, OrderBook
from millplan_service.language import tr
from millplan_service.model import Shortfall


def remarks(book: OrderBook, pinned: BatchingPlan) -> Iterator[Finding]:
    horizon = len(book.period_minutes)
    first = min(book.orders, key=lambda order: order.due_period, default=None)
    if first is not None and first.due_period > horizon:
        message = (
            f"No order is due within the horizon of {horizon} periods: the earliest due_period is "
            f"{first.due_period}, of {first.id}. If that is a date, give it as one, with a calendar"
        )
        yield finding("nothing_due", message, first.id)


def shortfalls(book: OrderBook, plan: BatchingPlan) -> Iterator[Shortfall]:
    orders = {order.id: order for order in book.orders}
    for outcome in sorted(plan.orders or [], key=lambda outcome: -outcome.periods_late):
        order = orders[outcome.order_id]
        due = order.due_period
        if outcome.status == "late":
            done = outcome.completed_period
            detail = tr("Complete in period {done}, and due in period {due}", done=done, due=due)
            yield Shortfall(order.id, "late", detail)
        elif outcome.status != "on_time":
            detail = tr(
                "{made} of {ordered} t are made, and it is due in period {due}",
                made=outcome.made_t,
                ordered=order.weight_t,
                due=due,
            )
            yield Shortfall(order.id, "short" if outcome.made_t else "unplanned", detail)
