"""Finds the shortest schedule, or the one that the plant's levelling rule gives."""

import numpy as np

from millplan_contracts.galvanizing import SchedulePlan, ScheduleProblem
from millplan_galvanizing.schedule.solver.data import Book
from millplan_galvanizing.schedule.solver.kernels import best_mixes, best_threading
from millplan_galvanizing.schedule.solver.levelling import level
from millplan_galvanizing.schedule.solver.reporting import Reporter
from millplan_galvanizing.schedule.solver.shortest import Shortest
from millplan_optim.search import Search


def solve(problem: ScheduleProblem, pinned: SchedulePlan, search: Search[SchedulePlan]) -> None:
    book = Book(problem, pinned.runs)
    reporter = Reporter(book, search)
    if not book.ids:
        reporter.offer([], [], [])
        reporter.prove()
    elif search.method == "auto":
        Shortest(book, search, reporter).run()
        reporter.prove()
    elif levelled := level(book, search):
        stretches, blocks = levelled
        reporter.offer(stretches, blocks, blocks)
    reporter.complete_start()


def warm() -> None:
    one = np.ones(1)
    best_mixes(one, one, one, one, one, 1, one)
    best_threading(one, one, one, one, 1.0, 1.0, 1.0, 0.0, 0.0, 1, np.zeros(1, dtype=np.int64))
