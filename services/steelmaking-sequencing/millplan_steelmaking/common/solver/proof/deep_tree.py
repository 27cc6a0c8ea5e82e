"""The tree for long proofs of books without casts.

Where caster time is short, cuts do little until each period's number of heats is settled, and then
they do most of the work. So the top of this tree branches on those numbers alone, and cuts deeply.
Few such nodes stay low, and each keeps an LP of its own: the tree changes between them for free,
and several threads can grow it.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints
from millplan_steelmaking.common.solver.proof.components import Decomposition, components, doubts
from millplan_steelmaking.common.solver.proof.filling import TOTALS
from millplan_steelmaking.common.solver.proof.model import BookModel
from millplan_steelmaking.common.solver.proof.relaxation import Limits, Relaxation, Relaxed
from millplan_steelmaking.common.solver.proof.separation import CutPool, Separator
from millplan_steelmaking.common.solver.proof.tree import Node, Tree
from millplan_steelmaking.common.solver.tuning import TUNING


@dataclass(eq=False)
class _Run:
    """An LP for the nodes with these limits on the numbers of heats, and its run of cuts."""

    totals: Limits
    relaxation: Relaxation
    separator: Separator
    costs: list[float] = field(default_factory=list)
    """After each round of cuts."""


class DeepTree(Tree):
    """Below a node whose cuts have stalled, it branches on anything, as any tree does."""

    def __init__(
        self,
        model: BookModel,
        cutoff: Callable[[], float],
        on_whole: Callable[[Floats], object],
        on_bound: Callable[[float], object],
    ) -> None:
        super().__init__(model, cutoff, on_whole, on_bound)
        self._pool, self._columns = CutPool(), model.filling.near_due(*TUNING.loaded_periods)
        self._idle: list[_Run] = []
        """The latest used comes last."""
        self._probed, self._components = False, components(model.filling.book)
        self._decomposed: dict[object, Decomposition] = {}
        self._decompositions = Counter[object]()
        """Both by a node's limits: the one that is at work, and how many it has had."""

    def help(self, deadline: Deadline) -> None:
        """Grows the tree beside another thread, for as long as a low node is waiting."""
        while not deadline.passed:
            lowest = self.bound
            highest = lowest + TUNING.helping_reach * (self._cutoff() - lowest)
            if not self._visit_lowest(highest, deadline) and not self._help_components(deadline):
                return

    def _help_components(self, deadline: Deadline) -> bool:
        with self._lock:
            shared = [self._decomposed.get(_key(node)) for node in self._taken.values()]
        return any(each.take_turn(deadline) for each in shared if each is not None)

    def _close(self, node: Node) -> None:
        self._decomposed.pop(_key(node), None)
        super()._close(node)

    def _visit(self, node: Node, deadline: Deadline) -> None:
        if not self._probed:
            self._probed = True
            self._split_off_crowded_periods(node, deadline.stage(share=TUNING.probing.share))
        if _key(node) in self._decomposed and self._raise_by_components(node, deadline):
            self._push(node)
            return
        run = self._run_for(node)
        if node.origin is None:
            self._cut_deeply(node, run, deadline)
        else:
            self._settle(node, run.relaxation, deadline)
        with self._lock:
            self._idle = [*self._idle, run][-TUNING.kept_lps :]

    def _raise_by_components(self, node: Node, deadline: Deadline) -> bool:
        """Ends at the node's goal. False if they gain no more."""
        decomposition, goal = self._decomposed[_key(node)], self._goal(node)
        while node.bound < goal and not deadline.passed:
            gaining = decomposition.take_turn(deadline)
            node.bound = max(node.bound, decomposition.bound)
            self._on_bound(self.bound)
            if not gaining:
                self._pool.add(self._decomposed.pop(_key(node)).working_cuts())
                return False
        return True

    def _run_for(self, node: Node) -> _Run:
        totals = node.limits if node.origin is None else node.origin
        with self._lock:
            for run in self._idle:
                if run.totals == totals:
                    self._idle.remove(run)
                    return run
        relaxation = Relaxation(self._model.matrix, self._columns, node.cuts)
        return _Run(totals, relaxation, Separator(self._model, self._pool))

    def _split_off_crowded_periods(self, root: Node, deadline: Deadline) -> None:
        """Strong branching, while the LP is still small, on a heat more than a period mostly holds.

        That takes nearly all short heats, which is dear. A fraction of it is not, so the LP would
        try it in one period after another.
        """
        book, orders = self._model.filling.book, self._model.filling.book.orders
        usual = np.average(book.casting.minutes[orders.pattern], weights=orders.weight)
        counts = np.rint(book.caster_time.minutes.clip(0) / usual).tolist()
        relaxed = self._priced({}, deadline)
        if relaxed is None:
            return
        root.bound = max(root.bound, relaxed.bound)
        self._columns |= relaxed.point > 0
        delay = (np.diff(orders.late_cost).max(axis=1) / orders.weight).max() * orders.max_weight
        dear = root.bound + min(TUNING.crowded_delays * delay, self._gap(relaxed))
        totals = np.flatnonzero(self._ranks == TOTALS).tolist()
        values = self._model.matrix.wholes.values(relaxed.point)
        for index, count in zip(totals, counts, strict=True):
            if values[index] > count - 1:
                more = {index: (count + 1, math.inf)}
                if (probed := self._priced(more, deadline)) and probed.bound > dear:
                    self._push(Node(probed.bound, {**root.limits, **more}))
                    root.limits = {**root.limits, index: (-math.inf, count)}

    def _cut_deeply(self, node: Node, run: _Run, deadline: Deadline) -> None:
        inherited, goal = node.bound, self._goal(node)
        relaxed = self._cut_towards(goal, node, run, deadline)
        self._learn(node, inherited)
        node.branch, node.cuts = None, run.relaxation.working_cuts()
        if node.bound >= goal or deadline.passed:
            self._push(node)
        elif relaxed is None or relaxed.breached:
            self._branch_plainly(node, run, deadline)
        elif len((totals := self._open_totals(relaxed, TUNING.split_gain))[0]):
            self._split_totals(node, run, totals, relaxed)
        elif self._suits_components(node, relaxed):
            gap, run.costs = self._gap(relaxed), []
            self._decompositions[_key(node)] += 1
            self._decomposed[_key(node)] = Decomposition(self._model, relaxed, node.cuts, gap)
            self._push(node)
        elif len((totals := self._open_totals(relaxed))[0]):
            self._split_totals(node, run, totals, relaxed)
        else:
            self._branch_plainly(node, run, deadline)

    def _split_totals(
        self, node: Node, run: _Run, totals: tuple[Ints, Floats], relaxed: Relaxed
    ) -> None:
        near, _ = self._split(node, *totals, self._gap(relaxed))
        run.totals, run.costs = near.limits, []
        run.separator = Separator(self._model, self._pool)

    def _branch_plainly(self, node: Node, run: _Run, deadline: Deadline) -> None:
        node.origin = node.limits
        self._settle(node, run.relaxation, deadline)

    def _suits_components(self, node: Node, relaxed: Relaxed) -> bool:
        """Where one or two hold most fractions, fixed prices lose more than small trees gain."""
        if self._decompositions[_key(node)] >= TUNING.decompositions:
            return False
        each = doubts(self._model.filling, self._components, relaxed.point)
        spread = bool(each.max(initial=0) < TUNING.largest_doubt * each.sum())
        return spread and len(self._decomposed) < TUNING.kept_lps

    def _goal(self, node: Node) -> float:
        """Only the lowest node counts, so one is put back as soon as it leads the next open one."""
        cutoff = self._cutoff()
        with self._lock:
            rival = max(node.bound, 0.0, self._open[0].bound if self._open else math.inf)
        return cutoff if rival >= cutoff else rival + TUNING.node_lead * (cutoff - rival)

    def _cut_towards(
        self, goal: float, node: Node, run: _Run, deadline: Deadline
    ) -> Relaxed | None:
        """Ends at the goal, or when cuts stall."""
        run.relaxation.restrict(node.limits)
        while (relaxed := run.relaxation.solve(deadline)) is not None:
            node.bound = max(node.bound, relaxed.bound)
            self._on_bound(self.bound)
            if node.bound >= goal:
                break
            self._columns |= relaxed.point > 0
            priced = run.relaxation.load_promising(relaxed)
            # The columns that new cuts call for hold the bound below the LP's cost.
            lagging = relaxed.objective - node.bound > TUNING.bound_lag * self._gap(relaxed)
            if priced and (lagging or relaxed.objective >= self._cutoff()):
                continue
            run.costs.append(relaxed.objective)
            if self._stalled(node, run.costs, relaxed):
                break
            cuts = run.separator.cuts(relaxed.point)
            if not cuts and not priced:
                break
            run.relaxation.add_cuts(cuts)
        return relaxed

    def _stalled(self, node: Node, costs: list[float], relaxed: Relaxed) -> bool:
        rounds, share = TUNING.settled_stall
        if len(self._open_totals(relaxed, TUNING.split_gain)[0]):
            rounds, share = TUNING.open_stall
        elif len(self._open_totals(relaxed)[0]) or self._suits_components(node, relaxed):
            rounds, share = TUNING.early_stall
        return len(costs) > rounds and costs[-1] - costs[-1 - rounds] <= share * self._gap(relaxed)

    def _open_totals(self, relaxed: Relaxed, share: float = -math.inf) -> tuple[Ints, Floats]:
        """The periods' numbers of heats whose fraction's time is worth this share of the gap."""
        filling, totals = self._model.filling, np.flatnonzero(self._ranks == TOTALS)
        worth = np.full(len(self._ranks), -math.inf)
        worth[totals] = 0.0
        if len(filling.time_rows) == len(totals):  # A period without columns has no row.
            prices = -relaxed.row_prices[filling.time_rows]
            worth[totals] = prices * filling.book.casting.minutes.mean()
        sums, values = self._fractional(relaxed.point)
        dear = worth[sums] * (values % 1) > share * self._gap(relaxed)
        return sums[dear], values[dear]


def _key(node: Node) -> object:
    return frozenset(node.limits.items())
