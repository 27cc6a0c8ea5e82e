"""Large-neighbourhood search on the runs of one material, with simulated annealing."""

import random
from collections.abc import Sequence

import numpy as np

from millplan_furniture.common.solver.construction import Builder
from millplan_furniture.common.solver.data import Run
from millplan_furniture.common.solver.diving import dive
from millplan_furniture.common.solver.task import Task, merged
from millplan_furniture.common.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.incumbent import Incumbent, Rank


class Annealer:
    """Keeps the best runs for a task: the cheapest, then with the fewest patterns and cycles."""

    def __init__(self, task: Task, rng: random.Random) -> None:
        self.task, self.material, self.rng = task, task.material, rng
        self.builder = Builder(task, rng)
        self.incumbent = Incumbent(Deadline(), self._rank)
        """Its runs may use boards that are not in stock, until some are found that do not."""

    @property
    def best(self) -> list[Run] | None:
        return self.incumbent.draft

    def consider(self, runs: Sequence[Run] | None) -> bool:
        """Takes runs that give what is needed, and says whether they are the best so far."""
        return runs is not None and self.incumbent.offer(list(runs))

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
        current, energy = list(runs), self._energy(runs, self.task.cost(runs))
        temperature = self.rng.uniform(*TUNING.temperatures) * (
            costs.setup + costs.cycle / 2 + TUNING.setup_tie * costs.unit
        )
        for step in range(steps):
            if deadline.passed or not current:
                break
            limit = energy + temperature * (1 - step / steps) * self.rng.expovariate(1)
            kept = self._ruined(current, self.rng.choice(TUNING.runs_dropped))
            budget = limit - self._energy(kept, self.task.spent(kept))
            rebuilt = self.builder.complete(kept, deadline, budget)
            if rebuilt is None:
                continue
            rebuilt = self._trimmed(rebuilt)
            if (rebuilt_energy := self._energy(rebuilt, self.task.cost(rebuilt))) <= limit:
                current, energy = rebuilt, rebuilt_energy
                improved |= self.consider(current)
        return improved

    def explore(self, dives: int, deadline: Deadline) -> bool:
        """Replaces a large part of the best plan by a dive, and anneals if that looks promising."""
        rng, costs, improved = self.rng, self.task.costs, False
        for _ in range(dives):
            if deadline.passed or not self.best:
                break
            if not self.material.frames or rng.random() < TUNING.plain_walk_chance:
                improved |= self.anneal(self.best, TUNING.walk_steps, deadline)
                continue
            count = len(self.best)
            kept = self._ruined(
                self.best, min(TUNING.most_dived, rng.randint(count // 2 + 1, count + 1))
            )
            slack = TUNING.dive_slack * (costs.setup + costs.cycle) + 0.01 * costs.unit
            budget = self.incumbent.cost + slack - self.task.spent(kept)
            dived = dive(self.builder, kept, self.best, budget, deadline)
            if dived is not None:
                improved |= self.anneal(self.mend(dived, deadline), TUNING.walk_steps, deadline)
        return improved

    def _rank(self, runs: list[Run]) -> Rank:
        ties = len(runs), sum(run.cycles for run in runs)
        return Rank(self._shortage(runs), self.task.cost(runs), ties)

    def _shortage(self, runs: Sequence[Run]) -> int:
        return int(np.maximum(self.material.boards_cut(runs) - self.task.stock, 0).sum())

    def _energy(self, runs: Sequence[Run], cost: float) -> float:
        ties = sum(
            TUNING.setup_tie + TUNING.cycle_tie * run.cycles + TUNING.board_tie * run.boards
            for run in runs
        )
        penalty = self.builder.shortage_cost * self._shortage(runs)
        return cost + self.task.costs.unit * ties + penalty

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
        surplus, kept = self.material.output(runs) - self.task.need, []
        for pattern, boards in sorted(merged(runs), key=lambda run: run.boards):
            held = pattern.counts.nonzero()[0]
            spare = min(boards, min((surplus[held] // pattern.counts[held]).tolist()))
            if spare > 0:
                fewer = self.material.at_least(boards - spare, pattern.stack)
                surplus -= (boards - fewer) * pattern.counts
                boards = fewer
            if boards:
                kept.append(Run(pattern, boards))
        return kept
