"""Splits a problem into its materials' parts, and joins their plans and bounds."""

import math

import numpy as np

from millplan_contracts.furniture import BoardCuttingPlan, BoardCuttingProblem, BoardPattern
from millplan_furniture.common.solver.data import NO_LIMIT, Material, Run, materials_of
from millplan_furniture.common.solver.ordering import in_cutting_order
from millplan_furniture.common.solver.pins import without_pins
from millplan_furniture.common.solver.task import Costs, Task
from millplan_furniture.cutting.solver.material import Part
from millplan_furniture.cutting.solver.tuning import TUNING
from millplan_optim.incumbent import Incumbent, Rank
from millplan_optim.search import Search

Draft = list[tuple[list[Run], Rank]]
"""Each part's runs, with their rank."""


class Book(Incumbent[Draft]):
    """Its deadline passes once the question of cost is answered."""

    def __init__(
        self,
        problem: BoardCuttingProblem,
        pinned: BoardCuttingPlan,
        search: Search[BoardCuttingPlan],
    ) -> None:
        left = search.deadline.seconds_left
        self.searching = search.deadline.stage(
            max(left - TUNING.ordering_seconds, TUNING.searching_share * left)
        )
        """Leaves time for the last cutting order."""
        super().__init__(
            self.searching, self._rank, self._offer, search.prove, gap=search.target_gap
        )
        self.search, self._problem, self._pinned = search, problem, pinned
        self.parts: list[Part] = []
        self._pinned_cost = 0.0
        self._offered: list[BoardPattern] | None = None
        start = without_pins(pinned.patterns, search.plan.patterns) if search.plan else None
        for material in materials_of(problem):
            pins, task = material.runs_of(pinned.patterns), _task(problem, material)
            self._pinned_cost += task.spent(pins)
            task = task.after(pins)
            # Optional pieces that fit no board cost the same in every plan.
            lost = task.need * (np.isfinite(task.uncut) & ~material.holds.any(axis=0))
            self._pinned_cost += task.uncut_cost(lost)
            task.need[:] -= lost
            if task.need.any():
                self.parts.append(Part(task, start, self.deadline))

    def report(self) -> None:
        with self.lock:
            if reasons := [reason for part in self.parts for reason in part.reasons]:
                self.search.prove_infeasible(reasons)
                return
            if all(part.valid for part in self.parts):
                self.offer([_best(part) for part in self.parts])
            self.prove(self._pinned_cost + sum(part.bound for part in self.parts))

    def tie_seconds(self) -> float:
        """The time for choosing among plans of equal cost. A small job has little to choose."""
        pieces = sum(int(part.task.need.sum()) for part in self.parts)
        by_size = max(TUNING.tie_seconds[0], TUNING.tie_seconds_a_piece * pieces)
        return min(by_size, TUNING.tie_seconds[1], TUNING.tie_share * self.searching.seconds_left)

    def finish(self) -> None:
        """Orders the best plan with what time is left, or says what is missed."""
        self.flush()
        if self.draft is not None:
            share = min(1.0, self.search.deadline.seconds_left / TUNING.ordering_seconds)
            if (steps := int(share * TUNING.last_ordering_steps)) > TUNING.ordering_steps:
                self._offer(self.draft, steps)
        elif not any(part.reasons for part in self.parts):
            for remark in (remark for part in self.parts for remark in part.missed()):
                self.search.note(remark)

    def _rank(self, draft: Draft) -> Rank:
        ranks = [rank for _, rank in draft]
        ties = tuple(map(math.fsum, zip(*(rank.ties for rank in ranks), strict=True)))
        return Rank(0, self._pinned_cost + math.fsum(rank.cost for rank in ranks), ties)

    def _offer(self, draft: Draft, steps: int = TUNING.ordering_steps) -> None:
        rows = list(self._pinned.patterns)
        for part, (runs, _) in zip(self.parts, draft, strict=True):
            rows += part.rows(runs)
        if (rows := in_cutting_order(self._problem, rows, steps)) != self._offered:
            self._offered = rows
            self.search.offer(BoardCuttingPlan(patterns=rows))


def _best(part: Part) -> tuple[list[Run], Rank]:
    with part.lock:
        return part.draft or [], part.rank


def _task(problem: BoardCuttingProblem, material: Material) -> Task:
    pieces = [piece for piece in problem.pieces if piece.id in material.piece_index]
    room = [NO_LIMIT if p.max_surplus is None else p.demand + p.max_surplus for p in pieces]
    return Task(
        Costs.of(material),
        need=np.array([piece.demand for piece in pieces], dtype=np.int64),
        room=np.array(room, dtype=np.int64),
        stock=material.stock(),
        holding=np.zeros(len(pieces)),
        uncut=np.array([math.inf if p.uncut_cost is None else p.uncut_cost for p in pieces], float),
    )
