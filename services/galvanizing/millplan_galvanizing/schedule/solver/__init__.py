"""Finds the shortest schedule, or the one that the plant's levelling rule gives."""

import numpy as np

from millplan_contracts.galvanizing import SchedulePlan, ScheduleProblem
from millplan_galvanizing.schedule.solver.bound import simple_bound
from millplan_galvanizing.schedule.solver.data import Book
from millplan_galvanizing.schedule.solver.kernels import best_mixes, best_threading
from millplan_galvanizing.schedule.solver.levelling import level
from millplan_galvanizing.schedule.solver.reporting import Reporter
from millplan_galvanizing.schedule.solver.shortest import Shortest
from millplan_galvanizing.schedule.solver.tuning import TUNING
from millplan_optim.search import Search


def solve(problem: ScheduleProblem, pinned: SchedulePlan, search: Search[SchedulePlan]) -> None:
    book = Book(problem, pinned.runs)
    reporter = Reporter(book, search)
    if not book.ids:
        with search.stage("pins"):
            reporter.offer([], [], [])
            reporter.prove_exactly()
    elif search.method == "auto":
        # A closed gap must not end the search before its plan is tidied.
        with search.kept_open():
            _shortest(book, search, reporter)
    else:
        with search.stage("levelling"):
            if levelled := level(book, search):
                stretches, blocks = levelled
                reporter.offer(stretches, blocks, blocks)
    reporter.complete_start()


def _shortest(book: Book, search: Search[SchedulePlan], reporter: Reporter) -> None:
    """Column generation. The average limit's optimum is the answer, or else a bound and a guide."""
    with search.stage("simple bound"):
        reporter.show_bound(*simple_bound(book))
    shortest = Shortest(book, search, reporter)
    stage = shortest.best.stage
    with stage("average limit", TUNING.guide_share if shortest.needs_guide else 1.0) as deadline:
        guide = shortest.average_limit(deadline)
    if guide is not None and book.instantaneous:
        with stage("patterns") as deadline:
            shortest.patterns(guide, deadline)
    elif guide is not None:
        with stage("uneven pins") as deadline:
            shortest.beside_uneven_pins(guide, deadline)
    with search.stage("tidying"):
        if shortest.best.draft is not None:
            reporter.offer_tidied(shortest.best.draft)
        reporter.prove_exactly()
    shortest.explain_no_plan()


def warm() -> None:
    one = np.ones(1)
    best_mixes(one, one, one, one, one, 1, one)
    best_threading(one, one, one, one, 1.0, 1.0, 1.0, 0.0, 0.0, 1, np.zeros(1, dtype=np.int64))
