"""What the threads of one search share: the incumbent, the lots' limits and the inequalities."""

import math
from collections.abc import Sequence

from millplan_contracts.furniture import LotsPlan
from millplan_contracts.results import Finding
from millplan_furniture.lots.solver.data import Draft, Plant
from millplan_furniture.lots.solver.limits import lot_limits
from millplan_furniture.lots.solver.ranking import rank
from millplan_furniture.lots.solver.relaxation import area_inequalities
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.incumbent import Incumbent
from millplan_optim.kernels import Ints
from millplan_optim.search import Search


class Progress(Incumbent[Draft]):
    """With `whole` false the plant is a restriction of the problem, and its proofs stay here."""

    def __init__(self, plant: Plant, search: Search[LotsPlan], whole: bool = True) -> None:
        left = search.deadline.seconds_left
        closing = min(TUNING.closing_seconds, TUNING.closing_share * left)
        super().__init__(
            search.deadline.stage(left - closing),
            lambda draft: rank(plant, draft),
            lambda draft: search.offer(plant.plan_of(draft)),
            search.prove if whole else lambda _: None,
            gap=search.target_gap,
            takes_ties=True,
        )
        self.stopgap: Draft | None = None
        """A plan that was made without regard to target stocks, and is no basis for others."""
        self.leads: list[Ints] = []
        """Lots from the relaxation, whose setups annealing may try."""
        self.refuted = False
        """Whether it is proven that there is no plan."""
        self.plant, self.search, self._whole = plant, search, whole
        self.limits, self.inequalities = lot_limits(plant), area_inequalities(plant)

    @property
    def best(self) -> Draft | None:
        """The best draft that keeps every limit, unless that is the stopgap."""
        with self.lock:
            return self.draft if self.valid and self.draft is not self.stopgap else None

    def consider(self, draft: Draft | None) -> float:
        """Offers a draft. Returns its cost, or infinity if it passes a limit."""
        if draft is None:
            return math.inf
        self.offer(draft)
        violation, cost, _ = rank(self.plant, draft)
        return math.inf if violation else cost

    def prove_infeasible(self, reasons: Sequence[Finding]) -> None:
        if reasons and not self.valid:
            if self._whole:
                self.search.prove_infeasible(reasons)
            self.refuted = True
            self.deadline.cancel()
