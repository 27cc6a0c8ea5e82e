"""The stages of the search: when each applies, and how long it may take."""

import numpy as np

from millplan_compartments.cutting.solver.bound import (
    linear_bounds,
    plain_bound,
    shortfall,
    whole_weight_bound,
)
from millplan_compartments.cutting.solver.construction import first_cuts, tight_cuts, tolerant_cuts
from millplan_compartments.cutting.solver.counted import CountedSearch, is_counted
from millplan_compartments.cutting.solver.data import joined
from millplan_compartments.cutting.solver.enumeration import all_patterns
from millplan_compartments.cutting.solver.improvement import Improvement
from millplan_compartments.cutting.solver.incumbent import BestCuts
from millplan_compartments.cutting.solver.keeping import still_possible
from millplan_compartments.cutting.solver.recutting import Recutter
from millplan_compartments.cutting.solver.reduction.reducer import Reducer
from millplan_compartments.cutting.solver.residual import residual_cuts
from millplan_compartments.cutting.solver.setting_bound import (
    bound_with_runs,
    fewest_settings,
    settings_by_runs,
)
from millplan_compartments.cutting.solver.strip_bound import whole_strip_bounds
from millplan_compartments.cutting.solver.tidying import tidy, tidying_seconds
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.stages import tagged


def residual(best: BestCuts, rng: np.random.Generator) -> None:
    """The paper has no tolerances or stock limits. Where they leave items short, dives mend it."""
    if best.deadline.passed:
        return
    recutter = Recutter(best, rng)
    with best.stage("residual") as deadline:
        best.offer(residual_cuts(best.book, best.start, rng, deadline))
    if refuted(best):
        return
    linear_bound(best)
    while not best.valid and not best.deadline.passed:
        recutter.work(best.deadline, TUNING.repair_s / 4)


def mend_previous(best: BestCuts, rng: np.random.Generator) -> None:
    """The previous cuts that are still possible, and a dive for what they leave."""
    if best.search.plan is None:
        book, start = best.book, best.start
        cuts = still_possible(book, start, best.previous.cuts)
        best.offer(joined(cuts, first_cuts(book, start.after(cuts), rng, best.deadline)))


def keep_rows(best: BestCuts, rng: np.random.Generator) -> None:
    Improvement(best, Recutter(best, rng), rng).better_the_start(loosen=False)


def refuted(best: BestCuts) -> bool:
    if best.valid:
        return False
    reason = shortfall(best.book, best.start, best.deadline.stage(share=TUNING.refuting_share))
    if reason is not None:
        best.refute(reason)
    return reason is not None


def first_bound(best: BestCuts) -> None:
    book, start = best.book, best.start
    with tagged("plain bound"):
        if (book.short(start) & book.accepts.any(0)).any():
            best.prove_parts(plain_bound(book, start), fewest_settings(book, start))
        else:
            best.prove(best.cost)


def first_dive(best: BestCuts, rng: np.random.Generator) -> None:
    book = best.book
    if best.deadline.passed:
        return
    # Such a dive is slow and seldom ends with a plan, which packing then finds without it.
    is_tight = is_counted(book) and book.groups.low.max() > TUNING.tight_trim * book.room.max()
    share = (
        TUNING.tight_dive_share
        if is_tight
        else TUNING.started_share
        if best.valid and best.cuts
        else 1
    )
    with best.stage("first dive", share) as deadline:
        best.offer(first_cuts(book, best.start, rng, deadline))


def pack(best: BestCuts, rng: np.random.Generator) -> None:
    if not best.valid and is_counted(best.book):
        with best.stage("pack", TUNING.packing_share, TUNING.packing_s) as deadline:
            best.offer(Reducer(best.book, best.start, rng).packed(best.cuts, 0, deadline))


def reduce_patterns(best: BestCuts, rng: np.random.Generator) -> None:
    if best.valid and best.book.prices.pattern:
        with best.stage("reduce patterns", seconds=tidying_seconds(best.cuts) / 4) as deadline:
            best.offer(Reducer(best.book, best.start, rng).reduced(best.cuts, deadline))


