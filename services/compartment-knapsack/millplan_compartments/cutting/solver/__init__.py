"""Cuts a book: a first plan by diving, a bound by column generation, then improvement."""

import math
from functools import partial

import numpy as np

from millplan_compartments.cutting.solver.bound import (
    linear_bounds,
    plain_bound,
    shortfall,
    whole_weight_bound,
)
from millplan_compartments.cutting.solver.construction import first_cuts, tolerant_cuts
from millplan_compartments.cutting.solver.data import Book
from millplan_compartments.cutting.solver.enumeration import all_patterns
from millplan_compartments.cutting.solver.incumbent import Incumbent
from millplan_compartments.cutting.solver.recutting import Recutter
from millplan_compartments.cutting.solver.residual import residual_cuts
from millplan_compartments.cutting.solver.walks import Walks
from millplan_compartments.cutting.solver.warming import warm
from millplan_contracts.compartments import CoilCuttingPlan, CoilCuttingProblem
from millplan_optim.search import Search, side_by_side

__all__ = ["solve", "warm"]

_MOST_THREADS = 4
"""Much of a search step is Python, so further threads would only wait for each other."""
_FEW_PATTERNS = 400
_FEW_ITEMS = 100
"""In a larger book, the last coil is too small a part of the cost to be worth a bound."""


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
    deadline = best.search.deadline.stage(share=0.25 if best.search.threads == 1 else 0.9)
    ceiling = best.cost if best.is_valid else math.inf
    for bound in linear_bounds(best.book, best.start, ceiling, deadline):
        best.prove(bound)
    if len(best.book.width) <= _FEW_ITEMS:
        best.prove(whole_weight_bound(best.book, best.start, ceiling, deadline))


def _improve(best: Incumbent, rng: np.random.Generator, leads: bool) -> None:
    deadline, recutter = best.search.deadline, Recutter(best, rng)
    if leads:
        _bound(best)
        _exact(best, recutter)
        if not best.is_valid:
            recutter.work(deadline.stage(1), 0.2)
        if not best.is_valid:
            best.submit(tolerant_cuts(best.book, best.start, rng, deadline.stage(share=0.4)))
    if _is_classic(best.book):
        recutter.work(deadline, math.inf)
    elif not deadline.passed:
        Walks(best, recutter, rng).run()


def _exact(best: Incumbent, recutter: Recutter) -> None:
    deadline = best.search.deadline
    patterns = None if deadline.passed else all_patterns(best.book, best.start)
    if patterns is None:
        return
    recutter.work(deadline, 0.03)
    if not deadline.passed:
        # Imported late, because CP-SAT takes memory and time that other books do not need.
        from millplan_compartments.cutting.solver.exact import solve_exactly

        share = 0.6 if len(patterns) <= _FEW_PATTERNS else 0.25
        solve_exactly(best, patterns, deadline.stage(share=share + 0.3 * (best.search.threads > 1)))


def _is_classic(book: Book) -> bool:
    """Strips are simply counted, one compartment to a coil: dives alone do best."""
    return book.max_compartments == 1 and len(np.unique(book.density)) == 1 and book.step.min() == 1
