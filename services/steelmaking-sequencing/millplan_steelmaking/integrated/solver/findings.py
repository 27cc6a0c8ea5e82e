"""Says why `integrated` has no plan, or none by the method that was asked for."""

import random

from millplan_contracts.results import Finding, finding
from millplan_contracts.steelmaking import BatchingPlan, IntegratedPlan, IntegratedProblem
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search
from millplan_steelmaking.common.balance import overloaded_periods, spare_minutes, used_minutes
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
    if not (overruns := list(overloaded_periods(problem, plan))):
        search.offer(plan)
    for each in overruns:
        message = f"In the last attempt to chain the pinned heats: {each.message}"
        search.note(finding("caster_overloaded", message, *each.ids))


def no_time_for_casts(problem: IntegratedProblem, pinned: IntegratedPlan) -> Finding:
    in_casts = {name for cast in pinned.casts for name in cast.heat_ids}
    loose = [heat for heat in pinned.heats if heat.id not in in_casts]
    spare = spare_minutes(problem, used_minutes(problem, pinned))
    periods = sorted({heat.period for heat in loose})
    left = ", ".join(f"{spare[period - 1]:g} in period {period}" for period in periods)
    message = (
        "However the pinned heats are chained, their casts need more setups than there is time "
        f"for. Each takes {problem.caster.setup_minutes:g} minutes, and the pins leave {left}: "
        "unpin a heat, or add minutes"
    )
    return finding("no_combination", message, *(heat.id for heat in loose))
