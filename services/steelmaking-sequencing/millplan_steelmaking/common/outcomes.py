"""Tells a planner what becomes of each order, and why where it is late."""

from collections import defaultdict
from itertools import accumulate

from millplan_contracts.steelmaking import (
    BatchingPlan,
    CasterPeriod,
    IntegratedProblem,
    LateReason,
    OrderBook,
    OrderOutcome,
    SteelOrder,
)
from millplan_steelmaking.common import balance
from millplan_steelmaking.common.heats import Progress, heat_weight, progress
from millplan_steelmaking.common.patterns import Pattern, fitting_patterns
from millplan_steelmaking.common.tolerances import MINUTES, TONNES


def book_figures(book: OrderBook, plan: BatchingPlan) -> dict[str, object]:
    """The derived fields that `batching` and `integrated` plans have in common."""
    used = balance.used_minutes(book, plan)
    rows = zip(book.period_minutes, used, balance.balances(book, used), strict=True)
    reasons = _Reasons(book, plan)
    return {
        "heats": [h.model_copy(update={"weight_t": round(heat_weight(h), 6)}) for h in plan.heats],
        "orders": [_outcome(state, reasons) for state in progress(book, plan).values()],
        "periods": [
            CasterPeriod(period=n, available_minutes=own, used_minutes=spent, balance_minutes=left)
            for n, (own, spent, left) in enumerate(rows, 1)
        ],
    }


class _Reasons:
    """Asks of a late order: what stands in the way of one more heat for it, by its due period?"""

    def __init__(self, book: OrderBook, plan: BatchingPlan) -> None:
        self._book, self._horizon = book, len(book.period_minutes)
        self._fits = fitting_patterns(book)
        self._minutes = {grade.id: grade.casting_minutes for grade in book.grades}
        spare = balance.spare_minutes(book, balance.used_minutes(book, plan))
        self._most_spare = list(accumulate(spare, max))
        self._steel: dict[Pattern, float] = defaultdict(float)
        self._made: dict[Pattern, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        fits = {order.id: self._fits[order.grade, order.width_mm] for order in book.orders}
        for order in book.orders:
            for pattern in fits[order.id]:
                self._steel[pattern] += order.weight_t
        for heat in plan.heats:
            for allocation in heat.allocations:
                for pattern in fits[allocation.order_id]:
                    self._made[pattern][heat.period] += allocation.weight_t

    def why(self, order: SteelOrder) -> tuple[LateReason, str]:
        patterns = [p for p in self._fits[order.grade, order.width_mm] if self._castable(p)]
        if not patterns:
            return "tundish_too_short", "Every heat that it fits takes longer than a tundish lasts"
        due, least = min(order.due_period, self._horizon), self._book.caster.min_heat_t
        steel = max(self._steel[pattern] for pattern in patterns)
        if self._too_little(steel):
            text = (
                f"The book has only {steel:g} t that could share its heat, which needs {least:g} t"
            )
            return "too_little_steel", text
        needed = min(self._minutes[grade] for grade, _ in patterns)
        needed += balance.setup_minutes(self._book)
        if (spare := self._most_spare[due - 1]) < needed - MINUTES:
            text = (
                f"No period up to {due} has more than {max(spare, 0):g} minutes free, "
                f"and one more heat on its own takes {needed:g}"
            )
            return "no_caster_time", text
        steel = max(self._open_steel(pattern, due) for pattern in patterns)
        if self._too_little(steel):
            text = (
                f"Only {steel:g} t that could share its heat are still open after period {due}, "
                f"and a heat needs {least:g} t"
            )
            return "too_little_steel", text
        text = "A heat in time would need early steel, upgrades, surplus or a cast of its own"
        return "cheaper_late", f"{text}, and the plan accepts the lateness instead"

    def _castable(self, pattern: Pattern) -> bool:
        if not isinstance(self._book, IntegratedProblem):
            return True
        return self._minutes[pattern[0]] <= self._book.caster.tundish_life_minutes + MINUTES

    def _too_little(self, steel: float) -> bool:
        book = self._book
        return book.costs.surplus_per_t is None and steel < book.caster.min_heat_t - TONNES

    def _open_steel(self, pattern: Pattern, period: int) -> float:
        made = sum(weight for when, weight in self._made[pattern].items() if when <= period)
        return round(self._steel[pattern] - made, 3)


def _outcome(state: Progress, reasons: _Reasons) -> OrderOutcome:
    reason, explanation = reasons.why(state.order) if state.periods_late else (None, None)
    outcome = OrderOutcome(
        order_id=state.order.id,
        status="incomplete" if state.periods_late else "not_due",
        made_t=round(state.made_t, 6),
        periods_late=state.periods_late,
        reason=reason,
        explanation=explanation,
    )
    if state.complete:
        outcome.status = "late" if state.periods_late else "on_time"
        outcome.completed_period = state.last_period
    return outcome
