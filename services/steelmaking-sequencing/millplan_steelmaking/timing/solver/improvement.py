"""Rounds of annealing, first of the casts and then of the operations, each ending in retiming."""

import math
from dataclasses import replace
from random import Random

from millplan_optim.deadline import Deadline
from millplan_optim.incumbent import Incumbent
from millplan_optim.kernels import Ints
from millplan_optim.stages import stage
from millplan_steelmaking.timing.solver.annealing import affordable_moves, anneal, draft_in
from millplan_steelmaking.timing.solver.data import NONE, Book
from millplan_steelmaking.timing.solver.drafts import Draft, rank
from millplan_steelmaking.timing.solver.retiming import offer_retimed
from millplan_steelmaking.timing.solver.tuning import TUNING


class Rounds:
    """Threads may run them side by side. They share the best casts that any has found."""

    def __init__(self, book: Book, best: Incumbent[Draft], state: Ints) -> None:
        self._book, self._best = book, best
        self._casts = Incumbent[Ints](Deadline(), lambda each: rank(book, draft_in(book, each)))
        self._first = state
        free = book.arrays.pinned == NONE
        self._cast_moves = TUNING.cast_moves * sum(int(free[c.start]) for c in book.casts) ** 2
        self._operation_moves = TUNING.operation_moves * int(free[: book.upstream].sum())

    def run(self, rng: Random, deadline: Deadline) -> None:
        while not deadline.passed:
            self.run_one(rng, deadline, first=False)

    def run_one(self, rng: Random, deadline: Deadline, first: bool = True) -> None:
        book, state = self._book, self._first
        if self._cast_moves:
            with stage("casts", deadline, TUNING.run_share) as own:
                state = self._anneal_casts(rng, own, first)
            found = rank(book, draft_in(book, state))
            if (math.inf if found.violation else found.cost) > TUNING.promising * self._casts.cost:
                return
        with stage("operations", deadline, TUNING.run_share) as own:
            state = anneal(book, state, TUNING.operations, 1 + self._operation_moves, rng, own)
            offer_retimed(book, self._best, draft_in(book, state))

    def _anneal_casts(self, rng: Random, deadline: Deadline, first: bool) -> Ints:
        book, state, moves = self._book, self._casts.draft, self._cast_moves
        if state is None:
            state = self._first
        elif rng.random() < TUNING.fresh_share:
            state, moves = self._first, math.ceil(moves * TUNING.shortest_fresh ** rng.random())
        warmth = TUNING.coolest_start ** (1 if first else rng.random())
        # A run that is cut short could not mend what a high temperature breaks.
        warmth *= min(1.0, affordable_moves(book, deadline) / moves)
        cooling = replace(TUNING.casts, hot=max(TUNING.casts.cold, TUNING.casts.hot * warmth))
        state = anneal(book, state, cooling, moves, rng, deadline)
        if self._casts.offer(state):
            offer_retimed(book, self._best, draft_in(book, state))
        return state
