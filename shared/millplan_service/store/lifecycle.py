"""A job's life. Every change of state is here, and each is one transaction.

                 claim                 finish
    add ─▶ queued ─────▶ running ──────────────────▶ finished | failed
            │  ▲           │
            │  └───────────┘ hand back: on shutdown, or when the solver or its lease died
            └─ stop ─▶ cancelled

The row is the truth. Only the holder of the current lease writes to a running job, so a worker
that was given up for dead can do no harm, and a job ends exactly once.
"""

import hashlib
import json
import logging
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from typing import Any

import sqlalchemy as sa

from millplan_contracts.jobs import JobError, JobState
from millplan_contracts.results import Sense
from millplan_service import logs
from millplan_service.jobs.messages import Snapshot, Task
from millplan_service.store import tallies
from millplan_service.store.database import Database
from millplan_service.store.schema import SMALL_COLUMNS, jobs, now, plans, requests

log = logging.getLogger(__name__)

MAX_RERUNS = 3
_RELEASE = version("millplan")
_JOBS = sa.select(*SMALL_COLUMNS)

JobRow = sa.Row[Any]


class QueueFull(Exception):
    """As many jobs wait as the settings allow."""


class KeyReused(Exception):
    """The idempotency key belongs to a job with another request."""


class LeaseLost(Exception):
    """The job was deleted, or given to another worker."""


@dataclass(frozen=True)
class Lease:
    job_id: str
    token: str
    request_id: str | None
    task: Task


