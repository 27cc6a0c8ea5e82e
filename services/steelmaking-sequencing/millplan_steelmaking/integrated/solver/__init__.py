"""Solves `integrated`: heats and casts together, or one after the other."""

from millplan_contracts.results import Finding, finding
from millplan_contracts.steelmaking import BatchingPlan, IntegratedPlan, IntegratedProblem
from millplan_optim.search import Search
from millplan_steelmaking.common.balance import spare_minutes, used_minutes
from millplan_steelmaking.common.solver.bound import quick_bound
from millplan_steelmaking.common.solver.strategy import solve_book
from millplan_steelmaking.common.solver.translation import Translation
from millplan_steelmaking.common.solver.warming import warm
from millplan_steelmaking.integrated.solver.sequential import batch_then_sequence

__all__ = ["solve", "warm"]


def solve(problem: IntegratedProblem, pinned: IntegratedPlan, search: Search[BatchingPlan]) -> None:
    translation = Translation(problem, pinned)
    if search.method == "sequential" and len(translation.book.orders.kg):
        search.prove(quick_bound(translation.book))
        batch_then_sequence(translation, search)
        if search.plan is not None:
            return
    start = None if search.plan is None else translation.draft(search.plan)
    if not solve_book(translation.book, search, translation.plan, start):
        search.prove_infeasible([_no_time_for_casts(problem, pinned)])


def _no_time_for_casts(problem: IntegratedProblem, pinned: IntegratedPlan) -> Finding:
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
