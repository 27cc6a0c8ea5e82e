"""The rules and costs of filling heats with orders."""

from collections.abc import Iterator
from dataclasses import dataclass

from millplan_contracts.lengths import micrometres
from millplan_contracts.results import Finding, finding
from millplan_contracts.steelmaking import BatchingPlan, OrderBook, PlannedHeat, SteelOrder
from millplan_steelmaking.common.balance import overloaded_periods, used_minutes
from millplan_steelmaking.common.tolerances import TONNES


@dataclass
class Progress:
    """How far a plan takes one order."""

    order: SteelOrder
    horizon: int
    made_t: float = 0.0
    last_period: int = 0

    @property
    def complete(self) -> bool:
        return self.made_t > 0 and self.made_t >= self.order.weight_t - TONNES

    @property
    def periods_late(self) -> int:
        done = self.last_period if self.complete else self.horizon + 1
        return max(0, done - self.order.due_period)


def progress(book: OrderBook, plan: BatchingPlan) -> dict[str, Progress]:
    orders = {order.id: Progress(order, len(book.period_minutes)) for order in book.orders}
    for heat in plan.heats:
        for allocation in heat.allocations:
            state = orders[allocation.order_id]
            state.made_t += allocation.weight_t
            state.last_period = max(state.last_period, heat.period)
    return orders


def heat_weight(heat: PlannedHeat) -> float:
    return heat.surplus_t + sum(allocation.weight_t for allocation in heat.allocations)


def heat_violations(book: OrderBook, plan: BatchingPlan) -> Iterator[Finding]:
    for rule in (_periods, _patterns, _weights, _surplus, _grades, _widths, _order_weights):
        yield from rule(book, plan)
    yield from overloaded_periods(book, plan)


def _periods(book: OrderBook, plan: BatchingPlan) -> Iterator[Finding]:
    horizon = len(book.period_minutes)
    for heat in plan.heats:
        if heat.period > horizon:
            message = f"Heat {heat.id} is in period {heat.period}, but the last is {horizon}"
            yield finding("period_out_of_range", message, heat.id)


def _patterns(book: OrderBook, plan: BatchingPlan) -> Iterator[Finding]:
    patterns = {(order.grade, order.width_mm) for order in book.orders}
    for heat in plan.heats:
        if (heat.grade, heat.width_mm) not in patterns:
            message = f"Heat {heat.id} is {heat.grade} at {heat.width_mm:g} mm, and no order is"
            yield finding("pattern_unknown", message, heat.id)


def _weights(book: OrderBook, plan: BatchingPlan) -> Iterator[Finding]:
    low, high = book.caster.min_heat_t, book.caster.max_heat_t
    for heat in plan.heats:
        weight = heat_weight(heat)
        if weight < low - TONNES:
            message = f"Heat {heat.id} weighs {weight:g} t, and the least is {low:g} t"
            yield finding("heat_too_light", message, heat.id)
        if weight > high + TONNES:
            message = f"Heat {heat.id} weighs {weight:g} t, and the most is {high:g} t"
            yield finding("heat_too_heavy", message, heat.id)


def _surplus(book: OrderBook, plan: BatchingPlan) -> Iterator[Finding]:
    for heat in plan.heats:
        if book.costs.surplus_per_t is None and heat.surplus_t > TONNES:
            message = (
                f"Heat {heat.id} has {heat.surplus_t:g} t for no order, "
                "which needs a price in costs.surplus_per_t"
            )
            yield finding("surplus_not_allowed", message, heat.id)


def _filled(book: OrderBook, plan: BatchingPlan) -> Iterator[tuple[PlannedHeat, SteelOrder, float]]:
    orders = {order.id: order for order in book.orders}
    for heat in plan.heats:
        for allocation in heat.allocations:
            yield heat, orders[allocation.order_id], allocation.weight_t


def _grades(book: OrderBook, plan: BatchingPlan) -> Iterator[Finding]:
    accepted = {grade.id: {grade.id, *grade.upgrades_to} for grade in book.grades}
    for heat, order, _ in _filled(book, plan):
        if heat.grade not in accepted[order.grade]:
            message = (
                f"Heat {heat.id} is {heat.grade}, which is no upgrade of "
                f"order {order.id}'s {order.grade}"
            )
            yield finding("grade_wrong", message, heat.id, order.id)


def _widths(book: OrderBook, plan: BatchingPlan) -> Iterator[Finding]:
    trim = book.caster.max_width_trim_mm
    for heat, order, _ in _filled(book, plan):
        extra = micrometres(heat.width_mm) - micrometres(order.width_mm)
        if not 0 <= extra <= micrometres(trim):
            message = (
                f"Heat {heat.id} is {heat.width_mm:g} mm wide, and order {order.id} needs "
                f"{order.width_mm:g} to {order.width_mm + trim:g} mm"
            )
            code = "heat_too_narrow" if extra < 0 else "heat_too_wide"
            yield finding(code, message, heat.id, order.id)


def _order_weights(book: OrderBook, plan: BatchingPlan) -> Iterator[Finding]:
    for name, state in progress(book, plan).items():
        if state.made_t > state.order.weight_t + TONNES:
            message = f"Order {name} gets {state.made_t:g} t, and is for {state.order.weight_t:g} t"
            yield finding("order_over", message, name)


def heat_costs(book: OrderBook, plan: BatchingPlan) -> dict[str, float]:
    value = {grade.id: grade.value_per_t for grade in book.grades}
    upgrades = trimmed_t = early = 0.0
    for heat, order, weight in _filled(book, plan):
        upgrades += weight * max(0.0, value[heat.grade] - value[order.grade])
        trimmed_t += weight * max(0.0, heat.width_mm - order.width_mm) / order.width_mm
        early += weight * max(0, order.due_period - heat.period)
    late = sum(state.order.weight_t * state.periods_late for state in progress(book, plan).values())
    return {
        "upgrades": upgrades,
        "trim": trimmed_t * book.costs.trim_per_t,
        "holding": early * book.costs.holding_per_t_period,
        "lateness": late * book.costs.late_per_t_period,
        "surplus": sum(heat.surplus_t for heat in plan.heats) * (book.costs.surplus_per_t or 0.0),
    }


def heat_kpis(book: OrderBook, plan: BatchingPlan) -> dict[str, float]:
    orders = progress(book, plan).values()
    on_time = sum(state.periods_late == 0 for state in orders)
    available = sum(book.period_minutes) + book.caster.opening_balance_minutes
    return {
        "on_time_share": on_time / len(orders) if orders else 1.0,
        "late_orders": sum(state.complete and state.periods_late > 0 for state in orders),
        "incomplete_orders": sum(not state.complete for state in orders),
        "heats": len(plan.heats),
        "made_t": sum(state.made_t for state in orders),
        "unmade_t": sum(s.order.weight_t - s.made_t for s in orders if not s.complete),
        "upgraded_t": sum(t for heat, order, t in _filled(book, plan) if heat.grade != order.grade),
        "surplus_t": sum(heat.surplus_t for heat in plan.heats),
        "caster_load_share": sum(used_minutes(book, plan)) / max(available, 1e-6),
    }
