"""Dives in an LP whose columns are whole runs (Vanderbeck), so that it sees setups and cycles.

A run covers no more of a piece than is needed. A piece with a small need therefore gets a high
price, and is taken along on another's pattern before it needs one of its own.
"""

from collections.abc import Iterable

import numpy as np

from millplan_furniture.common.solver.construction import Builder
from millplan_furniture.common.solver.data import Run, as_limit
from millplan_furniture.common.solver.task import Task
from millplan_furniture.common.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_optim.linear import Programme, Solution


def dive(
    builder: Builder, runs: list[Run], seeds: Iterable[Run], budget: float, deadline: Deadline
) -> list[Run] | None:
    """Adds to `runs` as far as the LP leads. None once it expects to spend more than `budget`."""
    runs, rounds = list(runs), TUNING.first_rounds
    while (rest := builder.task.after(runs)).need.any():
        master = _RunMaster(builder, rest, seeds)
        solution = master.optimise(rounds, deadline)
        if solution is None or solution.objective - rest.holding.dot(rest.need) > budget:
            return None
        if (run := master.foremost(solution)) is None:
            break
        runs.append(run)
        budget -= rest.spent([run])
        seeds, rounds = master.promising(solution), TUNING.later_rounds
    return runs


class _RunMaster:
    """Rows are each needed piece's share that is covered, then each board's stock."""

    def __init__(self, builder: Builder, rest: Task, seeds: Iterable[Run]) -> None:
        self._builder, self._rest, self._lp = builder, rest, Programme("CLP")
        self._needed = rest.need.nonzero()[0]
        self._need = rest.need[self._needed]
        alone = 3 * builder.weights[self._needed] * self._need + builder.shortage_cost
        alone = np.minimum(alone, rest.uncut[self._needed] * self._need)
        for cost in alone + rest.holding[self._needed] * self._need:
            self._lp.add_column(cost, {self._lp.add_row(low=1): 1})
        for stock in rest.stock.tolist():
            row = self._lp.add_row(high=as_limit(max(0, stock)))
            self._lp.add_column(builder.shortage_cost, {row: -1})
        self._columns: dict[int, tuple[Run, float, Floats]] = {}
        self._known: set[object] = set()
        for run in seeds:
            if builder.leaves_a_way(rest, run):
                self._add(run, None)

    def optimise(self, rounds: int, deadline: Deadline) -> Solution | None:
        rest, gains = self._rest, np.zeros(len(self._rest.need))
        for _ in range(rounds):
            if (solution := self._lp.solve(deadline)).outcome != "optimal":
                return None
            prices = solution.duals[: len(self._need)] / self._need - rest.holding[self._needed]
            gains[self._needed] = np.maximum(prices, 1e-4 * self._builder.weights[self._needed])
            deadline.clock.count(TUNING.round_attempts * TUNING.pattern_work_s)
            runs = (self._builder.random_run(rest, gains) for _ in range(TUNING.round_attempts))
            if not sum(self._add(run, solution.duals) for run in runs if run):
                return solution
        solution = self._lp.solve(deadline)
        return solution if solution.outcome == "optimal" else None

    def foremost(self, solution: Solution) -> Run | None:
        """A long run that the LP uses much."""
        used = [(solution.values[c], run) for c, (run, _, _) in self._columns.items()]
        uniform = self._builder.rng.uniform
        merits = {
            run: share * run.boards**0.5 * uniform(0.7, 1) for share, run in used if share > 0
        }
        return max(merits, key=merits.__getitem__, default=None)

    def promising(self, solution: Solution) -> list[Run]:
        ranked = sorted(self._columns.values(), key=lambda c: c[1] - solution.duals.dot(c[2]))
        return [run for run, _, _ in ranked[: TUNING.kept_columns + 2 * len(self._need)]]

    def _add(self, run: Run, duals: Floats | None) -> bool:
        """Adds a run if it is new, and pays at the duals."""
        rest, output = self._rest, run.boards * run.pattern.counts
        cost = rest.costs.of_run(run) + float(rest.holding.dot(output))
        entries = np.zeros(len(self._need) + len(rest.stock))
        entries[: len(self._need)] = np.minimum(output[self._needed] / self._need, 1)
        useless = not entries.any()
        entries[len(self._need) + run.pattern.board] = run.boards
        if useless or (duals is not None and cost - duals.dot(entries) > -1e-6 * rest.costs.unit):
            return False
        if (key := (run.pattern.key, run.boards)) in self._known:
            return False
        self._known.add(key)
        rows = entries.nonzero()[0]
        terms = dict(zip(rows.tolist(), entries[rows].tolist(), strict=True))
        self._columns[self._lp.add_column(cost, terms)] = run, cost, entries
        return True
