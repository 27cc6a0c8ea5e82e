"""Follows a job for the requests that wait: solve, stop and events."""

import math
import time
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing
from functools import partial

from starlette.concurrency import run_in_threadpool

from millplan_contracts.jobs import ENDED_STATES, JobEvent
from millplan_service.api.routes import Routes
from millplan_service.store.database import StoreUnavailable
from millplan_service.store.reading import JobDocument, NoSuchJob

_KEEP_ALIVE_S = 3
"""Under httpx's default timeout of 5 s, which would otherwise end a quiet stream."""
_TICK_S = 0.5


async def follow(
    routes: Routes, job_id: str, seconds: float
) -> AsyncGenerator[JobDocument | None, None]:
    """The job at each change and each tick, until it ends, time is up, or the service closes.

    Gives None while the database is away: the job is safe, so its callers wait on.
    """
    give_up = time.monotonic() + seconds
    with routes.backend.changes.watching(job_id) as watch:
        job, changed = None, False
        while True:
            if changed or job is None:
                try:
                    job = await watch.read(partial(routes.reader.summary, job_id))
                except StoreUnavailable:
                    job = None
            yield job
            ended = job is not None and job["state"] in ENDED_STATES
            left_s = give_up - time.monotonic()
            if ended or left_s <= 0 or routes.backend.closing.is_set():
                return
            changed = await watch.changed(min(_TICK_S, left_s))


async def job_when_ended(routes: Routes, job_id: str, seconds: float) -> tuple[str, str]:
    """The state and the whole job once it has ended, or as it stands after that long."""
    if seconds > 0:
        async for _ in follow(routes, job_id, seconds):
            pass
    return await run_in_threadpool(routes.reader.job_json, job_id)


async def events(routes: Routes, job_id: str) -> AsyncIterator[str]:
    last, written = None, time.monotonic()
    try:
        async with aclosing(follow(routes, job_id, math.inf)) as changes:
            async for job in changes:
                event = last if job is None else _event(job)
                if event is not None and event != last:
                    last, written = event, time.monotonic()
                    yield f"data: {event.model_dump_json()}\n\n"
                elif time.monotonic() > written + _KEEP_ALIVE_S:
                    written = time.monotonic()
                    yield ": waiting\n\n"
    except NoSuchJob:
        return


def _event(job: JobDocument) -> JobEvent:
    result = job["result"] or {}
    figures = {
        name: result.get(name) for name in ("status", "objective", "bound", "gap", "seconds")
    }
    return JobEvent(id=job["id"], state=job["state"], **figures)
