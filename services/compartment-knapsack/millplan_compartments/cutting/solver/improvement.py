"""Shares the time between annealing and dives, and between the separate parts of a book."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from millplan_compartments.cutting.solver.annealing import Annealer
from millplan_compartments.cutting.solver.data import separate_parts
from millplan_compartments.cutting.solver.incumbent import CutsIncumbent
from millplan_compartments.cutting.solver.long_runs import LongRuns
from millplan_compartments.cutting.solver.recutting import Recutter
from millplan_compartments.cutting.solver.reduction.reducer import Reducer
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.stages import tagged


class Improvement:
    def __init__(self, best: CutsIncumbent, recutter: Recutter, rng: np.random.Generator) -> None:
        self._best, self._recutter, self._deadline = best, recutter, best.deadline
        self._parts = [
            part for part in separate_parts(best.book) if best.book.short(best.start)[part].any()
        ]
        self._annealers = [Annealer(best, part, rng) for part in self._parts]
        self._costs = [math.inf] * len(self._parts)
        self._rng, self._reducer = rng, Reducer(best.book, best.start, rng)
        self._reduction_leads = False
        self._full_length = TUNING.annealing_s_for_each_item * len(best.book.width) + 1

    @property
    def is_hurried(self) -> bool:
        """There is time for one annealing at most, so shorter ones would all come to nothing."""
        least = TUNING.hurried_s_for_each_item * len(self._best.book.width)
        return self._deadline.seconds_left < least and not self._is_exacting

    def run(self) -> None:
        """A short annealing for an early plan, then long ones: afresh, and from the best plan."""
        if self._deadline.passed:
            return
        for annealer in self._annealers:
            annealer.rounded()
        if not self.is_hurried:
            self._open()
        self._cut_in_runs()
        self._anneal_then_reduce(Annealer.afresh, TUNING.lean_shares[0])
        if not self._reduction_leads:
            self._anneal(Annealer.afresh, TUNING.afresh_shares[0])
        for turn in itertools.count(1):
            if self._deadline.passed:
                return
            self._recut(1.0 if self._behind else TUNING.recut_share)
            afresh = turn % 3 == 0 and self._deadline.seconds_left > 0.5 * self._full_length
            anneal = Annealer.afresh if afresh else Annealer.from_best
            if self._reduction_leads:
                self._anneal_then_reduce(anneal, TUNING.lean_shares[not afresh])
                self._anneal(Annealer.from_best, TUNING.catch_up_share)
            else:
                self._anneal(anneal, TUNING.afresh_shares[1] if afresh else self._from_best_share)

    def better_the_start(self, loosen: bool) -> None:
        """For a short search. It returns at once if refits cannot work on the best plan."""
        anneal, share = (
            (Annealer.from_best, self._from_best_share) if loosen else (Annealer.onward, 1.0)
        )
        self._anneal(Annealer.onward, TUNING.catch_up_share if loosen else share)
        while not (self._deadline.passed or math.isinf(min(self._costs, default=math.inf))):
            self._anneal(anneal, share)

    def _open(self) -> None:
        self._anneal(Annealer.afresh, TUNING.early_share)
        if math.isinf(sum(self._costs)) and self._best.valid and self._is_exacting:
            self._recutter.work(self._deadline, math.inf)
        self._recut(TUNING.recut_share)
        if self._behind:
            self._anneal(Annealer.from_best, TUNING.catch_up_share)

    def _anneal_then_reduce(
        self, anneal: Callable[[Annealer, Deadline], float], share: float
    ) -> None:
        """Refits hit weights far better coil by coil than run by run, so they first see no runs."""
        best = self._best
        if not best.book.prices.pattern or self._deadline.passed:
            return
        lean = best.without_knife_changes()
        lean.offer(best.cuts)
        Improvement(lean, self._recutter, self._rng)._anneal(anneal, share)
        with tagged("reduce patterns"):
            stage = self._stage(TUNING.lean_reduction_share)
            cuts = self._reducer.reduced(lean.cuts, stage) if lean.valid else {}
            best.offer(cuts)
        self._reduction_leads |= lean.valid and best.rank_of(cuts).cost <= TUNING.behind * best.cost

    def _cut_in_runs(self) -> None:
        """Where knife changes are dear, long runs take over for as long as they are far ahead."""
        best, before = self._best, self._best.cost
        if (
            not best.valid
            or best.book.prices.pattern * len(best.cuts) <= TUNING.dear_share * before
        ):
            return
        runs = LongRuns(best, self._rng)
        runs.work(self._stage(TUNING.long_runs_share))
        while best.cost < TUNING.far_ahead * before and not self._deadline.passed:
            self._anneal(Annealer.from_best, TUNING.long_runs_share / 5)
            runs.work(self._stage(TUNING.long_runs_share))

    @property
    def _is_exacting(self) -> bool:
        """Most items ask for an exact weight, which dives with mixes hit and refits seldom do."""
        book = self._best.book
        return bool(
            np.median(book.allowance / book.width) < TUNING.exact_tolerance * book.density.min()
        )

    @property
    def _from_best_share(self) -> float:
        """Too short an annealing gains nothing, so these do not shrink with the time left."""
        left = min(self._full_length, self._deadline.seconds_left + 1e-9)
        return min(TUNING.afresh_shares[0], TUNING.from_best_share * self._full_length / left)

    @property
    def _behind(self) -> bool:
        """The best plan is a start, or came from dives, and annealing has not come near it."""
        return not self._reduction_leads and sum(self._costs) > TUNING.behind * self._best.rank.cost

    def _anneal(self, anneal: Callable[[Annealer, Deadline], float], share: float) -> None:
        stage, items = self._stage(share), sum(map(len, self._parts))
        for number, part in enumerate(self._parts):
            if not self._deadline.passed:
                with tagged("anneal"):
                    cost = anneal(self._annealers[number], stage.stage(share=len(part) / items))
                self._costs[number], items = min(self._costs[number], cost), items - len(part)

        self._reduce_patterns()

    def _reduce_patterns(self) -> None:
        best = self._best
        if best.valid and best.book.prices.pattern:
            with tagged("reduce patterns"):
                stage = self._stage(TUNING.reduction_share)
                best.offer(self._reducer.reduced(best.cuts, stage))

    def _recut(self, share: float) -> None:
        self._recutter.work(self._stage(2 * share), self._stage(share).seconds_left)

    def _stage(self, share: float) -> Deadline:
        seconds = min(self._full_length, self._deadline.seconds_left)
        return self._deadline.stage(share * seconds + 0.05)
