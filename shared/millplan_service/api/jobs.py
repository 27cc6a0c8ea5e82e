"""Routes that create, read, stop and delete jobs."""

import re
from collections.abc import Callable
from typing import Annotated, Any

from fastapi import Header, Query, Request, Response
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool

from millplan_contracts.faults import fault
from millplan_contracts.jobs import ENDED_STATES, JobEvent, JobPage, JobState
from millplan_service.api import waiting
from millplan_service.api.creating import Key, accepted_answer, submit
from millplan_service.api.routes import JobId, Routes
from millplan_service.json_input import decode
from millplan_service.store.reading import Filter, NoSuchJob
from millplan_service.web.errors import HttpError, invalid

_TEXT = r"^[^\x00]*$"
DEFAULT_WAIT_S = 300
_EVENTS = {
    "description": "Server-sent events",
    "content": {
        "text/event-stream": {
            # No type: some tools read this schema as the whole stream's, and others as one event's.
            "schema": {"description": "Each event's `data` is a `JobEvent`, as JSON."},
            "example": 'data: {"id": "…", "state": "running", "objective": 391.2, …}\n\n',
        }
    },
}

Parent = Annotated[
    str | None, Query(description="The job of this model that the new one is a revision of.")
]
Prefer = Annotated[
    str | None,
    Header(
        alias="Prefer",
        description="`wait=N` answers after N seconds at most; the default is 300.",
        examples=["wait=60"],
    ),
]


def add_creating_routes(routes: Routes) -> None:
    body = routes.json(routes.contract.request_type, routes.model.example())
    ended = routes.answer(routes.contract.job_type, "The job has ended")
    accepted = accepted_answer(routes)

    @routes.add("POST", "/solve", "solve", {200: ended, 202: accepted}, (404, 429), body)
    async def solve(
        request: Request, key: Key = None, prefer: Prefer = None, parent_id: Parent = None
    ) -> Response:
        """Creates a job and waits for it. The job goes on if the connection drops."""
        await _check_parent(routes, parent_id)
        return await submit(routes, await _reader_of(request), key, _wait_s(prefer), parent_id)

    @routes.add("POST", "/jobs", "create_job", {202: accepted}, (404, 429), body)
    async def create_job(request: Request, key: Key = None, parent_id: Parent = None) -> Response:
        """Creates a job, and answers once it is safely stored."""
        await _check_parent(routes, parent_id)
        return await submit(routes, await _reader_of(request), key, None, parent_id)


def add_reading_routes(routes: Routes) -> None:
    contract = routes.contract

    @routes.add("GET", "/jobs", "list_jobs", {200: routes.answer(JobPage, "One page of jobs")})
    def list_jobs(
        state: Annotated[JobState | None, Query(description="Only jobs in this state.")] = None,
        name: Annotated[
            str | None, Query(description="Only jobs of this name.", pattern=_TEXT)
        ] = None,
        name_contains: Annotated[
            str | None,
            Query(
                description="Only jobs with this in their name, in upper or lower case.",
                pattern=_TEXT,
                max_length=1000,
            ),
        ] = None,
        parent_id: Annotated[
            str | None, Query(description="Only the revisions of this job.", pattern=_TEXT)
        ] = None,
        cursor: Annotated[
            str | None, Query(description="The last page's `next_cursor`.", pattern="^[0-9]{1,18}$")
        ] = None,
        limit: Annotated[
            int, Query(description="Jobs on a page, at most.", ge=1, le=500, examples=[20])
        ] = 50,
    ) -> Response:
        """Jobs, newest first, without their plans, histories and changes."""
        wanted = Filter(state, name, name_contains, parent_id)
        page = routes.reader.page(wanted, int(cursor) if cursor else None, limit)
        return Response(page, media_type="application/json")

    job = routes.answer(contract.job_type, "The job")

    @routes.add("GET", "/jobs/{id}", "get_job", {200: job}, (404,))
    def get_job(id: JobId) -> Response:
        """The job. While it runs, `result` is the best so far."""
        return Response(routes.reader.job_json(id)[1], media_type="application/json")

    request = routes.answer(contract.request_type, "The request")

    @routes.add("GET", "/jobs/{id}/request", "get_request", {200: request}, (404,))
    def get_request(id: JobId) -> Response:
        """The job's request as it was accepted."""
        return Response(routes.reader.request(id), media_type="application/json")

    routes.types.append(JobEvent)

    @routes.add("GET", "/jobs/{id}/events", "watch_job", {200: _EVENTS}, (404,))
    def watch_job(id: JobId) -> Response:
        """Server-sent events: the job as it stands, then each change. The stream ends with it."""
        routes.reader.summary(id)
        unbuffered = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
        return StreamingResponse(waiting.events(routes, id), 200, unbuffered, "text/event-stream")


def add_ending_routes(routes: Routes) -> None:
    ended = routes.answer(routes.contract.job_type, "The job has ended")

    @routes.add("POST", "/jobs/{id}/stop", "stop_job", {200: ended}, (404,))
    async def stop_job(id: JobId) -> Response:
        """Ends the search and keeps the best plan. A job that has not begun is cancelled."""
        await run_in_threadpool(routes.reader.summary, id)
        await run_in_threadpool(routes.backend.lifecycle.stop, id)
        # If its worker has died, the job ends when the lease does.
        state, job = await waiting.job_when_ended(routes, id, routes.backend.settings.lease_s + 10)
        if state not in ENDED_STATES:
            raise HttpError(503, "The stop is recorded, but the job has not ended yet: ask again")
        return Response(job, media_type="application/json")

    @routes.add("DELETE", "/jobs/{id}", "delete_job", {204: {"description": "It is gone"}}, (404,))
    def delete_job(id: JobId) -> Response:
        """Stops the job, and removes it with its request and plan."""
        routes.reader.summary(id)
        routes.backend.lifecycle.delete(id)
        return Response(status_code=204)


async def _check_parent(routes: Routes, parent_id: str | None) -> None:
    try:
        if parent_id is not None:
            await run_in_threadpool(routes.reader.summary, parent_id)
    except NoSuchJob:
        message = "This model has no job with that id: give one from GET /jobs, or leave it out"
        raise invalid([fault("parent_id", message=message)]) from None


async def _reader_of(request: Request) -> Callable[[], Any]:
    """Gives the decoded body once. `request.body()` would keep it while the caller waits."""
    parts = [part async for part in request.stream()]

    def read() -> Any:
        content = b"".join(parts)
        parts.clear()
        return decode(content)

    return read


def _wait_s(prefer: str | None) -> float:
    """RFC 7240 has a server ignore a preference that it does not understand."""
    if found := re.search(r'(?:^|,)\s*wait\s*=\s*"?([0-9]{1,9}(?:\.[0-9]+)?)', prefer or "", re.I):
        return float(found[1])
    return 0 if "respond-async" in (prefer or "").lower() else DEFAULT_WAIT_S
