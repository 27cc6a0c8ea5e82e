"""Makes a job of a request, for every route that does so, and answers with it."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import Header, Response
from starlette.concurrency import run_in_threadpool

from millplan_contracts.faults import fault
from millplan_contracts.jobs import ENDED_STATES
from millplan_service.api import waiting
from millplan_service.api.routes import Routes
from millplan_service.intake import accept_request
from millplan_service.jobs.callback_urls import url_faults
from millplan_service.store.database import StoreUnavailable
from millplan_service.store.lifecycle import JobRow, KeyReused, QueueFull
from millplan_service.store.reading import job_json
from millplan_service.web import turns
from millplan_service.web.errors import HttpError, invalid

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


def accepted_answer(routes: Routes) -> dict[str, Any]:
    """The 202 of `submit`, for OpenAPI."""
    location = {"Location": {"description": "The job's route", "schema": {"type": "string"}}}
    return routes.answer(routes.contract.job_type, "The job as it stands") | {"headers": location}


async def submit(
    routes: Routes,
    read: Callable[[], Any],
    key: str | None,
    wait_s: float | None = None,
    parent_id: str | None = None,
    identity: Any = None,
) -> Response:
    """Checks and queues the request that `read` gives as decoded JSON, which it does in a thread.

    The answer is 202, or 200 if the job ends within `wait_s`. A `key` stands for one request, or
    for one `identity` if that is given: plain data, for a request that a retry may build otherwise.
    """
    job_id, answer = await run_in_threadpool(_create, routes, read, key, parent_id, identity)
    turns.end()
    if wait_s and answer is not None and len(answer) > turns.SMALL_BYTES:
        # Too large to hold for as long as each caller waits.
        answer = None
    status = 202
    if wait_s or answer is None:
        try:
            state, answer = await waiting.job_when_ended(routes, job_id, wait_s or 0)
            status = 200 if wait_s is not None and state in ENDED_STATES else 202
        except StoreUnavailable:
            # The job is stored, and will run. An error would make the caller post it again.
            if answer is None:
                raise
    location = {"Location": f"/v1/{routes.contract.path}/jobs/{job_id}"}
    return Response(answer, status, location, "application/json")


def _create(
    routes: Routes, read: Callable[[], Any], key: str | None, parent_id: str | None, identity: Any
) -> tuple[str, str | None]:
    """The job's id and, unless an earlier job with that key has got further, the job."""
    job = _add(routes, read(), key, parent_id, identity)
    if job.state == "queued":
        routes.backend.queue.announce(job.id)
    is_new = job.state == "queued" and job.summary_json is None
    return job.id, job_json(job, None) if is_new else None


def _add(
    routes: Routes, data: Any, key: str | None, parent_id: str | None, identity: Any
) -> JobRow:
    settings = routes.backend.settings
    refused = url_faults(data, settings.callback_hosts)
    request = accept_request(routes.contract, data, settings, refused)
    try:
        return routes.backend.lifecycle.add(
            routes.contract.path,
            request.model_dump(mode="json", exclude_unset=True),
            min(request.options.time_limit_s, settings.max_time_limit_s),
            key,
            settings.max_queue,
            priority=request.options.priority,
            parent_id=parent_id,
            identity=identity,
        )
    except KeyReused:
        message = "This key was used with another body: send a new key with each new request"
        raise invalid([fault("Idempotency-Key", message=message)]) from None
    except QueueFull:
        detail = f"{settings.max_queue} jobs are waiting: try again later, or add workers"
        raise HttpError(429, detail) from None
