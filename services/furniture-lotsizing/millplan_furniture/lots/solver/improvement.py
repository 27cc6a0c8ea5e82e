"""Finds plans and improves them: new lots, new patterns, and MIPs over parts of the best plan."""

import math
import random
import time

import numpy as np

from millplan_furniture.lots.solver.cutting import Cutter
from millplan_furniture.lots.solver.data import Draft
from millplan_furniture.lots.solver.exact import PoolModel, pools_of
from millplan_furniture.lots.solver.model import LotModel
from millplan_furniture.lots.solver.progress import Progress
from millplan_furniture.lots.solver.proposal import Proposer, just_in_time
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Bools

_STEPS_PER_PIECE = 15
_FIRST_DRAFTS = 4
_REDRAFT_EVERY = 6
_FEW_OWN = 60


class Planner:
    """One thread's search. It works on the best plan of all threads."""

    def __init__(self, progress: Progress, seed: int) -> None:
        self._progress, self._plant, self._rng = progress, progress.plant, random.Random(seed)
        self._proposer = Proposer(progress)
        self._cutter = Cutter(self._plant, self._rng, progress.deadline)
        self._latest: Draft | None = None
        """The last draft, which may pass a limit. The next starts from its patterns."""
        self._rounds, self._mip_seconds, self._neighbourhood = 0, 1.5, 30.0
        self._round_seconds = min(5.0, max(0.5, progress.deadline.seconds_left / 15))

    def first_plan(self, deadline: Deadline) -> None:
        if not self._plant.stores:
            self._progress.offer(self._plant.empty_draft(just_in_time(self._plant)))
        for _ in range(3):
            if self._progress.best is None and not deadline.passed:
                self._redraft(deadline, steps=0, gap=0.03)

    def improve(self, deadline: Deadline) -> None:
        while not deadline.passed:
            best, self._rounds = self._progress.best, self._rounds + 1
            due = self._rounds <= _FIRST_DRAFTS or self._rounds % _REDRAFT_EVERY == 0
            if best is None or (due and self._plant.stores):
                self._redraft(deadline, _STEPS_PER_PIECE, gap=0.001)
            elif self._plant.stores and self._rng.random() < 0.8:
                self._recut(best, deadline)
            else:
                self._reschedule(best, deadline)

    def _redraft(self, deadline: Deadline, steps: int, gap: float) -> None:
        progress, cutter = self._progress, self._cutter
        stage = deadline.stage(self._mip_seconds)
        if (proposal := self._proposer.propose(stage, gap)) is None:
            self._mip_seconds *= 3 if stage.passed else 1
            return
        if self._plant.stores:
            worth = self._proposer.minute_prices(proposal.lots, deadline.stage(self._mip_seconds))
            cutter.minute_prices = np.maximum(worth, 0.7 * cutter.minute_prices)
        like = self._latest or progress.best
        draft = cutter.cut(proposal, like, steps, deadline.stage(self._round_seconds))
        for period in self._plant.overload(draft).nonzero()[0].tolist():
            self._raise_price(period)
            draft = cutter.recut(
                draft, period, max(steps, 2), deadline.stage(self._round_seconds / 4)
            )
        self._proposer.learn(proposal, draft)
        self._latest = draft
        if progress.offer(draft) == math.inf and steps:
            self._refit([draft], range(self._plant.detailed), None, deadline)

    def _raise_price(self, period: int) -> None:
        prices, saw = self._cutter.minute_prices, self._plant.stores[0].material.saw
        board = max(store.costs.unit for store in self._plant.stores)
        prices[period] = min(max(2 * prices[period], 0.03 * board / (saw.cycle_minutes or 1)), 1e9)

    def _recut(self, best: Draft, deadline: Deadline) -> None:
        """New patterns for one period, and then the lots that suit them best."""
        rng, cutter = self._rng, self._cutter
        sizes = [0.1 + sum(map(len, by_store)) for by_store in best.runs]
        period = rng.choices(range(len(sizes)), sizes)[0]
        draft = cutter.recut(
            best, period, _STEPS_PER_PIECE, deadline.stage(self._round_seconds / 2)
        )
        if self._plant.overload(draft)[period]:
            self._raise_price(period)
        elif draft.minutes(period) < 0.93 * self._plant.saw_minutes[period]:
            cutter.minute_prices[period] *= 0.6
        admitted = self._progress.offer(draft) < math.inf
        self._refit([draft] if admitted else [best, draft], [period], None, deadline)

    def _reschedule(self, best: Draft, deadline: Deadline) -> None:
        """Frees the setups of some products in a window, as many as the MIP settles quickly."""
        rng, (products, periods) = self._rng, best.lots.shape
        span = min(periods, rng.randint(2, max(2, int(self._neighbourhood / 2))))
        count = min(products, max(2, round(self._neighbourhood / span)))
        if self._plant.problem.one_group_per_period:
            span, count = min(span, 4), products
        free, first = np.zeros(best.lots.shape, dtype=np.bool_), rng.randint(0, periods - span)
        free[rng.sample(range(products), count), first : first + span] = True
        began = time.monotonic()
        self._refit([best], range(first, first + span), free, deadline)
        quick = time.monotonic() - began < self._round_seconds / 4
        self._neighbourhood = min(max(8, self._neighbourhood * (1.1 if quick else 0.9)), 400)

    def _refit(
        self,
        drafts: list[Draft],
        periods: range | list[int],
        free: Bools | None,
        deadline: Deadline,
    ) -> None:
        """Sizes lots and runs anew, from the first draft and with the patterns of all."""
        progress, start, pools = self._progress, drafts[0], pools_of(*drafts)
        for by_store in (pools[period] for period in periods if period < len(pools)):
            for pool, store in zip(by_store, self._plant.stores, strict=True):
                own = store.material.own
                pool += self._rng.sample(own, min(len(own), _FEW_OWN))
        model = PoolModel(
            LotModel(self._plant, progress.limits.practical, progress.deadline), pools
        )
        model.model.keep_setups(start.lots, free)
        for period in set(range(self._plant.detailed)).difference(periods):
            model.keep_runs(start, period)
        if self._plant.admits(start):
            model.start_from(start)
        progress.offer(model.solve(deadline.stage(self._round_seconds / 2), gap=1e-5)[0])
