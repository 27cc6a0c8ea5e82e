"""Runs the stages of a solve: one thread proves bounds and then joins the others, which anneal."""

import math
import time
from functools import partial
from random import Random

from millplan_contracts.slitting import StripsPlan
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search, side_by_side
from millplan_slitting.strips.solver.annealing import rough_prices, K
from millplan_slitting.strips.solver.bound import Relaxation
from millplan_slitting.strips.solver.construction import Guide, guide_from
from millplan_slitting.strips.solver.data import without_small_sources
from millplan_slitting.strips.solver.exact import close_gap
from millplan_slitting.strips.solver.improvement import Improver, first_plan
from millplan_slitting.strips.solver.incumbent import Incumbent
from millplan_slitting.strips.solver.pricing import Pricing
from millplan_slitting.strips.solver.shortfall import shortfall, starved_orders
from millplan_slitting.strips.solver.translation import Translation

_BOUND_GAP = 5e-5
_QUICK_STEPS = 10_000
"""For each cut, in the first annealing from the fractional plan."""
_MAX_STEPS = 1_500_000
_SMALL_PLAN = 30
"""The most cuts in a plan that the integer programme is tried on."""
_EXACT_CUTS = 2500
_MAX_THREADS = 8


class Planner:
    def __init__(self, translation: Translation, search: Search[StripsPlan]) -> None:
        self._translation, self._search, self._deadline = translation, search, search.deadline
        self._book = without_small_sources(translation.book)
        self._best = Incumbent(self._book, lambda cuts: search.offer(translation.plan(cuts)))
        self._guide: Guide | None = None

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
        first_plan(best, search.seed, self._deadline)
        best.flush()
        seeds = [search.seed * _MAX_THREADS + n for n in range(min(search.threads, _MAX_THREADS))]
        jobs = [partial(self._help if n else self._lead, seed) for n, seed in enumerate(seeds)]
        side_by_side(jobs, len(jobs), self._deadline)
        best.flush()

    def _lead(self, seed: int) -> None:
        deadline, improver = self._deadline, Improver(self._best, seed)
        if self._best.score.violation:
            self._improve(improver, deadline.stage(0.01 * len(self._book.orders), 0.2), True)
        if self._best.score.violation:
            self._explain(False, deadline.stage(share=0.4))
        if deadline.passed:
            return
        stage = deadline.stage(share=0.5)
        relaxation = Relaxation(self._book, Pricing(self._book, stage), self._search.prove)
        relaxation.add_cuts(self._best.cuts)
        relaxation.converge(stage, _BOUND_GAP)
        guide = self._guide = guide_from(relaxation, Random(seed), deadline.stage(share=0.2))
        pace = self._quick_anneal(improver, guide)
        alone = self._search.threads == 1
        relaxation.strengthen(deadline.stage(share=0.15 if alone else 0.25), _BOUND_GAP)
        seconds = 1.0
        if len(self._best.cuts) > _SMALL_PLAN or not relaxation.pricing.exact:
            self._long_anneal(improver, guide, pace)
            self._improve(improver, deadline)
        while not deadline.passed:
            self._improve(improver, deadline.stage(seconds / 20 if seconds == 1 else seconds, 0.5))
            self._prove_exactly(relaxation, seconds)
            seconds *= 3

    def _help(self, seed: int) -> None:
        improver = Improver(self._best, seed)
        while self._guide is None and not self._deadline.passed:
            improver.improve(rough_prices(self._book), self._deadline.stage(0.3))
        if (guide := self._guide) is not None:
            self._long_anneal(improver, guide, self._quick_anneal(improver, guide))
            self._improve(improver, self._deadline)

    def _quick_anneal(self, improver: Improver, guide: Guide) -> float:
        """Returns the steps for each cut that this machine takes in a second."""
        began = time.monotonic()
        improver.afresh(guide, _QUICK_STEPS, self._deadline.stage(share=0.6))
        self._best.flush()
        return _QUICK_STEPS / max(time.monotonic() - began, 1e-3)

    def _long_anneal(self, improver: Improver, guide: Guide, pace: float) -> None:
        steps = min(_MAX_STEPS, pace * K("LONG", 0.3) * self._deadline.seconds_left)
        if steps > 2 * _QUICK_STEPS:
            improver.afresh(guide, steps, self._deadline)

    def _improve(self, improver: Improver, deadline: Deadline, until_valid: bool = False) -> None:
        prices = rough_prices(self._book) if self._guide is None else self._guide.prices
        while not deadline.passed and (self._best.score.violation or not until_valid):
            improver.improve(prices, deadline)
        self._best.flush()

    def _prove_exactly(self, relaxation: Relaxation, seconds: float) -> None:
        stage = self._deadline.stage(4 * seconds)
        bound = close_gap(relaxation, self._best, int(_EXACT_CUTS * seconds**0.5), stage)
        self._best.flush()
        if bound == math.inf:
            self._explain(True, self._deadline)
            return
        self._search.prove(bound)
        if bound >= self._best.cost - 1e-7 * relaxation.master.unit:
            # What is left of the gap is the solver's tolerance, which more search cannot close.
            self._search.prove(self._best.cost)
            self._deadline.cancel()

    def _explain(self, proven: bool, deadline: Deadline) -> None:
        if reasons := shortfall(self._translation, proven, deadline):
            self._search.prove_infeasible(reasons)
