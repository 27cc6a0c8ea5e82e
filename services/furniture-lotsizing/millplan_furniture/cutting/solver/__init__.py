"""Solves `cutting`. Materials share nothing, so each goes through the stages by itself."""

from collections.abc import Iterator
from functools import partial

from millplan_contracts.furniture import BoardCuttingPlan, BoardCuttingProblem
from millplan_furniture.common.solver.construction import warm
from millplan_furniture.cutting.solver.book import Book
from millplan_furniture.cutting.solver.material import MaterialSearch
from millplan_furniture.cutting.solver.tuning import TUNING
from millplan_furniture.cutting.solver.turns import Step, Turn, take_turns
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search, side_by_side

__all__ = ["solve", "warm"]


def solve(
    problem: BoardCuttingProblem, pinned: BoardCuttingPlan, search: Search[BoardCuttingPlan]
) -> None:
    with search.kept_open():
        book = Book(problem, pinned, search)
        with search.stage("area bound") as deadline:
            for part in book.parts:
                part.prove_by_area(deadline)
            book.report()
        with search.stage("construction") as deadline:
            jobs = [partial(part.construct, deadline) for part in book.parts]
            side_by_side(jobs, search.threads, deadline)
            book.report()
        costing = book.costing
        tie_seconds = min(TUNING.tie_seconds, TUNING.tie_share * search.deadline.seconds_left)
        turns = [Turn(part, _lower_cost(part, costing)) for part in book.parts if not part.settled]
        take_turns(turns, costing.stage(costing.seconds_left - tie_seconds / 2), book)
        if book.has_plan:
            ties = search.deadline.stage(tie_seconds)
            take_turns([Turn(part, _break_ties(part, ties)) for part in book.parts], ties, book)
        take_turns(turns, costing, book)
        book.say_what_is_missed()


def _lower_cost(part: MaterialSearch, deadline: Deadline) -> Iterator[Step]:
    for step in _stages(part, deadline):
        yield step
        if part.settled:
            return


def _stages(part: MaterialSearch, deadline: Deadline) -> Iterator[Step]:
    yield "column generation", partial(part.generate_columns, deadline)
    yield "priced bound", partial(part.prove_by_prices, deadline)
    yield from part.heuristic(deadline)
    pool, seconds = part.complete_pool(), TUNING.first_mip_seconds
    while not deadline.passed:
        if pool is not None:
            yield "exact", partial(part.solve_exactly, pool, deadline.stage(seconds))
            seconds *= TUNING.mip_growth
        elif not part.has_plan:
            yield "recombination", partial(part.recombine, deadline.stage(seconds))
        heuristics = deadline.stage(seconds / TUNING.mip_growth)
        while part.material.frames and not heuristics.passed:
            yield from part.heuristic(deadline)


def _break_ties(part: MaterialSearch, deadline: Deadline) -> Iterator[Step]:
    while part.tie_failures < TUNING.tie_failures:
        yield "tie-breaks", partial(part.break_ties, deadline)
