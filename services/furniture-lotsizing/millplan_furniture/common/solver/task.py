"""What is to be cut of one material, and what cutting it costs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from millplan_furniture.common.solver.data import Material, Pattern, Run
from millplan_furniture.common.solver.tuning import TUNING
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
        board = pattern.frame.board
        if not self._credited:
            return float(self.boards[board] - pattern.credit)
        return float(
            max(self.boards[board] - self.credits[board].dot(pattern.counts), self.least[board])
        )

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
    uncut: Floats
    """The cost of each piece short of the need. Infinite where the need must be met."""

    @property
    def material(self) -> Material:
        return self.costs.material

    @property
    def required(self) -> Ints:
        """The part of the need that must be met."""
        required: Ints = self.need * np.isinf(self.uncut)
        return required

    @property
    def least_boards(self) -> float:
        """By area."""
        return float((self.material.area_shares @ self.need).min(initial=np.inf))

    @property
    def one_off(self) -> bool:
        """Whether there are more kinds of piece than boards, so that patterns seldom repeat."""
        return int(np.count_nonzero(self.need)) >= max(
            TUNING.one_off_kinds * self.least_boards, TUNING.few_kinds
        )

    def after(self, runs: Sequence[Run]) -> "Task":
        """What is left. Room and stock turn negative where the runs pass them."""
        output = self.material.output(runs)
        need, stock = np.maximum(self.need - output, 0), self.stock - self.material.boards_cut(runs)
        return Task(self.costs, need, self.room - output, stock, self.holding, self.uncut)

    def cost(self, runs: Sequence[Run]) -> float:
        """With the optional pieces that the runs leave uncut."""
        return self.spent(runs) + self.uncut_cost(self.need - self.material.output(runs))

    def uncut_cost(self, pieces: Ints) -> float:
        short = (pieces > 0) & np.isfinite(self.uncut)
        return float(self.uncut[short].dot(pieces[short]))

    def spent(self, runs: Sequence[Run]) -> float:
        surplus = np.maximum(self.material.output(runs) - self.need, 0)
        return sum(map(self.costs.of_run, runs)) + float(self.holding.dot(surplus))

    def met_by(self, runs: Sequence[Run]) -> bool:
        rest = self.after(runs)
        return not rest.required.any() and bool((rest.room >= 0).all() and (rest.stock >= 0).all())

    def most_boards(self, pattern: Pattern) -> int:
        """Boards that the pattern can have in a least-cost plan."""
        held = pattern.counts > 0
        counts, stack = pattern.counts[held], pattern.stack
        useful = self.material.at_least(int((-(-self.need[held] // counts)).max()), stack)
        allowed = min((self.room[held] // counts).min(), self.stock[pattern.board])
        return self.material.at_most(max(0, min(useful, int(allowed))), stack)


def merged(runs: Iterable[Run]) -> list[Run]:
    """Patterns with the same pieces become one run, on the layout with the largest rest."""
    found: dict[object, Run] = {}
    for run in runs:
        if twin := found.get(key := run.pattern.key):
            pattern = run.pattern if run.pattern.rest > twin.pattern.rest else twin.pattern
            run = Run(pattern, twin.boards + run.boards)
        found[key] = run
    return list(found.values())