def linear_bound(best: BestCuts) -> None:
    share = TUNING.bound_share if best.search.threads == 1 else TUNING.bound_share_beside
    book, start = best.book, best.start
    if not best.search.wants_bound:
        # Only a bound that plans can meet is of use in a trial, which it ends.
        if not (is_counted(book) or best.step):
            return
        share = TUNING.started_share
    with best.stage("linear bound", share) as deadline:
        for bound in linear_bounds(book, start, best.cost, deadline):
            best.prove_parts(bound)
        if len(book.width) <= TUNING.whole_weight_items:
            with tagged("whole-coil bound"):
                best.prove_parts(whole_weight_bound(book, start, best.cost, deadline))


def finer_bounds(best: BestCuts) -> None:
    if best.deadline.passed or not best.search.wants_bound:
        return
    book, start, threads = best.book, best.start, min(best.search.threads, 2)
    with best.stage("whole-strip bound", TUNING.strip_bound_share * threads) as deadline:
        for bound in whole_strip_bounds(book, start, best.cost, deadline):
            best.prove_parts(bound)
    if book.prices.pattern and not best.deadline.passed:
        with best.stage("settings bound", TUNING.settings_bound_share * threads) as deadline:
            best.prove(bound_with_runs(book, start, best.cost, deadline.stage(share=0.7)))
            best.prove_parts(settings=settings_by_runs(book, start, deadline))


def exact_model(best: BestCuts, recutter: Recutter) -> None:
    is_short_trial = not best.search.wants_bound and best.deadline.seconds_left < TUNING.loading_s
    if best.deadline.passed or (is_short_trial and best.valid):
        return
    patterns = all_patterns(best.book, best.start)
    if patterns is None:
        return
    recutter.work(best.deadline, TUNING.dives_before_exact_s)
    if not best.deadline.passed:
        # Imported late, because CP-SAT takes memory and time that other books do not need.
        from millplan_compartments.cutting.solver.exact import solve_exactly

        share = TUNING.exact_shares[len(patterns) > TUNING.few_patterns]
        share += TUNING.exact_share_beside * (best.search.threads > 1)
        if (
            len(patterns) > TUNING.few_patterns
            and best.book.prices.pattern
            and is_counted(best.book)
        ):
            share = TUNING.exact_share_with_settings
        with best.stage("exact model", share) as deadline:
            solve_exactly(best, patterns, deadline)


def repair(best: BestCuts, recutter: Recutter, rng: np.random.Generator) -> None:
    if is_counted(best.book):
        return
    if not best.valid:
        recutter.work(best.deadline.stage(5 * TUNING.repair_s), TUNING.repair_s)
    for dives, share in (tight_cuts, TUNING.tight_share), (tolerant_cuts, TUNING.tolerant_share):
        if not best.valid:
            with best.stage("dive with mixes", share) as deadline:
                best.offer(dives(best.book, best.start, rng, deadline))


def improve(best: BestCuts, recutter: Recutter, rng: np.random.Generator) -> None:
    if best.deadline.passed:
        return
    if is_counted(best.book):
        CountedSearch(best, recutter, rng).run()
        return
    improvement = Improvement(best, recutter, rng)
    if best.has_start and (improvement.is_hurried or not best.search.wants_bound):
        improvement.better_the_start(loosen=best.search.wants_bound)
    improvement.run()


def leave_time_to_tidy(best: BestCuts) -> None:
    deadline = best.deadline
    reserve = min(TUNING.tidying_s, TUNING.tidying_share * deadline.seconds_left)
    deadline.end_by(deadline.clock.now() + deadline.seconds_left - reserve)


def tidy_up(best: BestCuts, rng: np.random.Generator) -> None:
    best.flush()
    if best.valid and best.cuts:
        with best.search.stage("tidy", seconds=tidying_seconds(best.cuts)) as deadline:
            tidy(best, rng, deadline)
