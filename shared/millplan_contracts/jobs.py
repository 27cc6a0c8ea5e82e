"""A job as callers see it, and the document that errors come in."""

from datetime import datetime
from typing import Annotated, Any, Generic, Literal

from millplan_contracts.faults import Fault
from millplan_contracts.quantities import unit
from millplan_contracts.results import (
    Answer,
    Gap,
    Objective,
    PlanT,
    Result,
    ResultSummary,
    Seconds,
    Status,
)

JobState = Literal["queued", "running", "finished", "cancelled", "failed"]
ENDED_STATES: tuple[JobState, ...] = ("finished", "cancelled", "failed")


class JobError(Answer):
    """Why a job failed."""

    code: str
    """`out_of_memory`, `solver_error` or `worker_lost`."""
    message: str
    """What happened, and what to do about it."""


class JobFields(Answer):
    id: str
    """The job's id."""
    model: str
    """The service and the model, such as `galvanizing/schedule`."""
    name: str | None
    """The request's `name`."""
    state: JobState
    """Where the job stands. `finished`, `cancelled` and `failed` are final."""
    created_at: datetime
    """When it was accepted, in UTC."""
    started_at: datetime | None
    """When its solve first began, in UTC."""
    finished_at: datetime | None
    """When it ended, in UTC."""
    error: JobError | None
    """Why it failed; null in every other state."""
    metadata: Any
    """The request's `metadata`."""
    priority: Annotated[int, unit("number", 0)] = 0
    """The request's `options.priority`."""
    parent_id: str | None = None
    """The job that this one revises, if any. It may have been deleted since."""
    created_by: str | None = None
    """The name of the key that posted it; null without keys."""
    stopped_by: str | None = None
    """The name of the key that stopped it, if one did."""
    release: str | None = None
    """The release of millplan that made its last attempt; null until it starts."""
    attempts: Annotated[int, unit("count", 1)] = 0
    """How often a worker has started it. A death or a shutdown leads to another attempt."""


class JobSummary(JobFields):
    """A job without its plan."""

    result: ResultSummary | None
    """The result's figures. While the job runs, the best so far."""


class Job(JobFields, Generic[PlanT]):
    """One solve, from its acceptance to its result."""

    result: Result[PlanT] | None
    """The result. While the job runs, the best so far."""


class JobPage(Answer):
    """Jobs, newest first."""

    items: list[JobSummary]
    """This page's jobs. A page of large jobs ends before `limit`: go by `next_cursor`."""
    next_cursor: str | None
    """Pass it as `cursor` for the next page; null on the last."""


class JobEvent(Answer):
    """The data of one server-sent event: a change of state, objective or bound."""

    id: str
    """The job's id."""
    state: JobState
    """Where the job stands."""
    status: Status | None
    """The status of the best result so far."""
    objective: Objective | None
    """The best plan's objective so far, in the model's unit."""
    bound: Objective | None
    """The best proven bound so far, in the same unit."""
    gap: Gap | None
    """The share by which they differ."""
    seconds: Seconds | None
    """Seconds since the solve began."""


class ProblemDocument(Answer):
    """An error, as RFC 9457 describes it."""

    type: str
    """The kind of error, such as `urn:millplan:invalid-input`."""
    title: str
    """The kind of error, in words."""
    status: Annotated[int, unit("HTTP status", 422)]
    """The HTTP status."""
    detail: str
    """What happened, and what to do about it."""
    errors: list[Fault]
    """Every fault of the input; empty when the input is not at fault."""
