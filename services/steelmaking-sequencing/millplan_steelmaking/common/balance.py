"""The time balance: minutes that a period leaves to the next, or borrows from it."""

from collections.abc import Iterator, Sequence

from millplan_contracts.results import Finding, finding
from millplan_contracts.steelmaking import (
    BatchingPlan,
    IntegratedPlan,
    IntegratedProblem,
    OrderBook,
)
from millplan_steelmaking.common.tolerances import MINUTES


def used_minutes(book: OrderBook, plan: BatchingPlan) -> list[float]:
    """Minutes of casting and setups in each period. Work beyond the horizon is left out."""
    minutes = {grade.id: grade.casting_minutes for grade in book.grades}
    work = [(heat.period, minutes[heat.grade]) for heat in plan.heats]
    if isinstance(plan, IntegratedPlan):
        work += [(cast.period, setup_minutes(book)) for cast in plan.casts]
    used = [0.0] * len(book.period_minutes)
    for period, length in work:
        if period <= len(used):
            used[period - 1] += length
    return used


def setup_minutes(book: OrderBook) -> float:
    """What each cast takes from its period. `batching` knows no casts."""
    return book.caster.setup_minutes if isinstance(book, IntegratedProblem) else 0.0


def balances(book: OrderBook, used: Sequence[float]) -> list[float]:
    """The balance after each period."""
    balance, after = book.caster.opening_balance_minutes, []
    for available, spent in zip(book.period_minutes, used, strict=True):
        balance = min(book.caster.carry_minutes, balance + available - spent)
        after.append(balance)
    return after


def spare_minutes(book: OrderBook, used: Sequence[float]) -> list[float]:
    """The minutes that each period alone could still take on."""
    before = [book.caster.opening_balance_minutes, *balances(book, used)]
    spare, needed = [0.0] * len(used), 0.0
    for period in reversed(range(len(used))):
        free = book.period_minutes[period] - used[period]
        spare[period] = before[period] + free - needed
        needed = max(-book.caster.carry_minutes, needed - free)
    return spare


def overloaded_periods(book: OrderBook, plan: BatchingPlan) -> Iterator[Finding]:
    used = used_minutes(book, plan)
    heat_ids: dict[int, list[str]] = {}
    for heat in plan.heats:
        heat_ids.setdefault(heat.period, []).append(heat.id)
    earlier_debt = 0.0
    for period, balance in enumerate(balances(book, used), 1):
        last = period == len(used)
        debt = (0.0 if last else -book.caster.carry_minutes) - balance
        if debt > MINUTES:
            inherited = ", with the overrun before it" if earlier_debt > MINUTES else ""
            message = (
                f"The caster is {debt:g} minutes short at the end of period {period}{inherited}: "
                f"the period has {book.period_minutes[period - 1]:g} and uses {used[period - 1]:g}"
            )
            yield finding("caster_overloaded", message, *heat_ids.get(period, []))
        earlier_debt = debt
