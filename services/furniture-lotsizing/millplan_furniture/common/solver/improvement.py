"""Ruins and rebuilds the plan of one material, and accepts what annealing accepts."""

import math
import random
from collections.abc import Sequence

import numpy as np

from millplan_furniture.common.solver.construction import Builder
from millplan_furniture.common.solver.data import Run
from millplan_furniture.common.solver.diving import dive
from millplan_furniture.common.solver.task import Task
from millplan_optim.deadline import Deadline

_SETUP_TIE, _CYCLE_TIE, _BOARD_TIE = 0.01, 0.002, 0.001
"""Shares of a board's cost by which the walk prefers fewer patterns, cycles and boards."""
_WALK, _PLAIN_WALKS, _MOST_DIVED, _SLACK = 60, 0.2, 16, 0.7


class Annealer:
    """Keeps the best runs for a task: the cheapest, then with the fewest patterns and cycles."""

    def __init__(self, task: Task, rng: random.Random) -> None:
        self.task, self.material, self.rng = task, task.material, rng
        self.builder = Builder(task, rng)
        self.best: list[Run] | None = None
        """May use boards that are not in stock, until a plan is found that does not."""
        self.rank: tuple[float, ...] = (math.inf,)

    @property
    def valid(self) -> bool:
        return self.rank[0] == 0

    @property
    def cost(self) -> float:
        return self.rank[1] if self.valid else math.inf

    def consider(self, runs: Sequence[Run] | None) -> bool:
        """Takes runs that give what is needed, and says whether they are the best so far."""
        if runs is None:
            return False
        cost = float(f"{self.task.cost(runs):.12g}")
        rank = self._shortage(runs), cost, len(runs), sum(run.cycles for run in runs)
        if better := rank < self.rank:
            self.best, self.rank = list(runs), rank
        return better

    def mend(self, runs: Sequence[Run], deadline: Deadline) -> list[Run] | None:
        """Makes a whole plan of any runs: drops what passes a limit, and adds what is missing."""
        kept = self._trimmed(list(runs))
        while (over := self.task.after(kept).room < 0).any():
            culprits = [run for run in kept if run.pattern.counts[over].any()]
            kept.remove(min(culprits, key=lambda run: run.boards))
        whole = self.builder.complete(kept, deadline)
        return None if whole is None else self._trimmed(whole)

    def anneal(self, runs: Sequence[Run] | None, steps: int, deadline: Deadline) -> bool:
        """Walks from `runs`, cooling as it goes. Says whether it found a new best."""
        if not runs:
            return False
        costs, improved = self.task.costs, self.consider(runs)
        current, energy = list(runs), self._energy(runs)
        heat = self.rng.uniform(0.1, 0.7) * (
            costs.setup + costs.cycle / 2 + _SETUP_TIE * costs.unit
        )
        for step in range(steps):
            if deadline.passed:
                break
            limit = energy + heat * (1 - step / steps) * self.rng.expovariate(1)
            kept = self._ruined(current, self.rng.choice((1, 2, 2, 2, 3, 3, 4, 5)))
            rebuilt = self.builder.complete(kept, deadline, limit - self._energy(kept))
            if rebuilt is None:
                continue
            rebuilt = self._trimmed(rebuilt)
            if (rebuilt_energy := self._energy(rebuilt)) <= limit:
                current, energy = rebuilt, rebuilt_energy
                improved |= self.consider(current)
        return improved

    def explore(self, dives: int, deadline: Deadline) -> bool:
        """Replaces a large part of the best plan by a dive, and anneals if that looks promising."""
        rng, costs, improved = self.rng, self.task.costs, False
        for _ in range(dives):
            if deadline.passed or not self.best:
                break
            if not self.material.frames or rng.random() < _PLAIN_WALKS:
                improved |= self.anneal(self.best, _WALK, deadline)
                continue
            count = len(self.best)
            kept = self._ruined(self.best, min(_MOST_DIVED, rng.randint(count // 2 + 1, count + 1)))
            slack = _SLACK * (costs.setup + costs.cycle) + 0.01 * costs.unit
            budget = self.cost + slack - self.task.cost(kept)
            dived = dive(self.builder, kept, self.best, budget, deadline)
            if dived is not None:
                improved |= self.anneal(self.mend(dived, deadline), _WALK, deadline)
        return improved

    def _shortage(self, runs: Sequence[Run]) -> int:
        return int(np.maximum(self.material.boards_cut(runs) - self.task.stock, 0).sum())

    def _energy(self, runs: Sequence[Run]) -> float:
        ties = sum(_SETUP_TIE + _CYCLE_TIE * run.cycles + _BOARD_TIE * run.boards for run in runs)
        penalty = self.builder.shortage_cost * self._shortage(runs)
        return self.task.cost(runs) + self.task.costs.unit * ties + penalty

    def _ruined(self, runs: list[Run], dropped: int) -> list[Run]:
        """Drops some runs, short and related ones first, and shortens some others."""
        rng = self.rng
        centre = rng.choice(runs).pattern.counts > 0
        smallness = rng.choice((0.0, 0.5, 1.0))

        def remoteness(run: Run) -> float:
            related = 0.4 if run.pattern.counts.dot(centre) else 1.0
            return rng.random() * related * run.boards**smallness

        kept = sorted(runs, key=remoteness)[dropped:]
        for place in range(min(len(kept), rng.choice((0, 0, 1, 2)))):
            pattern, boards = kept[place]
            fewer = boards - rng.choice((1, boards % pattern.stack or pattern.stack))
            if fewer > 0 and (fewer := self.material.at_most(fewer, pattern.stack)):
                kept[place] = Run(pattern, fewer)
        return kept

    def _trimmed(self, runs: list[Run]) -> list[Run]:
        """Without the boards that give nothing but surplus. Equal patterns become one run."""
        merged: dict[object, Run] = {}
        for run in runs:
            twin = merged.get(key := run.pattern.key)
            merged[key] = run if twin is None else Run(twin.pattern, twin.boards + run.boards)
        surplus, kept = self.material.output(runs) - self.task.need, []
        for pattern, boards in sorted(merged.values(), key=lambda run: run.boards):
            held = pattern.counts.nonzero()[0]
            spare = min(boards, min((surplus[held] // pattern.counts[held]).tolist()))
            if spare > 0:
                fewer = self.material.at_least(boards - spare, pattern.stack)
                surplus -= (boards - fewer) * pattern.counts
                boards = fewer
            if boards:
                kept.append(Run(pattern, boards))
        return kept
