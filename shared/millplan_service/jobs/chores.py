"""Work that repeats in the background of a process."""

import logging
import threading
from collections.abc import Callable

from millplan_service.store.database import StoreUnavailable

log = logging.getLogger(__name__)


class Chores:
    """Threads that outlive any error, and end when `closing` is set."""

    def __init__(self) -> None:
        self.closing = threading.Event()
        self._threads: list[threading.Thread] = []

    def repeat(self, step: Callable[[], object], pause_s: float) -> None:
        """Calls `step` again at once while it returns something true, else after the pause."""
        thread = threading.Thread(target=self._loop, args=(step, pause_s), daemon=True)
        self._threads.append(thread)
        thread.start()

    def join(self) -> None:
        self.closing.set()
        for thread in self._threads:
            thread.join()

    def _loop(self, step: Callable[[], object], pause_s: float) -> None:
        while not self.closing.is_set():
            try:
                if step():
                    continue
            except StoreUnavailable as error:
                log.warning("the database is unavailable: %s", error)
            except Exception:
                log.exception("a background task failed")
            self.closing.wait(pause_s)
