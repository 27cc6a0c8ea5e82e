"""Improves the incumbent in rounds of annealing and exact re-solves."""

import random
from abc import ABC, abstractmethod

from millplan_optim.deadline import Deadline
from millplan_steelmaking.common.solver.data import Draft, heats_only, setup_reserve
from millplan_steelmaking.common.solver.incumbent import Incumbent
from millplan_steelmaking.common.solver.local.annealing import Annealer, Cooling
from millplan_steelmaking.common.solver.local.packing import MOST_HEATS, Packer
from millplan_steelmaking.common.solver.pool import Pool
from millplan_steelmaking.common.solver.replanning import replan_around_an_order, replan_periods


class Improver(ABC):
    """What the three models' searches share. Several threads may run rounds at once."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self._book = incumbent, incumbent.book
        self._annealer, self._pool = Annealer(self._book), Pool(self._book)
        self._unplanned = [[ladle] for ladle in self._book.given]

    def first_plan(self, deadline: Deadline, rng: random.Random) -> None:
        cooling, offer = Cooling(moves=300, essential=True), self.incumbent.offer
        self._annealer.run(self._best(), cooling, deadline.stage(1.5), rng, offer)

    @abstractmethod
    def run_round(self, deadline: Deadline, rng: random.Random) -> None:
        """Takes a time that grows with the book, and squeezes its steps in before the deadline."""

    def anneal(
        self, draft: Draft, cooling: Cooling, deadline: Deadline, rng: random.Random
    ) -> None:
        """A run whose plans go into the pool."""
        own = Incumbent(self._book, self.incumbent.offer)
        self._annealer.run(draft, cooling, deadline, rng, own.offer, self._pool.add)
        if own.draft:
            self._pool.add(own.draft)

    def recombine(self, deadline: Deadline, recount: bool = False) -> Draft | None:
        best = self.incumbent.draft
        if not best or deadline.passed:
            return None
        if draft := self._pool.best_choice(best, deadline, recount):
            self.incumbent.offer(draft)
        return draft

    def _best(self) -> Draft:
        return self.incumbent.draft or self._unplanned


class CastImprover(Improver):
    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent)
        packable = self._book.only_chains and 1 < len(self._book.given) <= MOST_HEATS
        self._packer = Packer(self._book) if packable else None

    def run_round(self, deadline: Deadline, rng: random.Random) -> None:
        for _ in range(2):
            self._pack(deadline.stage(share=0.8), rng)
        cooling = Cooling(first=rng.choice([0.45, 1.0]), last=0.05, moves=600)
        self.anneal(self._best(), cooling, deadline.stage(share=0.7), rng)
        if self._book.only_chains:  # The pool's casts have no period, and no new heats.
            self.recombine(deadline.stage(1, share=0.8))

    def _pack(self, deadline: Deadline, rng: random.Random) -> None:
        """Tries one cast fewer than the best plan has, if the minutes allow it."""
        if self._packer is None or deadline.passed:
            return
        count = max(len(self._best()) - 1, self._packer.fewest_casts())
        if 1 < count <= len(self._best()):
            packed = self._packer.run(
                self._best(), count, deadline.stage(share=0.6), rng, self._met
            )
            self.anneal(packed, Cooling(first=0.4, last=0.05, moves=250), deadline, rng)

    def _met(self, draft: Draft) -> None:
        self._pool.add(draft)
        self.incumbent.offer(draft)


class HeatImprover(Improver):
    def run_round(self, deadline: Deadline, rng: random.Random) -> None:
        for _ in range(2):
            self._pool_priced_heats(deadline.stage(share=0.25), rng)
        chosen = self.recombine(deadline.stage(4, share=0.4), recount=True)
        first, pace = rng.choice([0.5, 1.0, 2.0]), rng.choice([0.0001, 0.002])
        mending = Cooling(first=first, moves=1500, pace=pace, fraying=0.2)
        self.anneal(chosen or self._best(), mending, deadline.stage(share=0.6), rng)
        tidying = Cooling(first=0.25, moves=500, pace=0.0001)
        self.anneal(self._best(), tidying, deadline.stage(share=0.7), rng)
        for _ in range(2):
            replan_around_an_order(self.incumbent, deadline.stage(0.4), rng)

    def _pool_priced_heats(self, deadline: Deadline, rng: random.Random) -> None:
        """Anneals with a price on each heat and no limit on time.

        Where time is short, a heat less brings a whole queue of later ones forward. Within the
        limits that gain takes many moves; under prices it shows at once.
        """
        if deadline.passed:
            return
        draft = self._best()
        self._pool.add_at_all_times(draft)
        # At the full price any delay costs nothing, so a little less keeps heats near their dates.
        prices = self._pool.heat_prices(draft, deadline) * rng.uniform(0.7, 0.95)
        loose = Cooling(first=1.0, last=0.15, moves=1500, fraying=0.1, heat_prices=prices)
        tidy = Cooling(first=0.15, moves=200, heat_prices=prices)
        for cooling, share in ((loose, 0.85), (tidy, 1.0)):
            stage = deadline.stage(share=share)
            draft = self._annealer.run(draft, cooling, stage, rng, lambda _: None)
        self._pool.add_at_all_times(draft)


class JointImprover(Improver):
    def __init__(self, incumbent: Incumbent) -> None:
        super().__init__(incumbent)
        self._batching = HeatImprover(Incumbent(heats_only(self._book, setup_reserve(self._book))))

    def run_round(self, deadline: Deadline, rng: random.Random) -> None:
        offer = self.incumbent.offer
        draft = self._unplanned + self._batched(deadline.stage(share=0.5), rng)
        chaining = Cooling(moves=300, last=0.1, casts_only=True)
        draft = self._annealer.run(draft, chaining, deadline.stage(share=0.1), rng, offer)
        for start in (draft, None):
            joint = Cooling(first=rng.choice([0.15, 0.3, 0.5]), moves=1500)
            self._annealer.run(start or self._best(), joint, deadline.stage(share=0.5), rng, offer)
        for _ in range(self._book.periods // 2):
            replan_periods(self.incumbent, deadline.stage(0.7), rng)

    def _batched(self, deadline: Deadline, rng: random.Random) -> Draft:
        """Heats settle far better without casts in their way, so they come first."""
        for runs_left in (2, 1):
            cooling = Cooling(first=1.5, last=0.05, moves=1000)
            self._batching.anneal([], cooling, deadline.stage(share=0.4 / runs_left), rng)
        self._batching.recombine(deadline.stage(2, share=0.5))
        for _ in range(12):
            replan_around_an_order(self._batching.incumbent, deadline.stage(0.5), rng)
        return self._batching.incumbent.draft or []


def improver_for(incumbent: Incumbent) -> Improver:
    if not len(incumbent.book.orders.kg):
        return CastImprover(incumbent)
    return JointImprover(incumbent) if incumbent.book.chained else HeatImprover(incumbent)
