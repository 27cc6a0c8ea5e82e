"""Says why `integrated` has no plan, or none by the method that was asked for."""

import random
from collections.abc import Iterator

from millplan_contracts.results import Finding, finding
from millplan_contracts.steelmaking import BatchingPlan, IntegratedPlan, IntegratedProblem
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_optim.search import Search
from millplan_steelmaking.common.solver.data import SLACK_MINUTES, Book, CasterTime
from millplan_steelmaking.common.solver.drafts import fits_time, used_minutes
from millplan_steelmaking.common.solver.local.annealing import Annealer
from millplan_steelmaking.common.solver.translation import Translation
from millplan_steelmaking.common.solver.tuning import TUNING


def fallback(has_orders: bool) -> Finding:
    reason = "found no time for the casts' setups" if has_orders else "had no open order to batch"
    return finding("sequential_failed", f"The method sequential {reason}, so auto was used")


def explain_no_plan(
    problem: IntegratedProblem, translation: Translation, search: Search[BatchingPlan]
) -> None:
    """Chains the pinned heats once more, and says where that overruns the caster's time."""
    book, rng = translation.book, random.Random(search.seed)
    limit = Deadline(TUNING.last_chaining_seconds, clock=search.deadline.clock)
    singly = [[heat] for heat in book.given]
    draft = Annealer(book).run(singly, TUNING.first_chaining_cooling, limit, rng, lambda _: None)
    plan = translation.plan(draft)
    if fits_time(book, draft):
        search.offer(plan)
    free = book.caster_time.minutes - used_minutes(book, draft)
    for period, short in _debts(book.caster_time, free):
        minutes = problem.period_minutes[period]
        message = (
            f"In the last attempt to chain the pinned heats, the caster is {short:g} minutes short "
            f"at the end of period {period + 1}, counting any overrun before it: the period has "
            f"{minutes:g} and uses {minutes - free[period]:g}"
        )
        names = (heat.id for heat in plan.heats if heat.period == period + 1)
        search.note(finding("caster_overloaded", message, *names))


def no_time_for_casts(book: Book, pinned: IntegratedPlan) -> Finding:
    in_casts = {name for cast in pinned.casts for name in cast.heat_ids}
    loose = [heat for heat in pinned.heats if heat.id not in in_casts]
    free = book.caster_time.minutes - book.casting.minutes @ book.given_counts()
    periods = sorted({heat.period for heat in loose})
    left = ", ".join(f"{_spare(book.caster_time, free, n - 1):g} in period {n}" for n in periods)
    message = (
        "However the pinned heats are chained, their casts need more setups than there is time "
        f"for. Each takes {book.casting.setup_minutes:g} minutes, and the pins leave {left}: "
        "unpin a heat, or add minutes"
    )
    return finding("no_combination", message, *(heat.id for heat in loose))


def _debts(time: CasterTime, free: Floats) -> Iterator[tuple[int, float]]:
    """The periods that end with more borrowed than is allowed, and by how many minutes."""
    balance = time.opening
    for period, minutes in enumerate(free.tolist()):
        balance = min(time.carry, balance + minutes)
        allowed = time.carry if period + 1 < len(free) else 0.0
        if -balance - allowed > SLACK_MINUTES:
            yield period, -balance - allowed


def _spare(time: CasterTime, free: Floats, period: int) -> float:
    """What a period could take on: its own minutes, those left to it, and what it may borrow."""
    left, loan = time.opening, 0.0
    for minutes in free[:period].tolist():
        left = min(time.carry, left + minutes)
    for minutes in free[:period:-1].tolist():
        loan = min(time.carry, loan + minutes)
    return left + float(free[period]) + loan
