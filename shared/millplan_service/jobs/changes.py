"""Wakes the requests that wait for a job."""

import asyncio
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from starlette.concurrency import run_in_threadpool

POLL_S = 0.1
"""Changes made by another process are seen this late at most."""


class _Watched:
    """One job and the requests that wait for it. They share one read of each change."""

    def __init__(self) -> None:
        self.events: set[asyncio.Event] = set()
        self.reading: asyncio.Future[Any] | None = None
        self._loop = asyncio.get_running_loop()

    def wake(self) -> None:
        with suppress(RuntimeError):  # The loop has closed.
            self._loop.call_soon_threadsafe(self._wake)

    def _wake(self) -> None:
        self.reading = None
        for event in self.events:
            event.set()


class Watch:
    def __init__(self, job: _Watched, event: asyncio.Event) -> None:
        self._job, self._event = job, event

    async def read(self, read: Callable[[], Any]) -> Any:
        """What `read` gives in a thread, or gave another request since the job's last change."""
        job = self._job
        if job.reading is None or (job.reading.done() and job.reading.exception()):
            job.reading = asyncio.ensure_future(run_in_threadpool(read))
        return await asyncio.shield(job.reading)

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
        self._watched: dict[str, _Watched] = {}
        self._read_marks = read_marks
        self._marks: dict[str, object] = {}

    def poll(self) -> None:
        """Finds what other processes have changed, with one query however many requests wait."""
        ids = list(self._watched)
        before, self._marks = self._marks, self._read_marks(ids) if ids else {}
        for job_id in ids:
            if job_id not in before or before[job_id] != self._marks.get(job_id):
                self.announce(job_id)

    def announce(self, job_id: str) -> None:
        """Safe from any thread."""
        if (job := self._watched.get(job_id)) is not None:
            job.wake()

    @contextmanager
    def watching(self, job_id: str) -> Iterator[Watch]:
        job, event = self._watched.setdefault(job_id, _Watched()), asyncio.Event()
        job.events.add(event)
        try:
            yield Watch(job, event)
        finally:
            job.events.discard(event)
            if not job.events:
                del self._watched[job_id]
