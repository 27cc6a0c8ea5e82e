"""Shop-floor tables that more than one model has."""

from collections.abc import Sequence

from millplan_contracts.steelmaking import BatchingPlan, CasterStep, OrderBook
from millplan_service.drawing import Cell, Clock, Table
from millplan_service.language import tr
from millplan_steelmaking.common.drawing import Timeline

_PERIODS: dict[str, Clock] = dict.fromkeys(("Period", "Due period", "Completed period"), "period")


def caster_table(steps: Sequence[CasterStep], timeline: Timeline, dated: bool) -> Table:
    patterns = {heat.id: (heat.grade, heat.width_mm) for heat in timeline.heats.values()}
    headers = ["Period", "Cast", "Start (min)", "End (min)", "Work", "Heat", "Grade", "Width (mm)"]
    rows: list[list[Cell]] = [
        [
            *(step.period, step.cast, step.start_minutes, step.end_minutes),
            tr("New tundish") if step.heat_id is None else tr("Cast heat"),
            step.heat_id,
            *((None, None) if step.heat_id is None else patterns[step.heat_id]),
            round(step.transition_cost, 2),
        ]
        for step in steps
    ]
    first = 0 if dated else 1
    clock: Clock = "min in period" if dated else "min"
    return Table(
        "Caster",
        [*headers[first:], "Transition cost"],
        [row[first:] for row in rows],
        ids={} if dated else {"Heat": "heats"},
        times={"Start (min)": clock, "End (min)": clock},
        marks={"Heat": timeline.marks},
        money=["Transition cost"],
    )


def book_tables(book: OrderBook, plan: BatchingPlan) -> list[Table]:
    return [_heats(book, plan), _orders(book, plan), _periods(plan)]


def _heats(book: OrderBook, plan: BatchingPlan) -> Table:
    orders = {order.id: order for order in book.orders}
    rows: list[list[Cell]] = []
    for heat in sorted(plan.heats, key=lambda heat: heat.period):
        own: list[Cell] = [heat.period, heat.id, heat.grade, heat.width_mm, heat.weight_t]
        for allocation in heat.allocations:
            order = orders[allocation.order_id]
            rows.append([*own, order.id, allocation.weight_t, order.grade, order.width_mm])
        if heat.surplus_t or not heat.allocations:
            rows.append([*own, tr("(surplus)"), heat.surplus_t, None, None])
    headers = ["Period", "Heat", "Grade", "Width (mm)", "Heat weight (t)", "Order", "Weight (t)"]
    headers += ["Ordered grade", "Ordered width (mm)"]
    marks = {"Heat": Timeline(book.grades, plan.heats, plan.timeline).marks}
    return Table("Heats", headers, rows, times=_PERIODS, marks=marks)


def _orders(book: OrderBook, plan: BatchingPlan) -> Table:
    pairs = zip(book.orders, plan.orders or [], strict=False)
    rows: list[list[Cell]] = [
        [
            *(order.id, order.customer, order.weight_t, outcome.made_t, order.due_period),
            *(outcome.completed_period, tr(outcome.status.replace("_", " ")), outcome.explanation),
        ]
        for order, outcome in sorted(pairs, key=lambda pair: -pair[1].periods_late)
    ]
    headers = ["Order", "Customer", "Ordered (t)", "Made (t)", "Due period", "Completed period"]
    return Table("Orders", [*headers, "Status", "Why"], rows, {"Order": "orders"}, _PERIODS)


def _periods(plan: BatchingPlan) -> Table:
    rows = [
        [each.period, each.available_minutes, each.used_minutes, each.balance_minutes]
        for each in plan.periods or []
    ]
    return Table(
        "Periods",
        ["Period", "Available (min)", "Used (min)", "Balance (min)"],
        rows,
        times=_PERIODS,
    )
