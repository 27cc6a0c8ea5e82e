"""The search of one material, in steps between which other materials get their turn."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from millplan_contracts.furniture import BoardPattern
from millplan_contracts.results import Finding
from millplan_furniture.common.solver.data import Pattern, Run
from millplan_furniture.common.solver.improvement import Annealer
from millplan_furniture.common.solver.master import Master
from millplan_furniture.common.solver.task import Task
from millplan_furniture.cutting.solver import bound, exact, explain
from millplan_furniture.cutting.solver.surplus import lean_rows
from millplan_furniture.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline


class MaterialSearch:
    """`rows`, `cost` and `bound` may be read from any thread while another runs the steps."""

    def __init__(self, task: Task, start: Sequence[Run] | None, seed: int, share: float) -> None:
        """`share` is the part of the time left that one long step may take."""
        self.task, self.material, self._share = task, task.material, share
        self._rng = random.Random(seed)
        self._annealer = Annealer(task, self._rng)
        self._annealer.consider(start)
        self._inequalities: list[bound.Inequality] = []
        self._promising: list[Pattern] = []
        self._dived, self.tie_failures = False, 0
        self._shown: list[Run] | None = None
        self.rows: list[BoardPattern] | None = None
        self.cost, self.bound = math.inf, 0.0
        self.reasons: list[Finding] = []

    @property
    def settled(self) -> bool:
        return bool(self.reasons) or self.cost - self.bound <= 1e-7 * max(1.0, self.bound)

    @property
    def has_plan(self) -> bool:
        return self.rows is not None

    def construct(self, deadline: Deadline) -> None:
        self._annealer.consider(self._annealer.mend([], deadline))
        self.update()

    def prove_by_area(self, deadline: Deadline) -> None:
        self._prove([bound.area_inequality(self.task)], deadline)

    def prove_by_prices(self, deadline: Deadline) -> None:
        seeds, pricing = self._promising + self.material.own, deadline.stage(share=self._share / 2)
        self._prove(bound.priced_inequalities(self.task, seeds, pricing), deadline)

    def complete_pool(self) -> list[Pattern] | None:
        return exact.complete_pool(self.task)

    def solve_exactly(self, pool: list[Pattern], deadline: Deadline) -> None:
        self._recombine(pool, deadline, complete=True)

    def recombine(self, deadline: Deadline) -> None:
        self._recombine(self._promising + self.material.own, deadline)

    def break_ties(self, deadline: Deadline) -> None:
        """Looks for fewer patterns and cycles at the same cost."""
        dives = len(self._annealer.best or [])
        improved = self._annealer.explore(dives, deadline.stage(share=self._share))
        self.tie_failures = 0 if improved else self.tie_failures + 1

    def generate_columns(self, deadline: Deadline) -> None:
        if not self.material.frames:
            return
        seeds = [run.pattern for run in self._annealer.best or []] + self.material.own
        master = Master(self.task, seeds, self._rng)
        master.optimise(deadline.stage(share=self._share))
        self._promising = master.promising()
        if (prices := master.prices) is not None:
            self._annealer.builder.use_prices(prices)

    def heuristic(self, deadline: Deadline) -> Iterator[tuple[str, Callable[[], object]]]:
        """One step of the kind that suits the costs, or now and then of the other."""
        if not self.material.frames:
            return
        annealer, costs = self._annealer, self.task.costs
        chance = TUNING.annealing_chances[bool(costs.cycle or costs.setup)]
        if self._dived and annealer.best and self._rng.random() < chance:
            stage = deadline.stage(TUNING.step_seconds, self._share)
            yield "annealing", partial(annealer.explore, TUNING.dives, stage)
        else:
            yield "dive", partial(self._dive, deadline)

    def _dive(self, deadline: Deadline) -> None:
        annealer, costs = self._annealer, self.task.costs
        boards_only, stage = not (costs.cycle or costs.setup), deadline.stage(share=self._share)
        self._dived = True
        master = Master(self.task, self._promising, self._rng)
        cutoff = self._cutoff() if boards_only else math.inf
        runs = annealer.mend(master.dive(stage, cutoff, not boards_only), deadline)
        annealer.consider(runs or annealer.mend([], deadline))
        if not boards_only:
            annealer.anneal(runs, TUNING.first_walk_steps, stage.stage(TUNING.step_seconds))

    def _cutoff(self) -> float:
        """With one size of board, a better plan is a whole board cheaper."""
        gross = self.task.costs.gross
        return self._annealer.incumbent.cost - (0.999 * gross[0] if len(gross) == 1 else 0)

    def _prove(self, found: Sequence[bound.Inequality], deadline: Deadline) -> None:
        self._inequalities += found
        missing, helping = bound.boards_missing(self.task, self._inequalities)
        if missing:
            self.reasons = [explain.boards_short(self.material, helping, f"by at least {missing}")]
        elif math.isfinite(
            least := bound.least_cost(
                self.task, self._inequalities, deadline.stage(TUNING.bound_seconds)
            )
        ):
            self.bound = max(self.bound, least)

    def _recombine(self, pool: list[Pattern], deadline: Deadline, complete: bool = False) -> None:
        annealer = self._annealer
        start = annealer.best if annealer.incumbent.valid and annealer.best else []
        runs, least = exact.best_of(self.task, pool, start, deadline)
        annealer.consider(runs)
        if complete and math.isfinite(least):
            self.bound = max(self.bound, least)
        elif complete and least > 0 and not annealer.incumbent.valid:
            self.reasons = explain.limits_passed(
                self.task, *exact.nearest_miss(self.task, pool, deadline)
            )

    def missed(self) -> list[Finding]:
        return [] if self.has_plan else explain.pieces_missed(self.task, self._annealer.best or [])

    def update(self) -> None:
        best = self._annealer.best
        if self._annealer.incumbent.valid and best is not None and best is not self._shown:
            self._shown, self.rows = best, lean_rows(self.task, best)
            self.cost = self._annealer.incumbent.cost
