"""Queries for the chores around jobs: leases, waiters, lost messages, callbacks, retention."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import sqlalchemy as sa

from millplan_service.store import tallies
from millplan_service.store.database import Database
from millplan_service.store.schema import jobs, now


class Upkeep:
    def __init__(self, database: Database, models: Sequence[str]) -> None:
        self._database = database
        self._ours = jobs.c.model.in_(models)

    def heartbeats(self) -> list[tuple[str, datetime]]:
        """Each running job, and when its worker last wrote to it."""
        query = sa.select(jobs.c.id, jobs.c.heartbeat_at).where(jobs.c.state == "running")
        with self._database.reading() as sql:
            return [(job.id, job.heartbeat_at) for job in sql.execute(query.where(self._ours))]

    def marks(self, ids: Sequence[str]) -> dict[str, object]:
        """For each of these jobs that exists, a value that changes when the job does."""
        query = sa.select(jobs.c.id, jobs.c.state, jobs.c.summary_json).where(jobs.c.id.in_(ids))
        with self._database.reading() as sql:
            return {job.id: (job.state, job.summary_json) for job in sql.execute(query)}

    def take_unsent(self, messages_waiting: int, patience_s: float) -> list[str]:
        """The queued jobs to announce again, oldest first. They are marked as sent.

        A job that was handed back always needs a message. Others do only if the broker holds
        fewer messages than there are jobs, so a long queue does not fill it with duplicates.
        """
        queued = self._ours & (jobs.c.state == "queued")
        overdue = jobs.c.sent_at < now() - timedelta(seconds=patience_s)
        with self._database.writing() as sql:
            jobs_waiting = sql.execute(sa.select(sa.func.count()).where(queued)).scalar_one()
            unsent: sa.ColumnElement[bool] = jobs.c.sent_at.is_(None)
            if jobs_waiting > messages_waiting:
                unsent |= overdue
            query = sa.select(jobs.c.id).where(queued, unsent).order_by(jobs.c.number)
            ids = list(sql.scalars(query.limit(1000).with_for_update(skip_locked=True)))
            if ids:
                sql.execute(sa.update(jobs).where(jobs.c.id.in_(ids)).values(sent_at=now()))
        return ids

    def due_callbacks(self) -> list[tuple[str, str]]:
        """Each job's id and its URL, the longest due first."""
        query = sa.select(jobs.c.id, jobs.c.callback_url).order_by(jobs.c.callback_due_at)
        with self._database.reading() as sql:
            due = sql.execute(query.where(self._ours, jobs.c.callback_due_at <= now()))
            return [(job.id, job.callback_url) for job in due]

    def take_callback(self, job_id: str, hold_s: float) -> sa.Row[Any] | None:
        """The job, if its callback is still due. Unless settled, it is due again after `hold_s`."""
        query = sa.select(jobs).where(jobs.c.id == job_id, jobs.c.callback_due_at <= now())
        with self._database.writing() as sql:
            job = sql.execute(query.with_for_update(skip_locked=True)).first()
            if job is not None:
                held = sa.update(jobs).where(jobs.c.id == job.id)
                later = now() + timedelta(seconds=hold_s)
                attempts = job.callback_attempts + 1
                sql.execute(held.values(callback_due_at=later, callback_attempts=attempts))
        return job

    def settle_callback(self, job: sa.Row[Any], outcome: str, retry_in_s: float | None) -> None:
        due = None if retry_in_s is None else now() + timedelta(seconds=retry_in_s)
        with self._database.writing() as sql:
            sql.execute(sa.update(jobs).where(jobs.c.id == job.id).values(callback_due_at=due))
            tallies.count_one(self._database, sql, job.model, "callbacks", outcome)

    def purge(self, days: float) -> int:
        """Deletes some of the jobs that ended longer ago than that, and owe no callback."""
        old = jobs.c.finished_at < now() - timedelta(days=days)
        batch = sa.select(jobs.c.id).where(self._ours, old, jobs.c.callback_due_at.is_(None))
        with self._database.writing() as sql:
            return sql.execute(sa.delete(jobs).where(jobs.c.id.in_(batch.limit(20)))).rowcount
