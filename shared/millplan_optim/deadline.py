"""When a search, or one stage of it, has to end."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_POLL_S = 0.02


class Deadline:
    """A moment in wall time that can also come early: on a stop, or when the proof is complete."""

    def __init__(self, seconds: float = math.inf, parent: "Deadline | None" = None) -> None:
        self._end = time.monotonic() + seconds
        self._parent = parent
        self._cancelled = False

    @property
    def seconds_left(self) -> float:
        if self._cancelled:
            return 0.0
        own = max(0.0, self._end - time.monotonic())
        return own if self._parent is None else min(own, self._parent.seconds_left)

    @property
    def passed(self) -> bool:
        return self.seconds_left <= 0

    def cancel(self) -> None:
        """Ends this deadline and its stages now."""
        self._cancelled = True

    def stage(self, seconds: float = math.inf, share: float = 1.0) -> "Deadline":
        """A deadline within this one: at most `seconds`, and `share` of the time that is left."""
        return Deadline(min(seconds, share * self.seconds_left), self)

    @contextmanager
    def interrupting(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Calls `interrupt` from another thread once the deadline has passed.

        It keeps calling, because CP-SAT loses a stop that comes before its search has begun.
        """
        left_block = threading.Event()

        def watch() -> None:
            while not left_block.wait(_POLL_S):
                if self.passed:
                    interrupt()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            left_block.set()
            watcher.join()
