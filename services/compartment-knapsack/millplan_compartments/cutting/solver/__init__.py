"""Cuts a book: a first plan by diving, bounds by column generation, then improvement."""

from functools import partial

import numpy as np

from millplan_compartments.cutting.solver import steps
from millplan_compartments.cutting.solver.counted import is_counted
from millplan_compartments.cutting.solver.data import Book
from millplan_compartments.cutting.solver.incumbent import BestCuts
from millplan_compartments.cutting.solver.recutting import Recutter
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_compartments.cutting.solver.warming import warm
from millplan_contracts.compartments import CoilCuttingPlan, CoilCuttingProblem
from millplan_optim.search import Search, side_by_side

__all__ = ["solve", "warm"]


def solve(
    problem: CoilCuttingProblem, pinned: CoilCuttingPlan, search: Search[CoilCuttingPlan]
) -> None:
    rngs = np.random.default_rng(search.seed).spawn(min(search.threads, TUNING.most_threads))
    with search.kept_open(), BestCuts(Book(problem), pinned, search) as best:
        if search.keeping is not None:
            # Only refits know the price of a row. Without a plan, re-planning goes on with pins.
            if search.method != "residual" and not is_counted(best.book):
                steps.mend_previous(best, rngs[0])
                jobs = [partial(steps.keep_rows, best, rng) for rng in rngs]
                side_by_side(jobs, len(jobs), best.deadline)
            return
        steps.first_bound(best)
        if search.method == "residual":
            steps.residual(best, rngs[0])
            return
        steps.leave_time_to_tidy(best)
        steps.first_dive(best, rngs[0])
        steps.pack(best, rngs[0])
        steps.reduce_patterns(best, rngs[0])
        if not (best.deadline.passed or steps.refuted(best)):
            jobs = [partial(_search, best, rng, leads=rng is rngs[0]) for rng in rngs]
            side_by_side(jobs, len(jobs), best.deadline)
        steps.tidy_up(best, rngs[0])


def _search(best: BestCuts, rng: np.random.Generator, leads: bool) -> None:
    recutter = Recutter(best, rng)
    if leads:
        steps.linear_bound(best)
        steps.exact_model(best, recutter)
        steps.repair(best, recutter, rng)
        steps.finer_bounds(best)
    steps.improve(best, recutter, rng)
