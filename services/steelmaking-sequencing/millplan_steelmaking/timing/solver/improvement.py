"""Rounds of annealing, first of the casts and then of the operations, each ending in retiming."""

import math
from dataclasses import replace
from random import Random

from millplan_optim.deadline import Deadline
from millplan_optim.incumbent import Incumbent
from millplan_optim.kernels import Ints
from millplan_optim.stages import stage, tagged
from millplan_steelmaking.timing.solver.annealing import (
    affordable_moves,
    anneal,
    draft_in,
    state_of,
)
from millplan_steelmaking.timing.solver.data import NONE, Book
from millplan_steelmaking.timing.solver.drafts import Draft, rank
from millplan_steelmaking.timing.solver.retiming import offer_retimed
from millplan_steelmaking.timing.solver.sketching import sketches
from millplan_steelmaking.timing.solver.tuning import TUNING, Cooling
from millplan_steelmaking.timing.solver.windows import Windows


class Rounds:
    """Threads may run them side by side. They share the best casts that any has found."""

    def __init__(self, book: Book, windows: Windows, best: Incumbent[Draft], state: Ints) -> None:
        self._book, self._windows, self._best = book, windows, best
        self._casts = Incumbent[Ints](Deadline(), lambda each: rank(book, draft_in(book, each)))
        self._first = state
        self._warmth = TUNING.keeping_warmth if book.arrays.weights[4] else 1.0
        free = book.arrays.pinned == NONE
        self._free_casts = sum(int(free[cast.start]) for cast in book.casts)
        self._operation_moves = TUNING.operation_moves * int(free[: book.upstream].sum())

    def run_first(self, rng: Random, deadline: Deadline) -> None:
        moves = TUNING.cast_moves * self._free_casts**2
        state = self._anneal_casts(self._first, moves, TUNING.coolest_start, rng, deadline)
        self._finish(state, rng, deadline)

    def run(self, rng: Random, deadline: Deadline) -> None:
        if self._can_sketch(deadline):
            self._finish(self._sketched(rng, deadline), rng, deadline)
        while not deadline.passed:
            if rng.random() < TUNING.polish_share:
                self._polish(rng, deadline.stage(share=TUNING.run_share))
            else:
                self._finish(self._other_casts(rng, deadline), rng, deadline)

    def keep_rows(self, rng: Random, deadline: Deadline) -> None:
        """A run at a price is short, so each round may take all the time that is left."""
        for _ in range(TUNING.keeping_rounds):
            if deadline.passed:
                return
            if rng.random() >= TUNING.keeping_polish_share:
                state = self._other_casts(rng, deadline)
                if self._is_promising(state, self._best.cost):
                    self._anneal_operations(state, rng, deadline)
                    continue
            self._polish(rng, deadline)

    def _finish(self, state: Ints, rng: Random, deadline: Deadline) -> None:
        if self._is_promising(state, self._casts.cost):
            self._anneal_operations(state, rng, deadline.stage(share=TUNING.run_share))

    def _is_promising(self, state: Ints, cost: float) -> bool:
        found = rank(self._book, draft_in(self._book, state))
        return (math.inf if found.violation else found.cost) <= TUNING.promising * cost

    def _polish(self, rng: Random, deadline: Deadline) -> None:
        """This also improves a start, and a plan that only CP-SAT could make valid."""
        assert self._best.draft is not None
        self._anneal_operations(state_of(self._book, self._best.draft), rng, deadline)

    def _anneal_operations(self, state: Ints, rng: Random, deadline: Deadline) -> None:
        book, cooling = self._book, _warmed(TUNING.operations, self._warmth)
        with tagged("operations"):
            state = anneal(book, state, cooling, 1 + self._operation_moves, rng, deadline)
            offer_retimed(book, self._best, draft_in(book, state))

    def _other_casts(self, rng: Random, deadline: Deadline) -> Ints:
        if self._can_sketch(deadline) and rng.random() < TUNING.sketch_share:
            return self._sketched(rng, deadline)
        state, moves = self._casts.draft, TUNING.cast_moves * self._free_casts**2
        if state is None:
            state = self._first
        elif rng.random() < TUNING.fresh_share:
            state, moves = self._first, math.ceil(moves * TUNING.shortest_fresh ** rng.random())
        warmth = self._warmth * TUNING.coolest_start ** rng.random()
        return self._anneal_casts(state, moves, warmth, rng, deadline)

    def _can_sketch(self, deadline: Deadline) -> bool:
        """A sketch is worth nothing without the time to feed it."""
        moves = TUNING.fed_sketches * TUNING.fed_moves * self._free_casts**2
        affordable = TUNING.run_share * affordable_moves(self._book, deadline)
        return self._free_casts >= TUNING.sketch_casts and moves <= affordable

    def _sketched(self, rng: Random, deadline: Deadline) -> Ints:
        """The best of a few sketches, once their heats are fed."""
        book, moves = self._book, TUNING.fed_moves * self._free_casts**2
        drawing = deadline.stage(share=TUNING.run_share)
        drafts = sketches(book, self._windows, self._first, rng, drawing)[: TUNING.fed_sketches]
        states = (state_of(book, draft, leads=False) for draft in drafts)
        fed = (self._anneal_casts(each, moves, TUNING.fed_warmth, rng, deadline) for each in states)
        return min(fed, key=lambda state: rank(book, draft_in(book, state)))

    def _anneal_casts(
        self, state: Ints, moves: int, warmth: float, rng: Random, within: Deadline
    ) -> Ints:
        book = self._book
        if not moves:
            return state
        with stage("casts", within, TUNING.run_share) as deadline:
            # A run that is cut short could not mend what a high temperature breaks.
            warmth *= min(1.0, affordable_moves(book, deadline) / moves)
            state = anneal(book, state, _warmed(TUNING.casts, warmth), moves, rng, deadline)
            if self._casts.offer(state):
                offer_retimed(book, self._best, draft_in(book, state))
        return state


def _warmed(cooling: Cooling, warmth: float) -> Cooling:
    return replace(cooling, hot=max(cooling.cold, cooling.hot * warmth))
