"""The tree for long proofs of books without casts.

Where caster time is short, cuts do little until each period's number of heats is settled, and then
they do most of the work. So the top of this tree branches on those numbers alone, and cuts deeply.
"""

import heapq
import math
from collections.abc import Callable, Sequence

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_steelmaking.common.solver.proof.filling import TOTALS
from millplan_steelmaking.common.solver.proof.matrix import Constraint
from millplan_steelmaking.common.solver.proof.model import BookModel
from millplan_steelmaking.common.solver.proof.relaxation import Relaxed
from millplan_steelmaking.common.solver.proof.separation import Separator
from millplan_steelmaking.common.solver.proof.tree import Node, Tree

_STRIDE, _LEAD = 0.35, 0.12
"""A node is put back once it has closed one share of the gap, or leads the next by the other.

Only the lowest node counts, but changing nodes is dear.
"""
_FAR = 0.7
"""A child is probed at once if its branch moves a number of heats by this much."""
_OPEN_ROUNDS, _OPEN_PROGRESS = 2, 0.1
_SETTLED_ROUNDS, _SETTLED_PROGRESS = 5, 0.015
"""Cutting goes on while so many rounds close this share of the gap, by the state of the numbers."""


class DeepTree(Tree):
    """Nodes that limit anything finer than the numbers of heats are treated as in any tree."""

    _long_runs = True

    def __init__(
        self,
        model: BookModel,
        cutoff: Callable[[], float],
        on_whole: Callable[[Floats], object],
        on_bound: Callable[[float], object],
    ) -> None:
        super().__init__(model, cutoff, on_whole, on_bound)
        self._separator = Separator(model)
        self._loaded_cuts: Sequence[Constraint] = ()

    def _visit(self, node: Node, deadline: Deadline) -> None:
        if (self._ranks[list(node.limits)] != TOTALS).any():
            super()._visit(node, deadline)
            return
        inherited, goal = node.bound, self._goal(node)
        relaxed = self._cut_towards(goal, node, deadline)
        self._learn(node, inherited)
        node.branch = None
        node.cuts = self._loaded_cuts = self._relaxation.working_cuts()
        if node.bound >= goal or deadline.passed:
            heapq.heappush(self._open, node)
        elif relaxed is not None and not relaxed.breached and self._has_open_totals(relaxed):
            candidates, values = self._fractional(relaxed.point)
            totals = self._ranks[candidates] == TOTALS
            _, far = self._split(node, candidates[totals], values[totals], self._gap(relaxed))
            self._probe(far, deadline)
        else:
            super()._visit(node, deadline)

    def _goal(self, node: Node) -> float:
        cutoff, base = self._cutoff(), max(node.bound, 0.0)
        if cutoff == math.inf:
            return cutoff
        stride = base + _STRIDE * (cutoff - base)
        rival = max(base, min(self.bound, stride))
        return min(cutoff, stride, rival + _LEAD * (cutoff - rival))

    def _probe(self, child: Node, deadline: Deadline) -> None:
        """One LP from the parent's basis mostly refutes a heat more than a period has room for."""
        if child.branch is None or child.branch[2] < _FAR:
            return
        self._relaxation.restrict(child.limits)
        if (relaxed := self._relaxation.solve(deadline)) is not None:
            child.bound = max(child.bound, relaxed.bound)
            heapq.heapify(self._open)

    def _cut_towards(self, goal: float, node: Node, deadline: Deadline) -> Relaxed | None:
        """Ends at the goal or when cuts stall. Other nodes' cuts would only slow the LP down."""
        if node.cuts is not self._loaded_cuts:
            self._relaxation.start_afresh(node.cuts)
        self._relaxation.restrict(node.limits)
        costs: list[float] = []
        while (relaxed := self._relaxation.solve(deadline)) is not None:
            node.bound = max(node.bound, relaxed.bound)
            self._on_bound(min(node.bound, self.bound))
            if not costs:
                self._separator.begin_at(relaxed.point)
            costs.append(relaxed.objective)
            if node.bound >= goal or self._stalled(costs, relaxed):
                break
            priced = self._relaxation.load_promising(relaxed)
            if priced and relaxed.objective >= goal:
                continue
            cuts = self._separator.cuts(relaxed.point)
            if not cuts and not priced:
                break
            self._relaxation.add_cuts(cuts)
        return relaxed

    def _stalled(self, costs: list[float], relaxed: Relaxed) -> bool:
        rounds, progress = _SETTLED_ROUNDS, _SETTLED_PROGRESS
        if self._has_open_totals(relaxed):
            rounds, progress = _OPEN_ROUNDS, _OPEN_PROGRESS
        return len(costs) > rounds and costs[-1] - costs[-1 - rounds] <= progress * self._gap(
            relaxed
        )

    def _has_open_totals(self, relaxed: Relaxed) -> bool:
        return bool((self._ranks[self._fractional(relaxed.point)[0]] == TOTALS).any())
