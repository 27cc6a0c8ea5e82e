"""Improves the incumbent until a deadline: annealing, and exact re-solves of parts."""

import random

from millplan_optim.deadline import Deadline
from millplan_steelmaking.common.solver.data import Draft
from millplan_steelmaking.common.solver.incumbent import Incumbent
from millplan_steelmaking.common.solver.local.annealing import Annealer


class Improver:
    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent, self._annealer = incumbent, Annealer(incumbent.book)

    def first_plan(self, deadline: Deadline, rng: random.Random) -> None:
        moves = 400 * self._annealer.size
        self._annealer.run(self._start(), deadline.stage(2.0), rng, self._incumbent.offer, moves)

    def improve(self, deadline: Deadline, rng: random.Random) -> None:
        while not deadline.passed:
            self._annealer.run(self._start(), deadline, rng, self._incumbent.offer)

    def _start(self) -> Draft:
        return self._incumbent.draft or [[ladle] for ladle in self._incumbent.book.given]
