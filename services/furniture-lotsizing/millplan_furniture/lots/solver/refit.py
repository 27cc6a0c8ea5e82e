"""Fix-and-optimise: a MIP frees one period's runs, or a window of setups, and all lot sizes."""

import random

import numpy as np

from millplan_furniture.lots.solver.data import Draft
from millplan_furniture.lots.solver.exact import PoolModel, pools_of
from millplan_furniture.lots.solver.model import LotModel
from millplan_furniture.lots.solver.progress import Progress
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Bools

_GAP = 1e-5


class Refitter:
    def __init__(self, progress: Progress, rng: random.Random) -> None:
        self._progress, self._plant, self._rng = progress, progress.plant, rng
        self._free_setups = TUNING.free_setups[1]

    def refit(self, draft: Draft, periods: range, deadline: Deadline) -> Draft | None:
        """Makes the periods' runs and the lots suit each other, within these periods' saw time."""
        return self._solve(draft, periods, None, deadline)

    def reschedule(self, draft: Draft, deadline: Deadline) -> Draft | None:
        """Frees the setups of some products in a window, as many as the MIP settles quickly."""
        rng, (products, periods) = self._rng, draft.lots.shape
        span = min(periods, rng.randint(2, max(2, int(self._free_setups / 2))))
        count = min(products, max(2, round(self._free_setups / span)))
        if self._plant.problem.one_group_per_period:
            span, count = min(span, 4), products
        free, first = np.zeros(draft.lots.shape, dtype=np.bool_), rng.randint(0, periods - span)
        free[rng.sample(range(products), count), first : first + span] = True
        allowed = deadline.seconds_left
        found = self._solve(draft, range(first, first + span), free, deadline)
        quick = deadline.seconds_left > 0.6 * allowed
        least, _, most = TUNING.free_setups
        self._free_setups = min(max(least, self._free_setups * (1.1 if quick else 0.9)), most)
        return found

    def _solve(
        self, draft: Draft, periods: range, free: Bools | None, deadline: Deadline
    ) -> Draft | None:
        plant, progress, pools = self._plant, self._progress, pools_of(draft)
        for by_store in pools[periods.start : periods.stop]:
            for pool, store in zip(by_store, plant.stores, strict=True):
                own = store.material.own
                pool += self._rng.sample(own, min(len(own), TUNING.own_patterns))
        lots = LotModel(plant, progress.limits.practical, progress.deadline)
        model = PoolModel(lots, pools)
        lots.keep_setups(draft.lots, free)
        for period in range(plant.detailed):
            if period not in periods:
                model.keep_runs(draft, period)
                # An overload there is mended in its own turn.
                lots.mip.set_row_limits(lots.saw_rows[period])
        if not plant.overload(draft)[periods.start : periods.stop].any():
            model.start_from(draft)
        return model.solve(deadline, _GAP, in_steps=not any(map(any, pools)))[0]