class Lifecycle:
    """`on_change` is told a job's id after each committed change, so that waiters need not poll."""

    def __init__(
        self,
        database: Database,
        senses: Mapping[str, Sense],
        on_change: Callable[[str], object] = lambda _: None,
    ) -> None:
        self._database, self._on_change, self.senses = database, on_change, senses
        self._ours = jobs.c.model.in_(list(senses))

    def add(
        self,
        model: str,
        request: dict[str, Any],
        time_limit_s: float,
        key: str | None,
        room: int,
        *,
        priority: int = 0,
        parent_id: str | None = None,
        identity: Any = None,
    ) -> JobRow:
        """Queues a job and returns it, or returns the earlier job if `key` was used before.

        A key stands for one request or, if `identity` is given, for that and the parent.
        """
        digest = _digest(request if identity is None else [parent_id, identity])
        job_id, name = str(uuid.uuid4()), request.get("name")
        text = json.dumps(request, separators=(",", ":"))
        row = {
            "id": job_id,
            "model": model,
            "name": name,
            "folded_name": name and name.casefold(),
            "state": "queued",
            "priority": priority,
            "parent_id": parent_id,
            "created_at": now(),
            "created_by": logs.key_name.get(),
            "sent_at": now(),
            "metadata_json": json.dumps(request.get("metadata")),
            "request_id": logs.request_id.get(),
            "request_hash": digest,
            "idempotency_key": key,
            "time_limit_s": time_limit_s,
            "callback_url": request.get("callback_url"),
        }
        same_key = (jobs.c.model == model) & (jobs.c.idempotency_key == key)
        with self._database.writing() as sql:
            sql.execute(self._database.upsert(jobs).on_conflict_do_nothing(), row)
            found = sa.select(jobs).where(jobs.c.id == job_id if key is None else same_key)
            job = sql.execute(found).first()
            if job is None or job.request_hash != digest:
                raise KeyReused
            if job.id != job_id:
                return job
            waiting = sa.select(sa.func.count()).where(self._ours, jobs.c.state == "queued")
            if sql.execute(waiting).scalar_one() > room:
                raise QueueFull
            sql.execute(sa.insert(requests), {"job_id": job_id, "json": text})
        log.info("job queued", extra=logs.fields(job_id=job_id, model=model))
        return job

    def claim(self, longest_s: float | None = None) -> Lease | None:
        """Takes the oldest of the most urgent jobs, of those with at most that time limit."""
        query = _JOBS.where(self._ours, jobs.c.state == "queued")
        if longest_s is not None:
            query = query.where(jobs.c.time_limit_s <= longest_s)
        query = query.order_by(jobs.c.priority.desc(), jobs.c.number).limit(1)
        token = str(uuid.uuid4())
        with self._database.writing() as sql:
            job = sql.execute(query.with_for_update(skip_locked=True)).first()
            if job is None:
                return None
            lease = {"lease": token, "heartbeat_at": now()}
            attempt = {"attempts": job.attempts + 1, "release": _RELEASE}
            started_at = job.started_at or now()
            _update(sql, job, state="running", started_at=started_at, **lease, **attempt)
            request = sql.scalar(sa.select(requests.c.json).where(requests.c.job_id == job.id))
            plan = sql.scalar(sa.select(plans.c.json).where(plans.c.job_id == job.id))
        self._on_change(job.id)
        earlier = Snapshot(json.loads(job.summary_json), plan) if job.summary_json else None
        task = Task(job.model, str(request), job.time_limit_s, job.spent_s, earlier, job.id)
        return Lease(job.id, token, job.request_id, task)

    def stop_was_requested(self, lease: Lease) -> bool:
        with self._database.reading() as sql:
            requested = sql.scalar(sa.select(jobs.c.stop_requested).where(_held_by(lease)))
        if requested is None:
            raise LeaseLost
        return requested

    def renew(self, lease: Lease, spent_s: float, best: Snapshot | None) -> None:
        """Shows that the holder lives, and stores the best result so far if there is a new one."""
        with self._holding(lease) as (sql, job):
            _update(sql, job, heartbeat_at=now(), spent_s=spent_s)
            self._store(sql, job, best)
        if best is not None:
            self._on_change(job.id)

    def finish(self, lease: Lease, result: Snapshot | None, error: JobError | None) -> None:
        with self._holding(lease) as (sql, job):
            job = self._store(sql, job, result)
            job = self._end(sql, job, "failed" if error else "finished", error)
        self._report(job)

    def hand_back(self, lease: Lease, spent_s: float, best: Snapshot | None, died: bool) -> None:
        with self._holding(lease) as (sql, job):
            job = _changed(sql, job, spent_s=spent_s)
            job = self._requeue(sql, self._store(sql, job, best), died)
        self._report(job)

    def stop(self, job_id: str) -> None:
        """Ends a queued job now. The worker of a running one sees the request and ends it."""
        query = _JOBS.where(jobs.c.id == job_id, jobs.c.finished_at.is_(None))
        with self._database.writing() as sql:
            job = sql.execute(query.with_for_update()).first()
            if job is None:
                return
            if not job.stop_requested:
                _update(sql, job, stop_requested=True, stopped_by=logs.key_name.get())
            if job.state == "running":
                return
            job = self._end(sql, job, "finished" if job.summary_json else "cancelled")
        self._report(job)

    def delete(self, job_id: str) -> None:
        """Its worker, if it has one, finds the lease gone and ends the search."""
        with self._database.writing() as sql:
            sql.execute(sa.delete(jobs).where(jobs.c.id == job_id))
        self._on_change(job_id)
        log.info("job deleted", extra=logs.fields(job_id=job_id))

    def recover(self, job_id: str, last_heartbeat: datetime) -> None:
        """Takes a job from a worker that has fallen silent, unless it has spoken since."""
        silent = (jobs.c.id == job_id) & (jobs.c.heartbeat_at == last_heartbeat)
        with self._database.writing() as sql:
            query = _JOBS.where(silent).with_for_update(skip_locked=True)
            job = sql.execute(query).first()
            if job is None:
                return
            job = self._requeue(sql, job, died=True)
        self._report(job)

    def _requeue(self, sql: sa.Connection, job: JobRow, died: bool) -> JobRow:
        if died:
            tallies.count_one(self._database, sql, job.model, "deaths", "")
        if job.stop_requested:
            return self._end(sql, job, "finished")
        if died and job.deaths >= MAX_RERUNS:
            message = (
                f"The solve died {job.deaths + 1} times. Look in the service's log, and check "
                "that the machine or container has more memory than MILLPLAN_MAX_SOLVE_MEMORY_MB"
            )
            return self._end(sql, job, "failed", JobError(code="worker_lost", message=message))
        released = {"lease": None, "heartbeat_at": None, "sent_at": None}
        return _changed(sql, job, state="queued", deaths=job.deaths + died, **released)

    def _end(
        self, sql: sa.Connection, job: JobRow, state: JobState, error: JobError | None = None
    ) -> JobRow:
        best = Snapshot(json.loads(job.summary_json), None) if job.summary_json else None
        if best is None and state == "finished":
            best = Snapshot.empty(self.senses[job.model], job.spent_s)
        summary = best.ended("stopped").summary if best else None
        job = _changed(
            sql,
            job,
            state=state,
            finished_at=now(),
            summary_json=summary and json.dumps(summary),
            error_json=error and error.model_dump_json(),
            lease=None,
            heartbeat_at=None,
            callback_due_at=now() if job.callback_url else None,
        )
        tallies.count(self._database, sql, job, summary)
        return job

    def _store(self, sql: sa.Connection, job: JobRow, best: Snapshot | None) -> JobRow:
        if best is None:
            return job
        if best.plan is not None:
            upsert = self._database.upsert(plans).values(job_id=job.id, json=best.plan)
            replace = {"json": upsert.excluded.json}
            sql.execute(upsert.on_conflict_do_update(index_elements=["job_id"], set_=replace))
        return _changed(sql, job, summary_json=json.dumps(best.summary))

    @contextmanager
    def _holding(self, lease: Lease) -> Iterator[tuple[sa.Connection, JobRow]]:
        with self._database.writing() as sql:
            job = sql.execute(_JOBS.where(_held_by(lease)).with_for_update()).first()
            if job is None:
                raise LeaseLost
            yield sql, job

    def _report(self, job: JobRow) -> None:
        """Comes after the commit, so that the log tells only of what has happened."""
        self._on_change(job.id)
        facts = {"job_id": job.id, "request_id": job.request_id, "deaths": job.deaths}
        if job.state == "queued":
            log.warning("job handed back", extra=logs.fields(**facts))
            return
        summary, error = json.loads(job.summary_json or "{}"), json.loads(job.error_json or "{}")
        facts |= {name: summary.get(name) for name in ("status", "gap", "seconds")}
        log.info("job ended", extra=logs.fields(state=job.state, error=error.get("code"), **facts))


def _held_by(lease: Lease) -> sa.ColumnElement[bool]:
    return (jobs.c.id == lease.job_id) & (jobs.c.lease == lease.token)


def _digest(content: Any) -> str:
    """Keys outlive upgrades, so the digest of a plain request must never change."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _update(sql: sa.Connection, job: JobRow, **values: Any) -> None:
    sql.execute(sa.update(jobs).where(jobs.c.number == job.number), values)


def _changed(sql: sa.Connection, job: JobRow, **values: Any) -> JobRow:
    # Two statements, since SQLite has RETURNING only from 3.35, and RHEL 9 has 3.34.
    _update(sql, job, **values)
    return sql.execute(_JOBS.where(jobs.c.number == job.number)).one()
