"""What the searches of one material share: its task, its best runs, and its bound."""

import math
from collections.abc import Iterable, Sequence

from millplan_contracts.furniture import BoardPattern
from millplan_contracts.results import Finding
from millplan_furniture.common.solver.data import Pattern, Run
from millplan_furniture.common.solver.task import Task
from millplan_furniture.cutting.solver import bound, explain
from millplan_furniture.cutting.solver.kinds import Kinds
from millplan_furniture.cutting.solver.surplus import without_surplus
from millplan_furniture.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.incumbent import Incumbent, Rank

_SETTLED = 1e-7


class Part(Incumbent[list[Run]]):
    """`task` is in kinds where that costs nothing, and else in the pieces themselves."""

    def __init__(self, pieces: Task, start: list[BoardPattern] | None, deadline: Deadline) -> None:
        super().__init__(deadline, self._rank, gap=_SETTLED)
        self.pieces, self._kinds = pieces, Kinds(pieces)
        self.task = self._kinds.task if self._kinds.free_to_split else pieces
        self.material, self.bound = self.task.material, 0.0
        self.reasons: list[Finding] = []
        """Why there is no plan, once that is proven."""
        self._inequalities: list[bound.Inequality] = []
        self._written: tuple[list[Run] | None, list[BoardPattern]] = None, []
        if start is not None:
            ours = [row for row in start if row.board_id in self.material.board_index]
            runs = self.material.runs_of(ours)
            # Its rows stay as they came, unless one piece's surplus could serve an equal piece.
            if math.isclose(pieces.cost(pieces.material.runs_of(ours)), self.task.cost(runs)):
                self._written = runs, ours
            self.offer(runs)
            self.consider(runs)

    @property
    def settled(self) -> bool:
        return self.proven or bool(self.reasons)

    @property
    def kinds(self) -> int:
        return int((self._kinds.task.need > 0).sum())

    def consider(self, runs: Sequence[Run] | None) -> bool:
        """Offers runs without their surplus. They may lack pieces, or pass the stock."""
        if runs is None:
            return False
        dearer = self.task.cost(runs) > self.cost * (1 + _SETTLED)
        if dearer and not self.material.saw.offcut_value_share:
            return False
        return self.offer(without_surplus(self.task, runs))

    def rows(self, runs: list[Run]) -> list[BoardPattern]:
        if runs is not self._written[0]:
            self._written = runs, list(map(self.pieces.material.row_of, self.in_pieces(runs)))
        return self._written[1]

    def in_pieces(self, runs: list[Run]) -> list[Run]:
        return runs if self.task is self.pieces else self._kinds.split(runs)

    def prove_by_area(self, deadline: Deadline) -> None:
        self._prove_with([bound.area_inequality(self._kinds.task)], deadline)

    def prove_by_prices(self, seeds: Iterable[Pattern], pricing: Deadline) -> None:
        task = self._kinds.task
        seeds = seeds if task is self.task else task.material.own
        self._prove_with(bound.priced_inequalities(task, seeds, pricing), self.deadline)

    def refute(self, reasons: list[Finding]) -> None:
        self.reasons = reasons
        self.deadline.cancel()

    def missed(self) -> list[Finding]:
        if self.valid:
            return []
        return explain.pieces_missed(self.pieces, self.in_pieces(self.draft or []))

    def _prove_with(self, found: Sequence[bound.Inequality], deadline: Deadline) -> None:
        task, within = self._kinds.task, deadline.stage(TUNING.bound_seconds)
        self._inequalities += found
        missing, helping = bound.boards_missing(task, self._inequalities)
        if missing:
            self.refute([explain.boards_short(self.material, helping, f"by at least {missing}")])
        elif math.isfinite(
            least := bound.least_cost(task, self._kinds.ids, self._inequalities, within)
        ):
            self.prove(least)

    def _rank(self, runs: list[Run]) -> Rank:
        """Ties go to less surplus, less board area, a larger rest, fewer patterns, fewer cycles."""
        task, material = self.task, self.material
        rest, areas = task.after(runs), material.board_areas / 1e12
        lacking = material.area_shares.max(axis=0, initial=1e-9) @ rest.required
        violation = lacking + (-rest.stock).clip(0).sum() + (-rest.room).clip(0).sum()
        ties = (
            (material.output(runs) - task.need).clip(0).sum(),
            round(areas @ material.boards_cut(runs), 6),
            -round(max((p.rest * areas[p.board] for p, _ in runs), default=0), 6),
            len(runs),
            sum(run.cycles for run in runs),
        )
        return Rank(float(violation), task.cost(runs), tuple(map(float, ties)))
