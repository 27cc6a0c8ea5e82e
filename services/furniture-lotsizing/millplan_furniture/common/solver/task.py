"""What is to be cut of one material, and what cutting it costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from millplan_furniture.common.solver.data import Material, Pattern, Run
from millplan_optim.kernels import Floats, Ints


@dataclass(frozen=True, eq=False)
class Costs:
    """A board costs its entry in `boards`, less the `credits` of the pieces that it gives."""

    material: Material
    boards: Floats
    credits: Floats
    least: Floats
    """What a board costs when nothing of it is waste."""
    minute: float = 0.0
    """A price on the saw's time, where other work competes for it."""

    @classmethod
    def of(cls, material: Material, board_share: float = 1, waste_share: float = 0) -> "Costs":
        credits = waste_share * material.prices[:, None] * material.area_shares
        boards = (board_share + waste_share) * material.prices
        return cls(material, boards, credits, board_share * material.prices)

    @cached_property
    def cycle(self) -> float:
        return self.material.saw.cycle_cost + self.minute * self.material.saw.cycle_minutes

    @cached_property
    def setup(self) -> float:
        return self.material.saw.setup_cost + self.minute * self.material.saw.setup_minutes

    @cached_property
    def unit(self) -> float:
        """The size of a board's cost, above 0, to scale tolerances and tie-breaks by."""
        return float(self.boards.max(initial=0)) or self.cycle or self.setup or 1.0

    @cached_property
    def gross(self) -> Floats:
        """Each board with its share of a cycle. It stays above 0, so that pieces have prices."""
        return np.maximum(
            self.boards + self.cycle / np.array(self.material.stacks), self.unit / 1e4
        )

    def per_board(self, pattern: Pattern) -> float:
        credit = self.credits[pattern.board].dot(pattern.counts) if self._credited else 0.0
        return float(max(self.boards[pattern.board] - credit, self.least[pattern.board]))

    def of_run(self, run: Run) -> float:
        saw = self.material.saw
        fixed = run.cycles * saw.cycle_cost + saw.setup_cost + self.minute * run.minutes
        return run.boards * self.per_board(run.pattern) + fixed

    @cached_property
    def _credited(self) -> bool:
        return bool(self.credits.any())


@dataclass(frozen=True, eq=False)
class Task:
    """Cut from `need` to `room` of each piece, from the boards in `stock`."""

    costs: Costs
    need: Ints
    room: Ints
    stock: Ints
    holding: Floats
    """The cost of each piece beyond the need."""

    @property
    def material(self) -> Material:
        return self.costs.material

    def after(self, runs: Sequence[Run]) -> "Task":
        """What is left. Room and stock turn negative where the runs pass them."""
        output = self.material.output(runs)
        need, stock = np.maximum(self.need - output, 0), self.stock - self.material.boards_cut(runs)
        return Task(self.costs, need, self.room - output, stock, self.holding)

    def cost(self, runs: Sequence[Run]) -> float:
        surplus = np.maximum(self.material.output(runs) - self.need, 0)
        return sum(map(self.costs.of_run, runs)) + float(self.holding.dot(surplus))

    def met_by(self, runs: Sequence[Run]) -> bool:
        rest = self.after(runs)
        return not rest.need.any() and bool((rest.room >= 0).all() and (rest.stock >= 0).all())

    def most_boards(self, pattern: Pattern) -> int:
        """Boards that the pattern can have in a least-cost plan."""
        held = pattern.counts > 0
        counts, stack = pattern.counts[held], pattern.stack
        useful = self.material.at_least(int((-(-self.need[held] // counts)).max()), stack)
        allowed = min((self.room[held] // counts).min(), self.stock[pattern.board])
        return self.material.at_most(max(0, min(useful, int(allowed))), stack)
