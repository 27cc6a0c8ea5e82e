"""Solves `cutting`. Materials share nothing, so each has a search of its own."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from millplan_contracts.furniture import BoardCuttingPlan, BoardCuttingProblem
from millplan_contracts.results import relative_gap
from millplan_furniture.common.pins import without_pins
from millplan_furniture.common.solver.construction import warm
from millplan_furniture.common.solver.data import NO_LIMIT, Material, materials_of
from millplan_furniture.common.solver.task import Costs, Task
from millplan_furniture.cutting.solver.material import MaterialSearch
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search, side_by_side

__all__ = ["solve", "warm"]

_TIDY_SECONDS = 3.0


def solve(
    problem: BoardCuttingProblem, pinned: BoardCuttingPlan, search: Search[BoardCuttingPlan]
) -> None:
    materials = materials_of(problem)
    pinned_cost = sum(
        Costs.of(m).of_run(run) for m in materials for run in m.runs_of(pinned.patterns)
    )
    parts = _parts(problem, materials, pinned, search)
    report = _Report(parts, pinned, pinned_cost, search)
    deadline = search.deadline
    side_by_side([partial(part.construct, deadline) for part in parts], search.threads, deadline)
    report.publish()

    costing = deadline.stage()

    def after_step(final: bool = False) -> None:
        if report.publish(final):
            costing.cancel()

    tidy_seconds = min(_TIDY_SECONDS, deadline.seconds_left / 3)
    turns = [_Turn(part, part.steps(costing)) for part in parts if not part.settled]
    _take_turns(turns, costing.stage(costing.seconds_left - tidy_seconds / 2), search, after_step)
    if all(part.rows is not None for part in parts):
        tidying = deadline.stage(tidy_seconds)
        _take_turns([_Turn(p, p.tidy(tidying)) for p in parts], tidying, search, after_step)
    after_step(final=True)
    _take_turns(turns, costing, search, partial(after_step, final=True))


def _parts(
    problem: BoardCuttingProblem,
    materials: Sequence[Material],
    pinned: BoardCuttingPlan,
    search: Search[BoardCuttingPlan],
) -> list[MaterialSearch]:
    need = {piece.id: piece.demand for piece in problem.pieces}
    room = {
        piece.id: NO_LIMIT if piece.max_surplus is None else piece.demand + piece.max_surplus
        for piece in problem.pieces
    }
    start = without_pins(pinned.patterns, search.plan.patterns) if search.plan else None
    parts: list[MaterialSearch] = []
    for material in materials:
        task = Task(
            Costs.of(material),
            need=np.array([need[name] for name in material.piece_index], dtype=np.int64),
            room=np.array([room[name] for name in material.piece_index], dtype=np.int64),
            stock=material.stock(),
            holding=np.zeros(len(material.pieces)),
        ).after(material.runs_of(pinned.patterns))
        if task.need.any():
            share = min(0.4, search.threads * len(task.need) / len(need))
            runs = None if start is None else material.runs_of(start)
            parts.append(MaterialSearch(task, runs, search.seed + len(parts), share))
    return parts


class _Report:
    """Joins the materials' plans and bounds."""

    def __init__(
        self,
        parts: Sequence[MaterialSearch],
        pinned: BoardCuttingPlan,
        pinned_cost: float,
        search: Search[BoardCuttingPlan],
    ) -> None:
        self._parts, self._pinned, self._pinned_cost = parts, pinned, pinned_cost
        self._search, self._lock = search, threading.Lock()
        self._offered: list[object] | None = None

    def publish(self, final: bool = False) -> bool:
        """Says whether the question of cost is answered.

        Closing the gap would end the solve at once, so until `final` the plan or the bound that
        closes it is held back. That leaves time to look for fewer patterns.
        """
        search = self._search
        with self._lock:
            if reasons := [reason for part in self._parts for reason in part.reasons]:
                search.prove_infeasible(reasons)
                return True
            cost = self._pinned_cost + sum(part.cost for part in self._parts)
            bound = self._pinned_cost + sum(part.bound for part in self._parts)
            if final or search.plan is None or not self._closed(cost, search.bound):
                self._offer()
            if final or not self._closed(search.objective, bound):
                search.prove(bound)
            return self._closed(cost, bound)

    def _closed(self, cost: float | None, bound: float | None) -> bool:
        gap = relative_gap(cost, bound)
        return gap is not None and gap <= self._search.target_gap

    def _offer(self) -> None:
        rows = [part.rows for part in self._parts]
        if None not in rows and rows != self._offered:
            self._offered = list(rows)
            patterns = [*self._pinned.patterns, *(row for each in rows for row in each or [])]
            self._search.offer(BoardCuttingPlan(patterns=patterns))


@dataclass
class _Turn:
    part: MaterialSearch
    steps: Iterator[None]
    seconds: float = 0.0

    def lateness(self) -> float:
        """Time goes first to materials without a plan, then by the money that is still open."""
        part = self.part
        open_cost = min(part.cost - part.bound, 20 * part.task.costs.unit)
        return self.seconds / (len(part.task.need) * (open_cost + part.task.costs.unit / 10)) ** 0.5


def _take_turns(
    waiting: list[_Turn],
    deadline: Deadline,
    search: Search[BoardCuttingPlan],
    after_step: Callable[[], object],
) -> None:
    lock = threading.Lock()

    def work() -> None:
        while not deadline.passed:
            with lock:
                if not waiting:
                    return
                waiting.remove(turn := min(waiting, key=_Turn.lateness))
            began = deadline.clock.now()
            ended = next(turn.steps, True)
            turn.seconds += deadline.clock.now() - began
            after_step()
            if not ended:
                with lock:
                    waiting.append(turn)

    side_by_side([work] * search.threads, search.threads, search.deadline)
