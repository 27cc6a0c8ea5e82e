"""Wakes the requests that wait for a job."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_POLL_S = 0.25
"""Changes made by another process are seen this late at most."""


class Watch:
    def __init__(self) -> None:
        self._loop, self._event = asyncio.get_running_loop(), asyncio.Event()

    def wake(self) -> None:
        with suppress(RuntimeError):  # The loop has closed.
            self._loop.call_soon_threadsafe(self._event.set)

    async def changed(self) -> None:
        """Returns when the job may have changed."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._event.wait(), _POLL_S)
        self._event.clear()


class Changes:
    def __init__(self) -> None:
        self._watches: dict[str, set[Watch]] = {}

    def announce(self, job_id: str) -> None:
        """Safe from any thread."""
        for watch in tuple(self._watches.get(job_id, ())):
            watch.wake()

    @contextmanager
    def watching(self, job_id: str) -> Iterator[Watch]:
        watch = Watch()
        self._watches.setdefault(job_id, set()).add(watch)
        try:
            yield watch
        finally:
            self._watches[job_id].discard(watch)
            if not self._watches[job_id]:
                del self._watches[job_id]
