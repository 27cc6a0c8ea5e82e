"""Shares the time between walks and dives, and between the separate parts of a book."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from millplan_compartments.cutting.solver.data import separate_parts
from millplan_compartments.cutting.solver.incumbent import Incumbent
from millplan_compartments.cutting.solver.recutting import Recutter
from millplan_compartments.cutting.solver.regrouping import Regrouper
from millplan_compartments.cutting.solver.runs import Runs
from millplan_optim.deadline import Deadline

_SECONDS_FOR_EACH_ITEM = 0.4
"""A longer walk gains less than a second one."""
_EXACT = 0.02
"""A tolerance below this share of a strip asks for an exact weight."""
_DEAR = 0.3
"""Knife changes are dear where they are over this share of the cost."""
_FAR_AHEAD = 0.8


class Walks:
    def __init__(self, best: Incumbent, recutter: Recutter, rng: np.random.Generator) -> None:
        self._best, self._recutter, self._deadline = best, recutter, best.search.deadline
        self._parts = [
            part for part in separate_parts(best.book) if best.book.short(best.start)[part].any()
        ]
        self._regroupers = [Regrouper(best, part, rng) for part in self._parts]
        self._costs = [math.inf] * len(self._parts)
        self._rng = rng
        self._full_length = _SECONDS_FOR_EACH_ITEM * len(best.book.width) + 1

    def run(self) -> None:
        """A short walk for an early plan, then long ones, afresh and from the best plan in turn."""
        self._walk(Regrouper.walk_afresh, 0.1)
        if math.isinf(sum(self._costs)) and self._best.is_valid and self._is_exacting:
            self._recutter.work(self._deadline, math.inf)
        self._recut(0.02)
        if self._behind:
            self._walk(Regrouper.walk_from_best, 0.15)
        self._cut_in_runs()
        self._walk(Regrouper.walk_afresh, 0.9)
        for turn in itertools.count(1):
            if self._deadline.passed:
                return
            self._recut(1.0 if self._behind else 0.03)
            if turn % 3 == 0 and self._deadline.seconds_left > 0.5 * self._full_length:
                self._walk(Regrouper.walk_afresh, 0.6)
            else:
                self._walk(Regrouper.walk_from_best, 0.3)

    def _cut_in_runs(self) -> None:
        """Where knife changes are dear, long runs take over for as long as they are far ahead."""
        best, before = self._best, self._best.cost
        if not best.is_valid or best.book.pattern_cost * len(best.cuts) <= _DEAR * before:
            return
        runs = Runs(best, self._rng)
        runs.work(self._stage(0.25))
        while best.cost < _FAR_AHEAD * before and not self._deadline.passed:
            self._walk(Regrouper.walk_from_best, 0.05)
            runs.work(self._stage(0.25))

    @property
    def _is_exacting(self) -> bool:
        """Most items ask for an exact weight, which dives with recipes hit and walks seldom do."""
        book = self._best.book
        return bool(np.median(book.allowance / book.width) < _EXACT * book.density.min())

    @property
    def _behind(self) -> bool:
        """The best plan is a start, or came from dives, and the walks have not come near it."""
        return sum(self._costs) > 1.02 * self._best.cost

    def _walk(self, walk: Callable[[Regrouper, Deadline], float], share: float) -> None:
        stage, items = self._stage(share), sum(map(len, self._parts))
        for number, part in enumerate(self._parts):
            if not self._deadline.passed:
                cost = walk(self._regroupers[number], stage.stage(share=len(part) / items))
                self._costs[number], items = min(self._costs[number], cost), items - len(part)

    def _recut(self, share: float) -> None:
        self._recutter.work(self._stage(2 * share), self._stage(share).seconds_left)

    def _stage(self, share: float) -> Deadline:
        seconds = min(self._full_length, self._deadline.seconds_left)
        return self._deadline.stage(share * seconds + 0.05)
