"""Turns the master's fractions into whole coils, one cut at a time, with fresh pricing."""

import math
from typing import Literal, NamedTuple

import numpy as np

from millplan_compartments.cutting.solver.data import Cuts, Pattern, Remainder, joined
from millplan_compartments.cutting.solver.master import Master
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints

Pace = Literal["hasty", "steady", "careful"]
"""A hasty dive takes the whole part of every column at once, and a steady one takes one column at
a time. A careful one commits only to fractions, since what is whole now may not stay so."""

_NEARLY_WHOLE = 1e-3


class _Node(NamedTuple):
    cuts: Cuts
    remainder: Remainder
    barred: tuple[Pattern, ...]
    departures: int


class Dive:
    """Limited discrepancy search: cuts a pattern or else bars it, but only so often on a path."""

    def __init__(self, master: Master, rng: np.random.Generator, deadline: Deadline) -> None:
        self._master, self._book, self._rng, self._deadline = master, master.book, rng, deadline
        self._width_weight = float(rng.choice(TUNING.width_weights))

    def run(
        self, pace: Pace, cutoff: float = math.inf, nodes: float = math.inf, departures: int = 0
    ) -> Cuts | None:
        """The first cuts found whose `score` is below `cutoff`. They may leave items short.

        Where items may fall short, it is best to stop somewhere on the way to those cuts.
        """
        book, master = self._book, self._master
        stack, stopped = [_Node({}, master.start, (), departures)], None
        while stack and nodes > 0:
            node, nodes = stack.pop(), nodes - 1
            branches: list[_Node] = []
            if book.short(node.remainder)[master.items].any():
                may_stop = not book.missing(node.remainder)[master.items].any()
                if may_stop and (score := self.score(node.cuts)) < cutoff:
                    stopped, cutoff = node.cuts, score
                master.aim(node.cuts, node.remainder, node.barred)
                rest = master.solve(self._deadline)
                if rest is None:
                    break
                if book.cut_cost(node.cuts) + rest >= cutoff:
                    continue
                branches = self._branches(node, pace)
            if not branches and self.score(node.cuts) < cutoff:
                return node.cuts
            stack.extend(reversed(branches))
        return stopped

    def score(self, cuts: Cuts) -> float:
        """The cost of the cuts and their items' demand, and a penalty for what is missing."""
        master, book = self._master, self._book
        remainder = master.start.after(cuts)
        need, missing = remainder.need[master.items], book.missing(remainder)[master.items]
        unmade = float((1 + need / master.rows.heaviest)[missing].sum())
        cost = book.cut_cost(cuts) + book.demand_cost(remainder.need, master.items)
        return cost + 200 * master.shortage_cost * unmade

    def _branches(self, node: _Node, pace: Pace) -> list[_Node]:
        columns, times = self._master.in_use()
        whole = abs(times - np.rint(times)) < _NEARLY_WHOLE
        if (pace == "hasty" or whole.all()) and (bulk := self._whole_parts(node, columns, times)):
            return [bulk]
        merit = np.minimum(times, 1.0) + TUNING.dive_noise * self._rng.random(len(times))
        if pace == "careful":
            # Wide strips have few patterns to choose from, so barring one of them says most.
            merit += self._width_weight * self._master.widest_shares(columns) - 9 * whole
        for choice in np.argsort(-merit).tolist():
            cut = self._master.cut(int(columns[choice]))
            count = max(1, math.floor(times[choice] + _NEARLY_WHOLE))
            if taken := self._after(node, cut, count) or self._after(node, cut, 1):
                other = node._replace(barred=(*node.barred, cut[0]), departures=node.departures - 1)
                return [taken, other] if node.departures else [taken]
        return []

    def _whole_parts(self, node: _Node, columns: Ints, times: Floats) -> _Node | None:
        bulk = node
        for column, count in zip(columns.tolist(), np.floor(times + _NEARLY_WHOLE), strict=True):
            if count > 0:
                bulk = self._after(bulk, self._master.cut(column), int(count)) or bulk
        return None if bulk is node else bulk

    def _strands(self, pattern: Pattern, remainder: Remainder) -> bool:
        """Whether an item is left with less to make than the shortest run would give it."""
        book, items = self._book, pattern.items
        if not book.has_min_run:
            return False
        least = (book.least_run[:, None] * book.strip_kg[:, items]).min(0)
        too_little = remainder.need[items] + book.allowance[items] < least
        return bool((too_little & book.missing(remainder)[items]).any())

    def _after(self, node: _Node, cut: tuple[Pattern, float], count: int) -> _Node | None:
        """None if the cut would break a limit, or make nothing that is needed."""
        pattern, coils = cut
        more = {pattern: coils * count}
        remainder = node.remainder.after(more)
        needed = self._book.short(node.remainder)[pattern.items].any()
        if needed and self._book.within_limits(remainder) and not self._strands(pattern, remainder):
            return node._replace(cuts=joined(node.cuts, more), remainder=remainder)
        return None
