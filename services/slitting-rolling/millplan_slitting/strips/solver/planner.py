"""Runs the stages of a solve: one thread proves bounds and then joins the others, which anneal."""

import math
import time
from functools import partial
from itertools import cycle
from random import Random

from millplan_contracts.slitting import StripsPlan
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search, side_by_side
from millplan_slitting.strips.solver.annealing import Prices, rough_prices
from millplan_slitting.strips.solver.bound import Relaxation
from millplan_slitting.strips.solver.construction import GUIDE_GAP, Guide, guide_from
from millplan_slitting.strips.solver.data import without_small_sources
from millplan_slitting.strips.solver.exact import close_gap
from millplan_slitting.strips.solver.improvement import Improver, first_plan
from millplan_slitting.strips.solver.incumbent import Incumbent
from millplan_slitting.strips.solver.pricing import Pricing
from millplan_slitting.strips.solver.shortfall import shortfall, starved_orders
from millplan_slitting.strips.solver.translation import Translation

_BOUND_GAP = 5e-5
_QUICK_EFFORT = 5_000
_EFFORT_PER_CUT = 25_000
_MAX_EFFORT = 2_000_000
_SMALL_PLAN = 12
"""Up to this many cuts in a plan, the integer programme is tried until the time is up."""
_EXACT_WORK = 50
"""Beyond that, a try's seconds × the plan's cuts stay below this."""
_EXACT_CUTS = 2500
"""The size of the first try's programme."""
_WAIT_SECONDS = 4.0
_MAX_THREADS = 8


