"""Work that repeats in the background of a process."""

import logging
import threading
import time
from collections.abc import Callable

from millplan_service.store.database import StoreUnavailable

log = logging.getLogger(__name__)

_PATIENCE_S = 10
_QUIET_S = 5


class Chores:
    """Threads that outlive any error, and end when `closing` is set."""

    def __init__(self) -> None:
        self.closing = threading.Event()
        self._threads: list[threading.Thread] = []
        self._next_warning = 0.0

    def repeat(self, step: Callable[[], object], pause_s: float) -> None:
        """Calls `step` again at once while it returns something true, else after the pause."""
        thread = threading.Thread(target=self._loop, args=(step, pause_s), daemon=True)
        self._threads.append(thread)
        thread.start()

    def join(self) -> None:
        """Gives up on a thread that hangs in a server: its job's lease will run out."""
        self.closing.set()
        give_up = time.monotonic() + _PATIENCE_S
        for thread in self._threads:
            thread.join(max(0.0, give_up - time.monotonic()))

    def _loop(self, step: Callable[[], object], pause_s: float) -> None:
        while not self.closing.is_set():
            try:
                if step():
                    continue
            except StoreUnavailable as error:
                if time.monotonic() >= self._next_warning:
                    self._next_warning = time.monotonic() + _QUIET_S
                    log.warning("the database is unavailable: %s", error)
            except Exception:
                log.exception("a background task failed")
                self.closing.wait(1)
            self.closing.wait(pause_s)
