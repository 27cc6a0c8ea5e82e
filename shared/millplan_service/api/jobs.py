"""Routes that create, read, stop and delete jobs."""

import re
from typing import Annotated

from fastapi import Header, Query, Request, Response
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool

from millplan_contracts.faults import fault
from millplan_contracts.jobs import ENDED_STATES, JobEvent, JobPage, JobState
from millplan_service.api import waiting
from millplan_service.api.routes import JobId, Routes, json_response
from millplan_service.intake import accept_request
from millplan_service.jobs.callback_urls import url_faults
from millplan_service.json_input import decode
from millplan_service.store.database import StoreUnavailable
from millplan_service.store.lifecycle import KeyReused, QueueFull
from millplan_service.store.reading import JobDocument, job_document
from millplan_service.web.errors import HttpError, invalid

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

Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Makes a retry safe: the same key and body give the same job.",
        examples=["erp-run-4711"],
    ),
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
    location = {"Location": {"description": "The job's route", "schema": {"type": "string"}}}
    accepted = routes.answer(routes.contract.job_type, "The job as it stands")
    accepted["headers"] = location

    @routes.add("POST", "/solve", "solve", {200: ended, 202: accepted}, (404, 429), body)
    async def solve(request: Request, key: Key = None, prefer: Prefer = None) -> Response:
        """Creates a job and waits for it. The job goes on if the connection drops."""
        job = await _submit(routes, await request.body(), key, _wait_s(prefer))
        return _located(job, 200 if job["state"] in ENDED_STATES else 202)

    @routes.add("POST", "/jobs", "create_job", {202: accepted}, (404, 429), body)
    async def create_job(request: Request, key: Key = None) -> Response:
        """Creates a job, and answers once it is safely stored."""
        return _located(await _submit(routes, await request.body(), key, 0), 202)


def add_reading_routes(routes: Routes) -> None:
    contract = routes.contract

    @routes.add("GET", "/jobs", "list_jobs", {200: routes.answer(JobPage, "One page of jobs")})
    def list_jobs(
        state: Annotated[JobState | None, Query(description="Only jobs in this state.")] = None,
        name: Annotated[
            str | None, Query(description="Only jobs of this name.", pattern=r"^[^\x00]*$")
        ] = None,
        cursor: Annotated[
            str | None, Query(description="The last page's `next_cursor`.", pattern="^[0-9]{1,18}$")
        ] = None,
        limit: Annotated[
            int, Query(description="Jobs on a page.", ge=1, le=500, examples=[20])
        ] = 50,
    ) -> Response:
        """Jobs, newest first, without their plans."""
        items, following = routes.reader.page(state, name, int(cursor) if cursor else None, limit)
        return json_response({"items": items, "next_cursor": following and str(following)})

    job = routes.answer(contract.job_type, "The job")

    @routes.add("GET", "/jobs/{id}", "get_job", {200: job}, (404,))
    def get_job(id: JobId) -> Response:
        """The job. While it runs, `result` is the best so far."""
        return Response(routes.reader.job_json(id), media_type="application/json")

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
        job = await waiting.job_when_ended(routes, id, routes.backend.settings.lease_s + 10)
        if job["state"] not in ENDED_STATES:
            raise HttpError(503, "The stop is recorded, but the job has not ended yet: ask again")
        return json_response(job)

    @routes.add("DELETE", "/jobs/{id}", "delete_job", {204: {"description": "It is gone"}}, (404,))
    def delete_job(id: JobId) -> Response:
        """Stops the job, and removes it with its request and plan."""
        routes.reader.summary(id)
        routes.backend.lifecycle.delete(id)
        return Response(status_code=204)


async def _submit(routes: Routes, body: bytes, key: str | None, wait_s: float) -> JobDocument:
    job = await run_in_threadpool(_create, routes, body, key)
    try:
        return await waiting.job_when_ended(routes, job["id"], wait_s)
    except StoreUnavailable:
        if job["result"] is not None:
            raise
        # The job is stored, and will run. An error would make the caller post it again.
        return job


def _create(routes: Routes, body: bytes, key: str | None) -> JobDocument:
    backend, data = routes.backend, decode(body)
    settings = backend.settings
    refused = url_faults(data, settings.callback_hosts)
    request = accept_request(routes.contract, data, settings, refused)
    accepted = request.model_dump(mode="json", exclude_unset=True)
    limit_s = min(request.options.time_limit_s, settings.max_time_limit_s)
    try:
        job = backend.lifecycle.add(
            routes.contract.path, accepted, limit_s, key, settings.max_queue
        )
    except KeyReused:
        message = "This key was used with another body: send a new key with each new request"
        raise invalid([fault("Idempotency-Key", message=message)]) from None
    except QueueFull:
        detail = f"{settings.max_queue} jobs are waiting: try again later, or add workers"
        raise HttpError(429, detail) from None
    if job.state == "queued":
        backend.queue.announce(job.id)
    return job_document(job)


def _wait_s(prefer: str | None) -> float:
    """RFC 7240 has a server ignore a preference that it does not understand."""
    if found := re.search(r'(?:^|,)\s*wait\s*=\s*"?([0-9]{1,9}(?:\.[0-9]+)?)', prefer or "", re.I):
        return float(found[1])
    return 0 if "respond-async" in (prefer or "").lower() else DEFAULT_WAIT_S


def _located(job: JobDocument, status: int) -> Response:
    return json_response(job, status, {"Location": f"/v1/{job['model']}/jobs/{job['id']}"})
