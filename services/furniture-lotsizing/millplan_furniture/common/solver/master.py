"""The covering LP of one material, with column generation and a dive to whole boards."""

import random
from collections.abc import Iterable

import numpy as np

from millplan_furniture.common.solver.ceiling import frame_ceiling
from millplan_furniture.common.solver.data import NO_LIMIT, Pattern, Run, as_limit
from millplan_furniture.common.solver.pricing import MOST_STRIPS, good_pattern
from millplan_furniture.common.solver.task import Task
from millplan_furniture.common.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints
from millplan_optim.linear import Programme, Solution

GAIN = 1e-6
"""A column enters if it is worth this share more than it costs."""
_UNCUT = 200
"""The least cost of a required piece that stays uncut, in boards. It keeps the LP feasible."""
_DEAREST = 1e6
_WHOLE = 1e-6
_NO_NOISE = np.zeros(1)


class Cover:
    """Boards at their gross cost cover the need. Money is counted in the dearest board."""

    def __init__(self, task: Task) -> None:
        self.task, self.material = task, task.material
        self.scale = float(task.costs.gross.max())
        self.board_costs = task.costs.gross / self.scale
        self.lp = Programme("CLP")
        uncut = np.minimum(task.uncut / self.scale, _DEAREST)
        missing = max(_UNCUT, 10 * uncut[np.isfinite(task.uncut)].max(initial=0))
        for need, cost in zip(task.need.tolist(), np.minimum(uncut, missing), strict=True):
            self.lp.add_column(cost, {self.lp.add_row(low=need): 1})
        for stock in task.stock.tolist():
            self.lp.add_row(high=as_limit(max(0, stock)))

    def add_counts(self, board: int, counts: Ints, credit: float) -> int:
        held = counts.nonzero()[0]
        terms = dict(zip(held.tolist(), counts[held].tolist(), strict=True))
        cost = self.board_costs[board] - credit / self.scale
        return self.lp.add_column(cost, terms | {len(counts) + board: 1})

    def duals(self, solution: Solution) -> tuple[Floats, Floats]:
        """Each piece's price, and each board's cost with its scarcity."""
        pieces = len(self.material.pieces)
        return np.maximum(solution.duals[:pieces], 0), self.board_costs - solution.duals[pieces:]


class Master(Cover):
    """Its columns are patterns that keep every rule and hold no more than is needed."""

    def __init__(self, task: Task, patterns: Iterable[Pattern], rng: random.Random) -> None:
        super().__init__(task)
        self.rng, self._draws = rng, np.random.default_rng(rng.getrandbits(32))
        self.columns: dict[int, Pattern] = {}
        self._known: set[object] = set()
        self.solution: Solution | None = None
        for pattern in patterns:
            self._add(pattern)

    @property
    def prices(self) -> Floats | None:
        """In money, without the scarcity that all boards share."""
        if self.solution is None:
            return None
        prices, costs = self.duals(self.solution)
        return self.scale * prices / max(1.0, float((costs / self.board_costs).min()))

    def optimise(self, deadline: Deadline, enough: float = 0.0) -> Solution | None:
        """Adds patterns until none is found that pays, or the cost is down to `enough`."""
        while (solution := self.lp.solve(deadline)).outcome == "optimal":
            self.solution = solution
            if solution.objective * self.scale <= enough or not self._price(solution, deadline):
                return solution
        return None

    def promising(self) -> list[Pattern]:
        """The patterns of least reduced cost, a few for each piece."""
        if self.solution is None:
            return list(self.columns.values())
        prices, costs = self.duals(self.solution)
        ranked = sorted(self.columns.values(), key=lambda p: costs[p.board] - prices.dot(p.counts))
        return ranked[: 20 + 4 * len(prices)]

    def dive(self, deadline: Deadline, cutoff: float, whole_stacks: bool) -> list[Run]:
        """Fixes boards of the LP's patterns and solves again, as far as that leads.

        It ends early, with part of a plan, once the LP no longer promises a cost below `cutoff`.
        """
        runs: list[Run] = []
        spent = 0.0
        while self.task.need.any() and (solution := self.optimise(deadline)):
            if runs and spent + solution.objective * self.scale > cutoff:
                break
            fixed = self._rounded(solution, whole_stacks, first=not runs)
            if not fixed:
                break
            runs += fixed
            gross = self.task.costs.gross
            spent += sum(n * (gross[pattern.board] - pattern.credit) for pattern, n in fixed)
            self._narrow(self.task.after(fixed))
        return runs

    def _add(self, pattern: Pattern) -> bool:
        if pattern.key in self._known or (pattern.counts > self.task.need).any():
            return False
        self._known.add(pattern.key)
        self.columns[self.add_counts(pattern.board, pattern.counts, pattern.credit)] = pattern
        return True

    def _price(self, solution: Solution, deadline: Deadline) -> bool:
        """The kernel is a heuristic, so a failure is tried again with noise."""
        prices, costs = self.duals(solution)
        added, need = False, self.task.need
        for attempt in range(TUNING.pricing_attempts):
            noise = 0.3 * self._draws.random(len(prices)) if attempt else _NO_NOISE
            values = prices * (1 + 0.02 * attempt * self._draws.random(len(prices)))
            for frame in self.material.frames:
                if deadline.passed:
                    return added
                spread = attempt % 2 == 1 and frame.rules.groups < MOST_STRIPS
                blocks = frame.blocks
                if attempt == 1 and frame.rules.three_stages:
                    deadline.clock.count(TUNING.recursion_work_s)
                    blocks = frame.blocks_with(frame_ceiling(frame, values, need).blocks)
                found = good_pattern(blocks, frame.sizes, frame.shape, values, need, spread, noise)
                pattern = self.material.generated(frame, *found)
                worth = prices.dot(pattern.counts) + pattern.credit / self.scale
                if worth > costs[frame.board] * (1 + GAIN):
                    added |= self._add(pattern)
            if added:
                break
        return added

    def _rounded(self, solution: Solution, whole_stacks: bool, first: bool) -> list[Run]:
        """Every whole number of boards in the solution, or else its largest fraction."""
        used = [(solution.values[c], p) for c, p in self.columns.items() if solution.values[c] > 0]
        # Holding some boards back leaves the later steps freer, and makes each dive different.
        held_back = self.rng.random() if first else 0.0
        fixed, rest = [], self.task
        for value, pattern in used:
            boards = min(
                int(value + _WHOLE - held_back * self.rng.random()), rest.most_boards(pattern)
            )
            boards -= boards % pattern.stack if whole_stacks else 0
            if (boards := self.material.at_most(boards, pattern.stack)) > 0:
                fixed.append(Run(pattern, boards))
                rest = rest.after(fixed[-1:])
        if fixed or whole_stacks or self.material.saw.full_stacks:
            return fixed
        used = [(value, pattern) for value, pattern in used if rest.most_boards(pattern)]
        largest = max(used, key=lambda each: each[0] * self.rng.uniform(0.7, 1), default=None)
        return [] if largest is None else [Run(largest[1], 1)]

    def _narrow(self, rest: Task) -> None:
        for piece in (rest.need != self.task.need).nonzero()[0].tolist():
            self.lp.set_row_limits(piece, low=rest.need[piece])
        for board, stock in enumerate(rest.stock.tolist()):
            if stock < NO_LIMIT / 2:
                self.lp.set_row_limits(len(rest.need) + board, high=max(0, stock))
        self.task = rest
        for column, pattern in list(self.columns.items()):
            if (pattern.counts > rest.need).any():
                self.lp.set_column_limits(column, 0, 0)
                del self.columns[column]
