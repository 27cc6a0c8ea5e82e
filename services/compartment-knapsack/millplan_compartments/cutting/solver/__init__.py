"""Cuts a book: a first plan by diving, a bound by column generation, then improvement."""

import math
from functools import partial

import numpy as np

from millplan_compartments.cutting.solver.bound import linear_bounds, plain_bound, shortfall
from millplan_compartments.cutting.solver.construction import first_cuts
from millplan_compartments.cutting.solver.data import Book
from millplan_compartments.cutting.solver.exact import all_patterns, solve_exactly
from millplan_compartments.cutting.solver.incumbent import Incumbent
from millplan_compartments.cutting.solver.recutting import Recutter
from millplan_compartments.cutting.solver.regrouping import Regrouper
from millplan_compartments.cutting.solver.residual import residual_cuts
from millplan_compartments.cutting.solver.warming import warm
from millplan_contracts.compartments import CoilCuttingPlan, CoilCuttingProblem
from millplan_optim.search import Search, side_by_side

__all__ = ["solve", "warm"]

_TURN_S = 0.5
_MOST_THREADS = 4
"""Much of a search step is Python, so further threads would only wait for each other."""
_FEW_PATTERNS = 400


def solve(
    problem: CoilCuttingProblem, pinned: CoilCuttingPlan, search: Search[CoilCuttingPlan]
) -> None:
    best = Incumbent(Book(problem), pinned, search)
    book, start, deadline = best.book, best.start, search.deadline
    if not book.short(start).any():
        best.prove(best.cost)
        return
    rngs = np.random.default_rng(search.seed).spawn(min(search.threads, _MOST_THREADS))
    best.prove(plain_bound(book, start))
    if search.method == "residual":
        _residual(best, rngs[0])
        return
    best.submit(first_cuts(book, start, rngs[0], deadline))
    if not _refuted(best):
        jobs = [partial(_improve, best, rng, leads=rng is rngs[0]) for rng in rngs]
        side_by_side(jobs, len(jobs), deadline)


def _residual(best: Incumbent, rng: np.random.Generator) -> None:
    """The paper has no tolerances or stock limits. Where they leave items short, dives mend it."""
    deadline, recutter = best.search.deadline, Recutter(best, rng)
    best.submit(residual_cuts(best.book, best.start, rng, deadline))
    if _refuted(best):
        return
    _bound(best)
    while not best.is_valid and not deadline.passed:
        recutter.work(deadline, 0.05)


def _refuted(best: Incumbent) -> bool:
    if best.is_valid:
        return False
    reason = shortfall(best.book, best.start, best.search.deadline.stage(share=0.3))
    if reason is not None:
        best.search.prove_infeasible([reason])
    return reason is not None


def _bound(best: Incumbent) -> None:
    deadline = best.search.deadline.stage(share=0.5 if best.search.threads == 1 else 0.9)
    ceiling = best.cost if best.is_valid else math.inf
    for bound in linear_bounds(best.book, best.start, ceiling, deadline):
        best.prove(bound)


def _improve(best: Incumbent, rng: np.random.Generator, leads: bool) -> None:
    """Takes turns between the two searches, and favours refits while they keep up."""
    deadline, recutter = best.search.deadline, Recutter(best, rng)
    if leads:
        _bound(best)
        _exact(best, recutter)
    regrouper = None if deadline.passed or _is_classic(best.book) else Regrouper(best, rng)
    if regrouper is not None and not regrouper.begin(deadline.stage(share=0.4)):
        regrouper = None
    while not deadline.passed:
        share = 0.0
        if regrouper is not None:
            keeps_up = math.isinf(regrouper.cost) or regrouper.cost <= 1.02 * best.cost
            share = 0.9 if keeps_up else 0.4
            regrouper.work(deadline, share * _TURN_S)
        recutter.work(deadline if regrouper is None else deadline.stage(2 * _TURN_S), (1 - share) * _TURN_S)


def _exact(best: Incumbent, recutter: Recutter) -> None:
    deadline = best.search.deadline
    patterns = None if deadline.passed else all_patterns(best.book, best.start)
    if patterns is not None:
        recutter.work(deadline, 0.02)
        few = len(patterns) <= _FEW_PATTERNS
        solve_exactly(best, patterns, deadline.stage(share=0.6 if few else 0.25))


def _is_classic(book: Book) -> bool:
    """Strips are simply counted, one compartment to a coil: dives alone do best."""
    return book.max_compartments == 1 and len(np.unique(book.density)) == 1 and book.step.min() == 1
