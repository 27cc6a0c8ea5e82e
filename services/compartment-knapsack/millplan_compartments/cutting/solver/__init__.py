"""Cuts a book: a first plan by diving, bounds by column generation, then improvement."""

from functools import partial

import numpy as np

from millplan_compartments.cutting.solver import steps
from millplan_compartments.cutting.solver.bound import plain_bound
from millplan_compartments.cutting.solver.construction import first_cuts
from millplan_compartments.cutting.solver.data import Book
from millplan_compartments.cutting.solver.incumbent import BestCuts
from millplan_compartments.cutting.solver.recutting import Recutter
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_compartments.cutting.solver.warming import warm
from millplan_contracts.compartments import CoilCuttingPlan, CoilCuttingProblem
from millplan_optim.search import Search, side_by_side
from millplan_optim.stages import tagged

__all__ = ["solve", "warm"]


def solve(
    problem: CoilCuttingProblem, pinned: CoilCuttingPlan, search: Search[CoilCuttingPlan]
) -> None:
    rngs = np.random.default_rng(search.seed).spawn(min(search.threads, TUNING.most_threads))
    with BestCuts(Book(problem), pinned, search) as best:
        book, start = best.book, best.start
        with tagged("plain bound"):
            to_cut = (book.short(start) & book.accepts.any(0)).any()
            best.prove(plain_bound(book, start) if to_cut else best.cost)
        if best.proven:
            return
        if search.method == "residual":
            steps.residual(best, rngs[0])
            return
        with best.stage("first dive") as deadline:
            best.offer(first_cuts(book, start, rngs[0], deadline))
        if not steps.refuted(best):
            jobs = [partial(_search, best, rng, leads=rng is rngs[0]) for rng in rngs]
            side_by_side(jobs, len(jobs), best.deadline)


def _search(best: BestCuts, rng: np.random.Generator, leads: bool) -> None:
    recutter = Recutter(best, rng)
    if leads:
        steps.bounds(best)
        steps.exact_model(best, recutter)
        steps.repair(best, recutter, rng)
    steps.improve(best, recutter, rng)
