"""The best draft and the best bound of one book, shared by the threads that work on it."""

import math
import threading
from collections.abc import Callable

from millplan_optim.deadline import Deadline
from millplan_steelmaking.common.solver.data import Book, Draft
from millplan_steelmaking.common.solver.drafts import cost_of

_LP_NOISE = 3e-7


class Incumbent:
    def __init__(
        self,
        book: Book,
        on_draft: Callable[[Draft], object] = lambda _: None,
        on_bound: Callable[[float], object] = lambda _: None,
    ) -> None:
        self.book, self._on_draft, self._on_bound = book, on_draft, on_bound
        self.draft: Draft | None = None
        self.cost, self.bound = math.inf, -math.inf
        self._lock = threading.Lock()
        self._work = Deadline()

    @property
    def proven(self) -> bool:
        return self.bound >= self.cutoff()

    def until_proven(self, deadline: Deadline) -> Deadline:
        """A stage of `deadline` that also ends with the proof."""
        self._work = deadline.stage()
        return self._work

    def cutoff(self) -> float:
        """A bound this high proves the draft optimal, as nearly as LP solvers can tell."""
        return min(self.cost - _LP_NOISE, self.cost * (1 - _LP_NOISE))

    def offer(self, draft: Draft) -> None:
        cost = cost_of(self.book, draft)
        with self._lock:
            if cost < self.cost - 1e-9:
                self.draft, self.cost = draft, cost
                self._on_draft(draft)
        self.prove(self.bound)

    def prove(self, bound: float) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)
            self._on_bound(self.cost if self.proven else self.bound)
            if self.proven:
                self._work.cancel()
