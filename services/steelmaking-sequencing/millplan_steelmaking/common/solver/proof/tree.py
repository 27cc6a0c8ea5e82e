"""Branch and cut: the lowest open node is the bound, and whole nodes are plans."""

import heapq
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints
from millplan_steelmaking.common.solver.proof.matrix import Constraint
from millplan_steelmaking.common.solver.proof.model import BookModel
from millplan_steelmaking.common.solver.proof.relaxation import Limits, Relaxation, Relaxed
from millplan_steelmaking.common.solver.tuning import TUNING

_WHOLE = 1e-6
_POLL_S = 0.02


@dataclass(order=True)
class Node:
    bound: float
    limits: Limits = field(compare=False)
    branch: tuple[int, int, float] | None = field(compare=False, default=None)
    """The whole sum that made it, 0 for down or 1 for up, and how far that sum had to move."""
    cuts: Sequence[Constraint] = field(compare=False, default=())
    """Those that had a price in its last LP or its parent's, where a tree keeps them."""
    origin: Limits | None = field(compare=False, default=None)
    """The limits of the node above it whose LP it shares, where a tree has several."""


class Tree:
    """Best-first search, which branches by pseudo-costs."""

    def __init__(
        self,
        model: BookModel,
        cutoff: Callable[[], float],
        on_whole: Callable[[Floats], object],
        on_bound: Callable[[float], object],
    ) -> None:
        """`cutoff` gives the cost from which a node is of no interest."""
        self._model, self._cutoff = model, cutoff
        self._on_whole, self._on_bound = on_whole, on_bound
        self._ranks = np.array(model.matrix.ranks, dtype=np.int64)
        self._gains = np.zeros((2, len(self._ranks)))
        self._moves = np.zeros((2, len(self._ranks)))
        self._open = [Node(-math.inf, {})]
        self._taken: dict[object, Node] = {}
        self._closed_bound = math.inf
        self._lock = threading.Condition()

    @property
    def bound(self) -> float:
        with self._lock:
            nodes = *self._open[:1], *self._taken.values()
            return min([self._closed_bound, *(node.bound for node in nodes)])

    @property
    def exhausted(self) -> bool:
        with self._lock:
            return not self._open and not self._taken

    def grow(self, deadline: Deadline) -> None:
        while not self.exhausted and not deadline.passed:
            if not self._visit_lowest(math.inf, deadline):
                with self._lock:
                    self._lock.wait(_POLL_S)

    @cached_property
    def _relaxation(self) -> Relaxation:
        return Relaxation(self._model.matrix)

    def _visit_lowest(self, highest: float, deadline: Deadline) -> bool:
        """A node stays among the taken ones until its children are open, so the bound holds."""
        visit = object()
        with self._lock:
            if not self._open or not self._open[0].bound <= highest:
                return False
            node = self._taken[visit] = heapq.heappop(self._open)
        if node.bound >= self._cutoff():
            self._close(node)
        else:
            self._visit(node, deadline)
        with self._lock:
            del self._taken[visit]
            self._lock.notify_all()
        self._on_bound(self.bound)
        return True

    def _visit(self, node: Node, deadline: Deadline) -> None:
        self._settle(node, self._relaxation, deadline)

    def _settle(self, node: Node, relaxation: Relaxation, deadline: Deadline) -> None:
        if (relaxed := self._solve(node, relaxation, deadline)) is not None:
            self._branch(node, relaxed)
        elif deadline.passed:
            self._push(node)
        else:
            self._close(node)

    def _push(self, node: Node) -> None:
        with self._lock:
            heapq.heappush(self._open, node)

    def _close(self, node: Node) -> None:
        """A node that was given up, not refuted, holds the bound down for good."""
        with self._lock:
            self._closed_bound = min(self._closed_bound, node.bound)

    def _priced(self, limits: Limits, deadline: Deadline) -> Relaxed | None:
        """Solves the LP without new cuts, with all the columns that it wants."""
        self._relaxation.restrict(limits)
        while (relaxed := self._relaxation.solve(deadline)) is not None:
            if relaxed.bound >= self._cutoff() or not self._relaxation.load_promising(relaxed):
                break
        return relaxed

    def _solve(self, node: Node, relaxation: Relaxation, deadline: Deadline) -> Relaxed | None:
        relaxation.restrict(node.limits)
        inherited, costs = node.bound, [-math.inf] * (1 if node.limits else 3)
        progress = TUNING.node_progress if node.limits else TUNING.root_progress
        while (relaxed := relaxation.solve(deadline)) is not None:
            node.bound = max(node.bound, relaxed.bound)
            if not node.limits:
                self._on_bound(self.bound)
            if node.bound >= self._cutoff():
                break
            priced = relaxation.load_promising(relaxed)
            stalled = relaxed.objective - costs.pop(0) <= progress * self._gap(relaxed)
            costs.append(relaxed.objective)
            # A point that pays for breaking a cut would get that cut again for ever.
            whole = not relaxed.breached and not len(self._fractional(relaxed.point)[0])
            cuts = self._cuts(relaxed.point) if whole or not stalled else []
            settled = not cuts and not priced
            if settled and not (relaxed.breached and relaxation.raise_breach_cost()):
                break
            relaxation.add_cuts(cuts)
        relaxation.restore_breach_cost()
        self._learn(node, inherited)
        return relaxed

    def _cuts(self, point: Floats) -> list[Constraint]:
        return self._model.cuts(point)

    def _learn(self, node: Node, inherited: float) -> None:
        """Notes what the node's branch has gained."""
        if node.branch is not None:
            index, side, distance = node.branch
            self._gains[side, index] += min(node.bound, self._cutoff()) - inherited
            self._moves[side, index] += distance

    def _branch(self, node: Node, relaxed: Relaxed) -> None:
        candidates, values = self._fractional(relaxed.point)
        if node.bound >= self._cutoff() or not len(candidates) or relaxed.breached:
            if node.bound < self._cutoff() and not relaxed.breached:
                self._on_whole(relaxed.point)
            self._close(node)
            return
        self._split(node, candidates, values, self._gap(relaxed))

    def _split(self, node: Node, candidates: Ints, values: Floats, gap: float) -> list[Node]:
        """Opens the two children, and returns them with the likelier first."""
        distances = np.array([values - np.floor(values), np.ceil(values) - values])
        choice = np.argmax(np.prod(distances * self._expected_gains(candidates, gap), axis=0))
        index, value = int(candidates[choice]), values[choice]
        low, high = node.limits.get(index, (-math.inf, math.inf))
        children = []
        for side, limits in enumerate([(low, math.floor(value)), (math.ceil(value), high)]):
            branch = index, side, distances[side, choice]
            own = {**node.limits, index: limits}
            children.append(Node(node.bound, own, branch, node.cuts, node.origin))
            self._push(children[-1])
        return children if distances[0, choice] <= 0.5 else children[::-1]

    def _gap(self, relaxed: Relaxed) -> float:
        return max(1e-9, min(self._cutoff() - relaxed.objective, 10 * abs(relaxed.objective) + 1e6))

    def _fractional(self, point: Floats) -> tuple[Ints, Floats]:
        """The sums that are not whole, and their values."""
        values = self._model.matrix.wholes.values(point)
        found = np.flatnonzero(np.abs(values - np.rint(values)) > _WHOLE)
        return found, values[found]

    def _expected_gains(self, candidates: Ints, gap: float) -> Floats:
        """Pseudo-costs: what a unit of movement has gained, or for an untried sum its rank.

        Each rank starts from a guess that is higher the coarser its decisions are.
        """
        guess = gap * 0.3 ** np.arange(1, self._ranks.max() + 2)
        expected = []
        for gains, moves in zip(self._gains, self._moves, strict=True):
            mean = (np.bincount(self._ranks, gains) + guess) / (np.bincount(self._ranks, moves) + 1)
            prior = mean[self._ranks[candidates]]
            expected.append((gains[candidates] + 0.1 * prior) / (moves[candidates] + 0.1))
        return np.array(expected)
