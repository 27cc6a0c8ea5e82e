"""Solves `batching` as a book whose heats need no casts."""

from millplan_contracts.steelmaking import BatchingPlan, BatchingProblem
from millplan_optim.search import Search
from millplan_steelmaking.common.solver.strategy import solve_book
from millplan_steelmaking.common.solver.translation import Translation
from millplan_steelmaking.common.solver.warming import warm

__all__ = ["solve", "warm"]


def solve(problem: BatchingProblem, pinned: BatchingPlan, search: Search[BatchingPlan]) -> None:
    translation = Translation(problem, pinned)
    start = None if search.plan is None else translation.draft(search.plan)
    solve_book(translation.book, search, translation.plan, start)
