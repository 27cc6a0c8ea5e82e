"""Splits a problem into its materials' searches, and joins their plans and bounds."""

import threading

import numpy as np

from millplan_contracts.furniture import BoardCuttingPlan, BoardCuttingProblem
from millplan_contracts.results import relative_gap
from millplan_furniture.common.pins import without_pins
from millplan_furniture.common.solver.data import NO_LIMIT, Material, materials_of
from millplan_furniture.common.solver.task import Costs, Task
from millplan_furniture.cutting.solver.material import MaterialSearch
from millplan_furniture.cutting.solver.tuning import TUNING
from millplan_optim.search import Search


class Book:
    def __init__(
        self,
        problem: BoardCuttingProblem,
        pinned: BoardCuttingPlan,
        search: Search[BoardCuttingPlan],
    ) -> None:
        self.search, self._pinned = search, pinned
        self.costing = search.deadline.stage()
        """Passes once the question of cost is answered."""
        self.parts: list[MaterialSearch] = []
        self._pinned_cost, self._lock = 0.0, threading.Lock()
        self._offered: list[object] | None = None
        start = without_pins(pinned.patterns, search.plan.patterns) if search.plan else None
        for material in materials_of(problem):
            pins, task = material.runs_of(pinned.patterns), _task(problem, material)
            self._pinned_cost += sum(map(task.costs.of_run, pins))
            if (task := task.after(pins)).need.any():
                weight = search.threads * len(task.need) / len(problem.pieces)
                runs = None if start is None else material.runs_of(start)
                seed, share = search.seed + len(self.parts), min(TUNING.step_share, weight)
                self.parts.append(MaterialSearch(task, runs, seed, share))

    @property
    def has_plan(self) -> bool:
        return all(part.has_plan for part in self.parts)

    def report(self) -> None:
        search = self.search
        with self._lock:
            if reasons := [reason for part in self.parts for reason in part.reasons]:
                search.prove_infeasible(reasons)
                return
            self._offer()
            search.prove(self._pinned_cost + sum(part.bound for part in self.parts))
            gap = relative_gap(search.objective, search.bound)
            if gap is not None and gap <= search.target_gap:
                self.costing.cancel()

    def say_what_is_missed(self) -> None:
        if self.search.plan is None and not any(part.reasons for part in self.parts):
            for remark in (remark for part in self.parts for remark in part.missed()):
                self.search.note(remark)

    def _offer(self) -> None:
        rows = [part.rows for part in self.parts]
        if None not in rows and rows != self._offered:
            self._offered = list(rows)
            patterns = [*self._pinned.patterns, *(row for each in rows for row in each or [])]
            self.search.offer(BoardCuttingPlan(patterns=patterns))


def _task(problem: BoardCuttingProblem, material: Material) -> Task:
    pieces = [piece for piece in problem.pieces if piece.id in material.piece_index]
    room = [NO_LIMIT if p.max_surplus is None else p.demand + p.max_surplus for p in pieces]
    return Task(
        Costs.of(material),
        need=np.array([piece.demand for piece in pieces], dtype=np.int64),
        room=np.array(room, dtype=np.int64),
        stock=material.stock(),
        holding=np.zeros(len(pieces)),
    )
