"""Work that repeats in the background of a process, and the watch on whether it comes round."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from millplan_service.store.database import StoreUnavailable

log = logging.getLogger(__name__)

_PATIENCE_S = 10
_QUIET_S = 5


class Chores:
    """Threads that outlive any error, and end when `closing` is set."""

    def __init__(self, closing: threading.Event, overdue_s: float) -> None:
        self.closing, self._overdue_s = closing, overdue_s
        self._threads: set[threading.Thread] = set()
        self._under_way: dict[object, tuple[str, float]] = {}
        self._next_warning = 0.0

    def repeat(self, step: Callable[[], object], pause_s: float, name: str | None) -> None:
        """Calls `step` again at once while it returns something true, else after the pause.

        A step with a name is `timed`. One that may last as long as a job times its own parts.
        """

        def loop() -> None:
            while not self.closing.is_set():
                if not self._try(step, name):
                    self.closing.wait(pause_s)

        self._start(loop)

    def once(self, step: Callable[[], object]) -> None:
        self._start(lambda: self._try(step, None))

    @contextmanager
    def timed(self, name: str) -> Iterator[None]:
        token = object()
        self._under_way[token] = name, time.monotonic()
        try:
            yield
        finally:
            del self._under_way[token]

    def overdue(self) -> str | None:
        """What hangs, if anything does. A chore that fails has come round, and is tried again."""
        for name, began in self._under_way.copy().values():
            if (seconds := time.monotonic() - began) > self._overdue_s:
                return f"{name} has hung for {seconds:.0f} s"
        return None

    def join(self) -> None:
        """Gives up on a thread that hangs in a server: its job's lease will run out."""
        self.closing.set()
        give_up = time.monotonic() + _PATIENCE_S
        for thread in self._threads.copy():
            if thread.is_alive():
                thread.join(max(0.0, give_up - time.monotonic()))

    def _start(self, work: Callable[[], object]) -> None:
        def run() -> None:
            work()
            self._threads.discard(thread)

        thread = threading.Thread(target=run, daemon=True)
        self._threads.add(thread)
        thread.start()

    def _try(self, step: Callable[[], object], name: str | None) -> object:
        try:
            if name is None:
                return step()
            with self.timed(name):
                return step()
        except StoreUnavailable as error:
            if time.monotonic() >= self._next_warning:
                self._next_warning = time.monotonic() + _QUIET_S
                log.warning("the database is unavailable: %s", error)
        except Exception:
            log.exception("a background task failed")
            self.closing.wait(1)
        return None
