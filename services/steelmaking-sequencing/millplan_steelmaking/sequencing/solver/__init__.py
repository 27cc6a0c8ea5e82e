"""Solves `sequencing` as a book of one period whose heats are all given."""

from millplan_contracts.steelmaking import SequencingPlan, SequencingProblem
from millplan_optim.search import Search
from millplan_steelmaking.common.solver.strategy import solve_book
from millplan_steelmaking.common.solver.warming import warm
from millplan_steelmaking.sequencing.solver.translation import Translation

__all__ = ["solve", "warm"]


def solve(
    problem: SequencingProblem, pinned: SequencingPlan, search: Search[SequencingPlan]
) -> None:
    translation = Translation(problem, pinned)
    start = None if search.plan is None else translation.draft(search.plan)
    solve_book(translation.book, search, translation.plan, start)