class Planner:
    def __init__(self, translation: Translation, search: Search[StripsPlan]) -> None:
        self._translation, self._search, self._deadline = translation, search, search.deadline
        self._book = without_small_sources(translation.book)
        self._best = Incumbent(
            self._book, lambda cuts: search.offer(translation.plan(cuts)), search.deadline.clock
        )
        self._guide: Guide | None = None
        self._thrifty: Guide | None = None

    def run(self) -> None:
        search, best = self._search, self._best
        if reasons := list(starved_orders(self._translation)):
            search.prove_infeasible(reasons)
            return
        if not self._book.fits.any():
            search.prove(best.cost)
            return
        if search.plan is not None:
            best.offer(self._translation.cuts(search.plan))
        first_plan(best, search.seed, self._deadline.stage(share=0.5))
        best.flush()
        # No cut and no order adds less than nothing to the offset.
        search.prove(self._book.offset)
        if self._deadline.passed:
            return
        seeds = [search.seed * _MAX_THREADS + n for n in range(min(search.threads, _MAX_THREADS))]
        jobs = [partial(self._help if n else self._lead, seed) for n, seed in enumerate(seeds)]
        side_by_side(jobs, len(jobs), self._deadline)
        best.flush()

    def _lead(self, seed: int) -> None:
        deadline, improver = self._deadline, Improver(self._best, seed)
        self._repair(improver, deadline.stage(0.005 * len(self._book.orders), 0.3))
        self._relieve_the_mill(improver)
        stage = deadline.stage(share=0.5)
        relaxation = self._relax(stage)
        if stage.passed:
            # The prices of an unfinished programme would mislead the search.
            self._improve(improver, rough_prices(self._book), deadline)
            return
        guide = self._guide = guide_from(relaxation, Random(seed), deadline.stage(share=0.4))
        improver.afresh(guide, _QUICK_EFFORT, deadline.stage(share=0.5))
        self._best.flush()
        relaxation.strengthen(deadline.stage(share=0.2), _BOUND_GAP)
        self._improve(improver, guide.prices, deadline.stage(0.05))
        seconds = 1.0
        while not deadline.passed and self._within_reach(relaxation, seconds):
            self._prove_exactly(relaxation, seconds)
            seconds *= 2
            self._improve(improver, guide.prices, deadline.stage(seconds / 4))
        self._anneal_to_the_end(improver, guide)

    def _help(self, seed: int) -> None:
        improver, patience = Improver(self._best, seed), self._deadline.stage(_WAIT_SECONDS)
        while self._guide is None and not self._deadline.passed:
            if self._best.score.violation:
                improver.repair(self._deadline)
            elif patience.passed:
                improver.improve(rough_prices(self._book), self._deadline)
            else:
                # Shadow prices come sooner if the lead thread has the interpreter to itself.
                self._best.flush()
                time.sleep(0.01)
        if (guide := self._guide) is not None:
            self._anneal_to_the_end(improver, guide)

    def _relax(self, stage: Deadline) -> Relaxation:
        relaxation = Relaxation(self._book, Pricing(self._book, stage), self._search.prove)
        relaxation.add_cuts(self._best.cuts)
        relaxation.converge(stage, GUIDE_GAP)
        if self._best.score.violation and relaxation.breaks_limits():
            self._explain(self._deadline.stage(share=0.7), proven=False)
        return relaxation

    def _repair(self, improver: Improver, deadline: Deadline) -> None:
        while self._best.score.violation and not deadline.passed:
            improver.repair(deadline)
        self._best.flush()

    def _make_valid(self, improver: Improver, guides: list[Guide], deadline: Deadline) -> None:
        """Under tight limits a near miss may resist all repair, so it also starts anew."""
        effort, turns = float(_QUICK_EFFORT), cycle(guides)
        while self._best.score.violation and not deadline.passed:
            guide, began = next(turns), deadline.clock.now()
            improver.afresh(guide, effort, deadline.stage(share=0.5))
            self._repair(improver, deadline.stage(deadline.clock.now() - began))
            if self._best.score.violation and guide is self._guide:
                improver.improve(guide.prices, deadline.stage(share=0.3))
            effort = min(1.5 * effort, _MAX_EFFORT)
        self._best.flush()

    def _relieve_the_mill(self, improver: Improver) -> None:
        """The cheapest fractional plan uses every minute, and leaves none for whole strips."""
        self._thrifty = improver.thrifty_guide(self._deadline.stage(share=0.3))
        if self._thrifty is not None:
            stage = self._deadline.stage(0.05 * len(self._book.orders), 0.3)
            self._make_valid(improver, [self._thrifty], stage)

    def _anneal_to_the_end(self, improver: Improver, guide: Guide) -> None:
        """Takes turns at the whole book and at its parts, while the whole fits into the time."""
        deadline = self._deadline
        self._make_valid(improver, [g for g in (self._thrifty, guide) if g is not None], deadline)
        while not deadline.passed:
            left = deadline.seconds_left
            effort = min(_MAX_EFFORT, _EFFORT_PER_CUT * (len(self._best.cuts) + 1))
            improver.afresh(guide, effort, deadline.stage(share=0.55))
            self._best.flush()
            took = left - deadline.seconds_left
            once_more = deadline.seconds_left > 2 * took
            stage = deadline.stage(took / 2) if once_more else deadline
            self._improve(improver, guide.prices, stage)

    def _improve(self, improver: Improver, prices: Prices, deadline: Deadline) -> None:
        while not deadline.passed:
            improver.improve(prices, deadline)
        self._best.flush()

    def _within_reach(self, relaxation: Relaxation, seconds: float) -> bool:
        """The more cuts a plan has, the sooner the integer programme is given up."""
        cuts = len(self._best.cuts)
        return relaxation.pricing.exact and (cuts <= _SMALL_PLAN or cuts * seconds <= _EXACT_WORK)

    def _prove_exactly(self, relaxation: Relaxation, seconds: float) -> None:
        stage = self._deadline.stage(1.5 * seconds)
        bound = close_gap(relaxation, self._best, int(_EXACT_CUTS * seconds**0.5), stage)
        self._best.flush()
        if bound == math.inf:
            self._explain(self._deadline, proven=True)
            return
        self._search.prove(bound)
        if bound >= self._best.cost:
            # Only rounding can part this cost from `evaluate`'s, and no search closes that gap.
            self._deadline.cancel()

    def _explain(self, deadline: Deadline, *, proven: bool) -> None:
        if reasons := shortfall(self._translation, proven, deadline):
            self._search.prove_infeasible(reasons)
