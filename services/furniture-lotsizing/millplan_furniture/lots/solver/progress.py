"""What the threads of one search share."""

import math
import threading
from collections.abc import Sequence

from millplan_contracts.furniture import LotsPlan
from millplan_contracts.results import Finding, relative_gap
from millplan_furniture.lots.solver.data import Draft, Plant
from millplan_furniture.lots.solver.limits import lot_limits
from millplan_furniture.lots.solver.relaxation import first_cuts
from millplan_optim.search import Search


class Progress:
    """With `whole` false the plant is a restriction of the problem, and its proofs stay here."""

    def __init__(self, plant: Plant, search: Search[LotsPlan], whole: bool = True) -> None:
        self.plant, self.search, self._whole = plant, search, whole
        self.deadline = search.deadline.stage()
        self.limits, self.cuts = lot_limits(plant), first_cuts(plant)
        self.best: Draft | None = None
        self.objective, self._bound = math.inf, 0.0
        self._lock = threading.Lock()

    def offer(self, draft: Draft | None) -> float:
        """The draft's objective, or infinity if it passes a limit."""
        if draft is None or not self.plant.admits(draft):
            return math.inf
        objective = self.search.offer(self.plant.plan_of(draft))
        if objective is None:
            return math.inf
        with self._lock:
            if objective <= self.objective:
                self.best, self.objective = draft, objective
        self._end_if_closed()
        return objective

    def prove(self, bound: float) -> None:
        self._bound = max(self._bound, bound)
        if self._whole:
            self.search.prove(self._bound)
        self._end_if_closed()

    def prove_infeasible(self, reasons: Sequence[Finding]) -> None:
        if reasons and self.best is None:
            if self._whole:
                self.search.prove_infeasible(reasons)
            self.deadline.cancel()

    def _end_if_closed(self) -> None:
        gap = relative_gap(self.objective, self._bound)
        if self.best is not None and gap is not None and gap <= self.search.target_gap:
            self.deadline.cancel()
