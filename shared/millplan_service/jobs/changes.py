"""Wakes the requests that wait for a job."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

POLL_S = 0.1
"""Changes made by another process are seen this late at most."""


class Watch:
    def __init__(self) -> None:
        self._loop, self._event = asyncio.get_running_loop(), asyncio.Event()

    def wake(self) -> None:
        with suppress(RuntimeError):  # The loop has closed.
            self._loop.call_soon_threadsafe(self._event.set)

    async def changed(self, seconds: float) -> bool:
        """True as soon as the job may have changed, and False after that long."""
        try:
            async with asyncio.timeout(seconds):
                await self._event.wait()
        except TimeoutError:
            return False
        self._event.clear()
        return True


class Changes:
    def __init__(self, read_marks: Callable[[Sequence[str]], dict[str, object]]) -> None:
        self._watches: dict[str, set[Watch]] = {}
        self._read_marks = read_marks
        self._marks: dict[str, object] = {}

    def poll(self) -> None:
        """Finds what other processes have changed, with one query however many requests wait."""
        ids = list(self._watches)
        before, self._marks = self._marks, self._read_marks(ids) if ids else {}
        for job_id in ids:
            if job_id not in before or before[job_id] != self._marks.get(job_id):
                self.announce(job_id)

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
