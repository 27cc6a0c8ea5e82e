"""The steps from which each model makes its rounds of improvement."""

import random
from dataclasses import replace
from functools import cached_property

from millplan_optim.deadline import Deadline
from millplan_optim.stages import stage
from millplan_steelmaking.common.solver.data import Draft, heats_only, setup_reserve
from millplan_steelmaking.common.solver.incumbent import BookIncumbent
from millplan_steelmaking.common.solver.local.annealing import Annealer
from millplan_steelmaking.common.solver.local.packing import MOST_HEATS, Packer
from millplan_steelmaking.common.solver.pool import Pool
from millplan_steelmaking.common.solver.tuning import TUNING, Cooling


class Improver:
    """Each step offers what it finds to the incumbent. Several threads may take steps at once."""

    def __init__(self, incumbent: BookIncumbent) -> None:
        self.incumbent, self.book = incumbent, incumbent.book
        self.unplanned = [[heat] for heat in self.book.given]
        self._annealer, self._pool = Annealer(self.book), Pool(self.book)

    @cached_property
    def without_casts(self) -> "Improver":
        """Works on the heats alone, with time set aside for setups."""
        book = heats_only(self.book, setup_reserve(self.book))
        return Improver(BookIncumbent(book, self.incumbent.deadline))

    def best(self) -> Draft:
        return self.incumbent.draft or self.unplanned

    def anneal(
        self, draft: Draft, cooling: Cooling, deadline: Deadline, rng: random.Random
    ) -> Draft:
        """Returns the run's last draft, which may overrun the caster's time."""
        return self._annealer.run(draft, cooling, deadline, rng, self.incumbent.offer)

    def anneal_into_pool(
        self, draft: Draft, cooling: Cooling, deadline: Deadline, rng: random.Random
    ) -> None:
        with BookIncumbent(self.book, deadline, self.incumbent.offer) as own:
            self._annealer.run(draft, cooling, deadline, rng, own.offer, self._pool.add)
        if own.draft:
            self._pool.add(own.draft)

    def anneal_under_prices(self, deadline: Deadline, rng: random.Random) -> None:
        """Fills the pool, with a price on each heat and no limit on time: a Lagrangian heuristic.

        Where time is short, a heat less brings a whole queue of later ones forward. Within the
        limits that gain takes many moves; under prices it shows at once.
        """
        if deadline.passed:
            return
        draft = self.best()
        self._pool.add_at_all_times(draft)
        prices = self._pool.heat_prices(draft, deadline) * rng.uniform(*TUNING.price_shares)
        for cooling, budget in TUNING.priced_coolings:
            priced, limit = replace(cooling, heat_prices=prices), deadline.stage(share=budget.share)
            draft = self._annealer.run(draft, priced, limit, rng, lambda _: None)
        self._pool.add_at_all_times(draft)

    def recombine(self, deadline: Deadline, recount: bool = False) -> Draft | None:
        """Set partitioning over the pool."""
        best = self.incumbent.draft
        if not best or deadline.passed:
            return None
        if draft := self._pool.best_choice(best, deadline, recount):
            self.incumbent.offer(draft)
        return draft

    def pack(self, deadline: Deadline, rng: random.Random) -> None:
        """Tries one cast fewer than the best plan has, if the minutes allow it."""
        if self._packer is None or deadline.passed:
            return
        best = self.best()
        count = max(len(best) - 1, self._packer.fewest_casts())
        if 1 < count <= len(best):
            with stage("pack casts", deadline, *TUNING.exchanging) as limit:
                packed = self._packer.run(best, count, limit, rng, self._met)
            self.anneal_into_pool(packed, TUNING.packed_cooling, deadline, rng)

    @cached_property
    def _packer(self) -> Packer | None:
        packable = self.book.only_chains and 1 < len(self.book.given) <= MOST_HEATS
        return Packer(self.book) if packable else None

    def _met(self, draft: Draft) -> None:
        self._pool.add(draft)
        self.incumbent.offer(draft)
