"""Turns the master's fractions into whole coils, one cut at a time, with fresh pricing."""

import math
from dataclasses import dataclass

import numpy as np

from millplan_compartments.cutting.solver.data import Cuts, Pattern, Remainder, joined
from millplan_compartments.cutting.solver.master import Master, P
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints

_BREADTH = P("BR",3)
_NOISE=P("NOISE",0.2)
_RULE=P("RULE",0)
_NEARLY_WHOLE = 1e-3


@dataclass(frozen=True)
class _Node:
    cuts: Cuts
    remainder: Remainder
    barred: frozenset[tuple[Pattern, float]]
    """What earlier branches began with. It stays in the programme, but is not chosen again."""
    departures: int


class Dive:
    """Depth-first search that departs from its first choice only a limited number of times."""

    def __init__(self, master: Master, rng: np.random.Generator, deadline: Deadline) -> None:
        self._master, self._book, self._rng, self._deadline = master, master.book, rng, deadline

    def run(
        self, cutoff: float, *, nodes: float, departures: int, hasty: bool = False
    ) -> Cuts | None:
        """The first cuts found whose `score` is below `cutoff`. They may leave items short.

        A `hasty` dive takes the whole part of every column at once.
        """
        stack = [_Node({}, self._master.start, frozenset(), departures)]
        while stack and nodes > 0:
            node, nodes = stack.pop(), nodes - 1
            branches: list[_Node] = []
            if self._book.short(node.remainder)[self._master.items].any():
                self._master.aim(node.cuts, node.remainder)
                rest = self._master.solve(self._deadline)
                if rest is None:
                    return None
                if self._book.cut_cost(node.cuts) + rest >= cutoff:
                    continue
                branches = self._branches(node, hasty)
            if not branches and self.score(node.cuts) < cutoff:
                return node.cuts
            stack.extend(reversed(branches))
        return None

    def score(self, cuts: Cuts) -> float:
        """The cost of the cuts and of their items' surplus, and a penalty for what is short."""
        master, book = self._master, self._book
        remainder = master.start.after(cuts)
        need, short = remainder.need[master.items], book.short(remainder)[master.items]
        unmade = float((1 + need / master.rows.heaviest)[short].sum())
        return book.cut_cost(cuts) + book.surplus_cost(need) + 200 * master.shortage_cost * unmade

    def _branches(self, node: _Node, hasty: bool) -> list[_Node]:
        columns, times = self._master.in_use()
        if hasty and (bulk := self._whole_parts(node, columns, times)):
            return [bulk]
        if _RULE==0: merit = np.minimum(times, 1.0)
        elif _RULE==1: merit = -abs(times-np.maximum(1,np.rint(times)))
        elif _RULE==2: merit = times
        elif _RULE==3: merit = np.minimum(times, 1.0)-0.2*np.maximum(0,times-1)
        elif _RULE==4: merit = np.minimum(times, 1.0)+np.array([self._book.width[self._master.cut(c)[0].items].max() for c in columns])/self._book.room.max()
        merit = merit + _NOISE * self._rng.random(len(times))
        branches: list[_Node] = []
        barred = node.barred
        for choice in np.argsort(-merit).tolist():
            cut = self._master.cut(int(columns[choice]))
            if cut in barred:
                continue
            count = max(1, math.floor(times[choice] + _NEARLY_WHOLE))
            branch = self._after(node, cut, count) or self._after(node, cut, 1)
            if branch is not None:
                left = node.departures - (len(branches) > 0)
                branches.append(_Node(branch.cuts, branch.remainder, barred, left))
                barred |= {cut}
            if len(branches) == (_BREADTH if node.departures else 1):
                break
        return branches

    def _whole_parts(self, node: _Node, columns: Ints, times: Floats) -> _Node | None:
        bulk = node
        for column, count in zip(columns.tolist(), np.floor(times + _NEARLY_WHOLE), strict=True):
            if count > 0:
                bulk = self._after(bulk, self._master.cut(column), int(count)) or bulk
        return None if bulk is node else bulk

    def _after(self, node: _Node, cut: tuple[Pattern, float], count: int) -> _Node | None:
        """None if the cut would break a limit, or make nothing that is needed."""
        pattern, coils = cut
        more = {pattern: coils * count}
        remainder = node.remainder.after(more)
        if self._book.short(node.remainder)[pattern.items].any() and self._book.within_limits(remainder):
            return _Node(joined(node.cuts, more), remainder, node.barred, node.departures)
        return None
