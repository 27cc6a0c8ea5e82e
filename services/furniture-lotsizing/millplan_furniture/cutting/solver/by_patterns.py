"""The stages that make patterns to be cut many times."""

import math
import random

import numpy as np

from millplan_furniture.common.solver.data import NO_LIMIT, Pattern
from millplan_furniture.common.solver.improvement import Annealer
from millplan_furniture.common.solver.master import Master
from millplan_furniture.common.solver.matching import matched_runs
from millplan_furniture.common.solver.strip_annealing import StripAnnealer, Supply
from millplan_furniture.common.solver.tuning import STRIPS
from millplan_furniture.cutting.solver import exact, explain
from millplan_furniture.cutting.solver.material import Part
from millplan_furniture.cutting.solver.tuning import TUNING
from millplan_furniture.cutting.solver.turns import Step
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats


class PatternSearch:
    def __init__(self, part: Part, rng: random.Random, share: float) -> None:
        """`share` is the part of the time left that one long step may take."""
        self.part, self._task, self._rng, self._share = part, part.task, rng, share
        self._annealer = Annealer(part.task, rng)
        """Its best runs keep their surplus, which would take further patterns to leave off."""
        self._promising: list[Pattern] = []
        self._prices: Floats | None = None
        self._strip_seconds = TUNING.strip_seconds[0]
        self._dived, self._offered = False, self._annealer.best
        self._boards_only = not (part.task.costs.cycle or part.task.costs.setup)

    def construct(self) -> None:
        self._annealer.consider(self._annealer.mend([], self.part.deadline))
        self._exchange()

    def generate_columns(self) -> None:
        self._exchange()
        master = Master(self._task, self._seeds(), self._rng)
        master.optimise(self._step())
        self._promising = master.promising()
        if (prices := master.prices) is not None:
            self._annealer.builder.use_prices(prices)
            self._prices = prices / master.scale

    def prove_by_prices(self) -> None:
        self.part.prove_by_prices(self._seeds(), self._step())

    def next_step(self) -> Step:
        """The kind of step that suits the costs, or now and then another."""
        chance = TUNING.annealing_chances[not self._boards_only]
        if not (self._dived and self._annealer.best and self._rng.random() < chance):
            return "dive", self.dive
        if self._boards_only or self._task.one_off or self._rng.random() > TUNING.strip_chance:
            return "annealing", self.anneal
        return "strip annealing", self.anneal_strips

    def dive(self) -> None:
        self._exchange()
        annealer, step, deadline = self._annealer, self._step(), self.part.deadline
        # Whole stacks take more boards, which a book that has no plan yet may lack.
        whole_stacks = self.part.valid and not self._boards_only
        self._dived = True
        master = Master(self._task, self._promising, self._rng)
        runs = annealer.mend(master.dive(step, self._cutoff(), whole_stacks), deadline)
        annealer.consider(annealer.mend([], deadline) if runs is None else runs)
        if not self._boards_only:
            self._exchange()
            annealer.anneal(runs, TUNING.first_walk_steps, step.stage(TUNING.step_seconds))
        self._exchange()

    def match_runs(self) -> None:
        """Chooses among the runs that use up their pieces, and completes them."""
        if self._boards_only or self.part.kinds > TUNING.most_priced_kinds:
            return
        annealer, step = self._annealer, self._step().stage(TUNING.step_seconds)
        if runs := exact.best_runs(self._task, matched_runs(self._task), step.stage(share=0.7)):
            annealer.anneal(annealer.mend(runs, self.part.deadline), TUNING.first_walk_steps, step)
            self._exchange()

    def anneal(self) -> None:
        self._exchange()
        self._annealer.explore(TUNING.dives, self._step().stage(TUNING.step_seconds))
        self._exchange()

    def anneal_strips(self) -> None:
        """Each turn is longer than the last, up to a limit."""
        self._exchange()
        task, step = self._task, self._step().stage(self._strip_seconds)
        self._strip_seconds = min(2 * self._strip_seconds, TUNING.strip_seconds[1])
        limits = -task.need[None], task.room - task.need, task.holding, task.stock
        supply, start = Supply(task.costs, *limits, self._prices), [[self._annealer.best or []]]
        strips = StripAnnealer([supply], start, np.array([float(NO_LIMIT)]), self._rng)
        best, least = None, math.inf
        for _ in strips.cool(step, self._rng.choice(STRIPS.beginnings)):
            if (cost := strips.cost()) < least:
                best, least = strips.snapshot(), cost
        if best is not None:
            self._annealer.consider(strips.runs_of(best)[0][0])
            self._exchange()

    def fewer_patterns(self, deadline: Deadline) -> None:
        """Goes on while it finds some."""
        self._exchange()
        repeats = self._task.material.boards_cut(self.part.draft or []).sum() / self.part.kinds
        step, failures = deadline.stage(TUNING.repeat_seconds * repeats**2, self._share), 0
        while failures < TUNING.tie_failures and not step.passed:
            improved = self._annealer.explore(len(self._annealer.best or []), step)
            failures = 0 if improved else failures + 1
        self._exchange()

    def solve_exactly(self, pool: list[Pattern], deadline: Deadline) -> None:
        """`pool` is complete."""
        part, least = self.part, self._best_of(pool, deadline)
        if math.isfinite(least):
            part.prove(least)
        elif least > 0 and not part.valid:
            runs, nearest = exact.nearest_miss(self._task, pool, deadline)
            part.refute(explain.limits_passed(part.pieces, runs and part.in_pieces(runs), nearest))

    def recombine(self, deadline: Deadline) -> None:
        self._best_of(self._seeds(), deadline)

    def _best_of(self, pool: list[Pattern], deadline: Deadline) -> float:
        self._exchange()
        start = self._annealer.best if self._annealer.incumbent.valid else None
        runs, least = exact.best_of(self._task, pool, start or [], deadline)
        self._annealer.consider(runs)
        self.part.consider(runs)
        return least

    def _seeds(self) -> list[Pattern]:
        used = [run.pattern for run in self.part.draft or []]
        return [*self._promising, *used, *self._task.material.own]

    def _step(self) -> Deadline:
        return self.part.deadline.stage(share=self._share)

    def _cutoff(self) -> float:
        """With one size of board and no other cost, a better plan is a whole board cheaper."""
        task, gross = self._task, self._task.costs.gross
        whole = (task.need == task.required).all() and not task.material.saw.offcut_value_share
        step = 0.999 * gross[0] if whole and len(gross) == 1 else 0
        return self.part.cost - step if self._boards_only else math.inf

    def _exchange(self) -> None:
        """Hands the annealer's best to the part, and takes a cheaper plan from it."""
        part, annealer = self.part, self._annealer
        if annealer.best is not self._offered:
            part.consider(annealer.best)
        if part.cost < annealer.incumbent.cost * (1 - 1e-9):
            annealer.consider(part.draft)
        self._offered = annealer.best
