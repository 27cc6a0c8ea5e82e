"""When a search, or one stage of it, has to end."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_POLL_S = 0.02
_TICK_S = 0.0005
"""The work that is counted for each look at a deadline: about one step of a loop in Python."""


class Clock:
    """Wall time, in seconds."""

    counts_work = False

    def now(self) -> float:
        return time.monotonic()

    def count(self, seconds: float) -> None:
        """Wall time passes by itself."""


class WorkClock(Clock):
    """Moves only when work is counted, so on one thread a seed repeats a run on any day.

    Its seconds are nominal: they are near real ones only where a search counts its heavy steps.
    """

    counts_work = True

    def __init__(self) -> None:
        self._seconds = 0.0

    def now(self) -> float:
        return self._seconds

    def count(self, seconds: float) -> None:
        self._seconds += seconds


class Deadline:
    """A moment on a clock that can also come early: on a stop, or when the proof is complete.

    A search takes all its times from `clock`, never from the `time` module.
    """

    def __init__(
        self,
        seconds: float = math.inf,
        parent: "Deadline | None" = None,
        clock: Clock | None = None,
    ) -> None:
        self.clock: Clock = parent.clock if parent else clock or Clock()
        self._end = self.clock.now() + seconds
        self._parent = parent
        self._cancelled = False

    @property
    def seconds_left(self) -> float:
        if self._cancelled:
            return 0.0
        own = max(0.0, self._end - self.clock.now())
        return own if self._parent is None else min(own, self._parent.seconds_left)

    @property
    def passed(self) -> bool:
        """Asking counts as a step of work, so that every loop ends on a `WorkClock` too."""
        self.clock.count(_TICK_S)
        return self.seconds_left <= 0

    def cancel(self) -> None:
        """Ends this deadline and its stages now."""
        self._cancelled = True

    def end_by(self, moment: float) -> None:
        """Brings the deadline forward to a moment on its clock."""
        self._end = min(self._end, moment)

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
                # Not `passed`: waiting is no work.
                if self.seconds_left <= 0:
                    interrupt()

        watcher = threading.Thread(target=watch, daemon=True)
        watcher.start()
        try:
            yield
        finally:
            left_block.set()
            watcher.join()
