"""The stages that take several steps, and what the threads of one solve share."""

import math
import time
from itertools import cycle
from random import Random

from millplan_contracts.slitting import StripsPlan
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search
from millplan_slitting.strips.solver.annealing import rough_prices
from millplan_slitting.strips.solver.best import Best
from millplan_slitting.strips.solver.bound import Relaxation
from millplan_slitting.strips.solver.construction import Guide, guide_from
from millplan_slitting.strips.solver.data import without_small_sources
from millplan_slitting.strips.solver.exact import close_gap
from millplan_slitting.strips.solver.improvement import Improver
from millplan_slitting.strips.solver.pricing import Pricing
from millplan_slitting.strips.solver.shortfall import misses, shortfall
from millplan_slitting.strips.solver.translation import Translation
from millplan_slitting.strips.solver.tuning import TUNING


class Planner:
    def __init__(self, translation: Translation, search: Search[StripsPlan]) -> None:
        self._translation, self._search = translation, search
        self._book = without_small_sources(translation.book)
        self.best = Best(
            self._book,
            search.deadline.stage(share=1 - TUNING.settings_share),
            lambda patterns: search.offer(translation.plan(patterns)),
            search.prove,
            search.target_gap,
        )
        self._deadline = self.best.deadline
        self._guide: Guide | None = None
        self._relief: Guide | None = None
        self._impossible = False
        if search.plan is not None:
            self.best.offer(translation.patterns(search.plan))

    def improvers(self) -> list[Improver]:
        """One for each thread."""
        first = self._search.seed * TUNING.max_threads
        threads = min(self._search.threads, TUNING.max_threads)
        return [Improver(self.best, first + n) for n in range(threads)]

    def help(self, improver: Improver) -> None:
        """What a further thread does: repair, wait for the lead's prices, and then anneal."""
        patience = self._deadline.stage(TUNING.helper_patience_s)
        with self.best.stage("repair"):
            while self._guide is None and not self._deadline.passed:
                if not self.best.valid:
                    improver.repair(self._deadline)
                elif patience.passed:
                    improver.improve(rough_prices(self._book), self._deadline)
                else:
                    self.best.flush()
                    time.sleep(0.01)
        if (guide := self._guide) is not None:
            with self.best.stage("annealing"):
                self.anneal_to_the_end(improver, guide)

    def relieve_the_mill(self, improver: Improver) -> None:
        """The cheapest fractional plan uses every minute, and leaves none for whole strips."""
        self._relief = improver.relief_guide(self._deadline.stage(share=TUNING.relief_share))
        if self._relief is not None:
            seconds = TUNING.relief_s_per_order * len(self._book.orders)
            stage = self._deadline.stage(seconds, TUNING.relief_share)
            self._make_valid(improver, [self._relief], stage)

    def relax(self, deadline: Deadline) -> Relaxation:
        relaxation = Relaxation(self._book, Pricing(self._book, deadline), self.best.prove)
        relaxation.add_patterns(self.best.patterns)
        relaxation.converge(deadline, TUNING.guide_gap)
        if not self.best.valid and relaxation.breaks_limits():
            self._explain(self._deadline.stage(share=0.7), proven=False)
        return relaxation

    def choose_sources(
        self, relaxation: Relaxation, improver: Improver, deadline: Deadline
    ) -> Guide:
        self._guide = guide_from(relaxation, Random(improver.seed), deadline)
        return self._guide

    def prove_exactly(self, relaxation: Relaxation, improver: Improver, guide: Guide) -> None:
        """Ever longer tries at the integer programme, with a neighbourhood search between them."""
        deadline, seconds = self._deadline, TUNING.first_exact_s
        improver.improve_until(guide.prices, deadline.stage(TUNING.polish_s))
        while not deadline.passed and self._within_reach(relaxation, seconds):
            most = int(TUNING.exact_patterns * seconds**0.5)
            bound = close_gap(relaxation, self.best, most, deadline.stage(1.5 * seconds))
            if bound == math.inf:
                self._explain(self._search.deadline, proven=True)
            self.best.prove(bound)
            seconds *= 2
            improver.improve_until(guide.prices, deadline.stage(seconds / 4))

    def anneal_to_the_end(self, improver: Improver, guide: Guide) -> None:
        """Takes turns at the whole book and at its parts, while the whole fits into the time."""
        deadline = self._deadline
        self._make_valid(improver, [g for g in (self._relief, guide) if g is not None], deadline)
        while not deadline.passed:
            left = deadline.seconds_left
            effort = min(TUNING.max_effort, TUNING.effort_per_coil * (len(self.best.patterns) + 1))
            improver.afresh(guide, effort, deadline.stage(share=TUNING.annealing_share))
            self.best.flush()
            took = left - deadline.seconds_left
            once_more = deadline.seconds_left > 2 * took
            stage = deadline.stage(took / 2) if once_more else deadline
            improver.improve_until(guide.prices, stage)

    def note_misses(self) -> None:
        """Without a plan or a proof that there is none, says what the best attempt lacks."""
        if self._search.plan is None and not self._impossible:
            for miss in misses(self._translation, self.best.patterns):
                self._search.note(miss)

    def _make_valid(self, improver: Improver, guides: list[Guide], deadline: Deadline) -> None:
        """Under tight limits a near miss may resist all repair, so it also starts anew."""
        effort, turns = float(TUNING.rounding_effort), cycle(guides)
        while not self.best.valid and not deadline.passed:
            guide, began = next(turns), deadline.clock.now()
            improver.afresh(guide, effort, deadline.stage(share=TUNING.rounding_share))
            improver.repair_until_valid(deadline.stage(deadline.clock.now() - began))
            if not self.best.valid and guide is self._guide:
                improver.improve(guide.prices, deadline.stage(share=TUNING.repair_share))
            effort = min(1.5 * effort, TUNING.max_effort)
        self.best.flush()

    def _within_reach(self, relaxation: Relaxation, seconds: float) -> bool:
        """The more coils a plan has, the sooner the integer programme is given up."""
        coils = len(self.best.patterns)
        small = coils <= TUNING.small_plan or coils * seconds <= TUNING.exact_work
        return relaxation.pricing.exact and small

    def _explain(self, deadline: Deadline, *, proven: bool) -> None:
        if reasons := shortfall(self._translation, proven, deadline):
            self._impossible = True
            self._search.prove_infeasible(reasons)
