"""Solves `cutting`. Materials share nothing, so each goes through the stages by itself."""

from collections.abc import Iterator
from functools import partial

from millplan_contracts.furniture import BoardCuttingPlan, BoardCuttingProblem
from millplan_furniture.common.solver.warming import warm
from millplan_furniture.cutting.solver import exact
from millplan_furniture.cutting.solver.book import Book
from millplan_furniture.cutting.solver.by_boards import BoardSearch
from millplan_furniture.cutting.solver.by_patterns import PatternSearch
from millplan_furniture.cutting.solver.searches import Searches
from millplan_furniture.cutting.solver.tuning import TUNING
from millplan_furniture.cutting.solver.turns import Step, Turn, take_turns
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search

__all__ = ["solve", "warm"]


def solve(
    problem: BoardCuttingProblem, pinned: BoardCuttingPlan, search: Search[BoardCuttingPlan]
) -> None:
    with search.kept_open():
        book = Book(problem, pinned, search)
        with book.stage("area bound") as deadline:
            for part in book.parts:
                part.prove_by_area(deadline)
            book.report()
        each = [Searches.of(part, book) for part in book.parts]
        take_turns([Turn(s.part, _first_plan(s)) for s in each], book.deadline, book)
        turns = [turn for s in each for turn in s.turns(_by_patterns, _by_boards)]
        tie_seconds = book.tie_seconds()
        take_turns(turns, book.deadline.stage(book.deadline.seconds_left - tie_seconds / 2), book)
        if book.valid:
            ties = book.searching.stage(tie_seconds)
            take_turns([Turn(s.part, _break_ties(s, ties)) for s in each], ties, book)
        take_turns(turns, book.deadline, book)
        book.finish()


def _first_plan(searches: Searches) -> Iterator[Step]:
    if searches.board_by_board:
        yield "shelf rule", searches.boards[0].shelves
    if not searches.part.valid:
        yield "construction", searches.patterns.construct


def _by_boards(boards: BoardSearch) -> Iterator[Step]:
    while boards.promising:
        yield "ruin and recreate", boards.squeeze
        if boards.lowers_more_than_boards:
            yield "ruin and recreate", boards.polish


def _by_patterns(patterns: PatternSearch) -> Iterator[Step]:
    part = patterns.part
    generates, one_off = bool(part.material.frames), part.task.one_off
    if generates and not one_off:
        yield "matched runs", patterns.match_runs
        yield "column generation", patterns.generate_columns
    yield "priced bound", patterns.prove_by_prices
    if generates and one_off:
        yield "column generation", patterns.generate_columns
    if generates:
        yield "dive", patterns.dive
    pool, seconds = exact.complete_pool(part.task), TUNING.first_mip_seconds
    while not part.deadline.passed:
        if pool is not None:
            yield "exact", partial(patterns.solve_exactly, pool, part.deadline.stage(seconds))
            seconds *= TUNING.mip_growth
        elif not part.valid:
            yield "recombination", partial(patterns.recombine, part.deadline.stage(seconds))
        heuristics = part.deadline.stage(seconds / TUNING.mip_growth)
        while generates and not heuristics.passed:
            yield patterns.next_step()


def _break_ties(searches: Searches, deadline: Deadline) -> Iterator[Step]:
    if not searches.part.task.one_off:
        yield "fewer patterns", partial(searches.patterns.fewer_patterns, deadline)
    yield "larger rest", partial(searches.boards[0].enlarge_rest, deadline)
