"""The stages of the search: when each applies, and how long it may take."""

import math

import numpy as np

from millplan_compartments.cutting.solver.bound import linear_bounds, shortfall, whole_weight_bound
from millplan_compartments.cutting.solver.construction import tight_cuts, tolerant_cuts
from millplan_compartments.cutting.solver.data import Book
from millplan_compartments.cutting.solver.enumeration import all_patterns
from millplan_compartments.cutting.solver.improvement import Improvement
from millplan_compartments.cutting.solver.incumbent import BestCuts
from millplan_compartments.cutting.solver.recutting import Recutter
from millplan_compartments.cutting.solver.residual import residual_cuts
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.stages import tagged


def residual(best: BestCuts, rng: np.random.Generator) -> None:
    """The paper has no tolerances or stock limits. Where they leave items short, dives mend it."""
    recutter = Recutter(best, rng)
    with best.stage("residual") as deadline:
        best.offer(residual_cuts(best.book, best.start, rng, deadline))
    if refuted(best):
        return
    bounds(best)
    while not best.valid and not best.deadline.passed:
        recutter.work(best.deadline, TUNING.repair_s / 4)


def refuted(best: BestCuts) -> bool:
    if best.valid:
        return False
    reason = shortfall(best.book, best.start, best.deadline.stage(share=TUNING.refuting_share))
    if reason is not None:
        best.refute(reason)
    return reason is not None


def bounds(best: BestCuts) -> None:
    share = TUNING.bound_share if best.search.threads == 1 else TUNING.bound_share_beside
    ceiling = best.cost
    with best.stage("linear bound", share) as deadline:
        for bound in linear_bounds(best.book, best.start, ceiling, deadline):
            best.prove(bound)
        if len(best.book.width) <= TUNING.whole_weight_items:
            with tagged("whole-coil bound"):
                best.prove(whole_weight_bound(best.book, best.start, ceiling, deadline))


def exact_model(best: BestCuts, recutter: Recutter) -> None:
    patterns = None if best.deadline.passed else all_patterns(best.book, best.start)
    if patterns is None:
        return
    recutter.work(best.deadline, TUNING.dives_before_exact_s)
    if not best.deadline.passed:
        # Imported late, because CP-SAT takes memory and time that other books do not need.
        from millplan_compartments.cutting.solver.exact import solve_exactly

        share = TUNING.exact_shares[len(patterns) > TUNING.few_patterns]
        share += TUNING.exact_share_beside * (best.search.threads > 1)
        with best.stage("exact model", share) as deadline:
            solve_exactly(best, patterns, deadline)


def repair(best: BestCuts, recutter: Recutter, rng: np.random.Generator) -> None:
    if not best.valid:
        recutter.work(best.deadline.stage(5 * TUNING.repair_s), TUNING.repair_s)
    for dives, share in (tight_cuts, TUNING.tight_share), (tolerant_cuts, TUNING.tolerant_share):
        if not best.valid:
            with best.stage("dive with mixes", share) as deadline:
                best.offer(dives(best.book, best.start, rng, deadline))


def improve(best: BestCuts, recutter: Recutter, rng: np.random.Generator) -> None:
    if _is_classic(best.book) or not best.book.all_weighed:
        recutter.work(best.deadline, math.inf)
    elif not best.deadline.passed:
        Improvement(best, recutter, rng).run()


def _is_classic(book: Book) -> bool:
    """Strips are simply counted, one compartment to a coil: dives alone do best."""
    return book.max_compartments == 1 and len(np.unique(book.density)) == 1 and book.step.min() == 1
