"""The best plan so far, which all threads read and improve."""

import math
import threading
from collections.abc import Callable, Sequence

from millplan_optim.deadline import Clock
from millplan_slitting.strips.solver.data import Book, Cut, Score, score

_REST = 10
"""Between two reports lies at least this multiple of the time that one takes."""


class Incumbent:
    """Until a valid plan is found it holds the least invalid one. `report` gets valid ones."""

    def __init__(
        self, book: Book, report: Callable[[list[Cut]], object], clock: Clock | None = None
    ) -> None:
        self.book, self._clock = book, clock or Clock()
        self.cuts: list[Cut] = []
        self.score = Score(math.inf, math.inf)
        self._report, self._reported, self._due = report, self.cuts, 0.0
        self._lock = threading.RLock()
        self.offer([])

    @property
    def cost(self) -> float:
        """Infinite without a valid plan."""
        violation, cost = self.score
        return math.inf if violation else cost

    def offer(self, cuts: Sequence[Cut]) -> None:
        found = score(self.book, cuts)
        with self._lock:
            if found < self.score:
                self.cuts, self.score = list(cuts), found
            if self._clock.now() >= self._due:
                self.flush()

    def exchange(self, seen: Sequence[Cut], old: Sequence[Cut], new: Sequence[Cut]) -> None:
        """Offers `new` in the place of `old`, in the plan once `seen` and in the present one."""
        gone = set(old)
        with self._lock:
            present = self.cuts
            if present is not seen and gone <= set(present):
                self.offer([*(cut for cut in present if cut not in gone), *new])
            self.offer([*(cut for cut in seen if cut not in gone), *new])

    def flush(self) -> None:
        with self._lock:
            if not self.score.violation and self._reported is not self.cuts:
                began, self._reported = self._clock.now(), self.cuts
                self._report(self.cuts)
                self._due = began + _REST * (self._clock.now() - began)
