"""Reads jobs in the form that callers see."""

import json
from typing import Any

import sqlalchemy as sa

from millplan_service.store.database import Database
from millplan_service.store.schema import jobs, plans, requests

JobDocument = dict[str, Any]


class NoSuchJob(LookupError):
    pass


class Reader:
    """The jobs of one model."""

    def __init__(self, database: Database, model: str) -> None:
        self._database = database
        self._ours = jobs.c.model == model

    def summary(self, job_id: str) -> JobDocument:
        return job_document(self._one(sa.select(jobs), job_id))

    def job(self, job_id: str) -> JobDocument:
        return json.loads(self.job_json(job_id))

    def job_json(self, job_id: str) -> str:
        """The plan is spliced in as it is stored: decoding a large one is most of a read's cost."""
        # One statement, so that the plan is the one that the figures describe.
        row = self._one(sa.select(jobs, plans.c.json).outerjoin(plans), job_id)
        job = job_document(row)
        summary = job.pop("result")
        return _with_field(job, "result", summary and _with_field(summary, "plan", row.json))

    def request(self, job_id: str) -> str:
        return self._one(sa.select(requests.c.json).join(jobs), job_id).json

    def page(
        self, state: str | None, name: str | None, before: int | None, limit: int
    ) -> tuple[list[JobDocument], int | None]:
        """Newest first, and the `before` of the next page."""
        query = sa.select(jobs).where(self._ours).order_by(jobs.c.number.desc()).limit(limit + 1)
        if state is not None:
            query = query.where(jobs.c.state == state)
        if name is not None:
            query = query.where(jobs.c.name == name)
        if before is not None:
            query = query.where(jobs.c.number < before)
        with self._database.reading() as sql:
            rows = sql.execute(query).all()
        following = rows[limit - 1].number if len(rows) > limit else None
        return [job_document(row) for row in rows[:limit]], following

    def count(self, state: str) -> int:
        with self._database.reading() as sql:
            query = sa.select(sa.func.count()).where(self._ours, jobs.c.state == state)
            return sql.execute(query).scalar_one()

    def _one(self, query: sa.Select[Any], job_id: str) -> sa.Row[Any]:
        # PostgreSQL raises an error for a NUL, rather than finding nothing.
        if "\0" not in job_id:
            with self._database.reading() as sql:
                row = sql.execute(query.where(self._ours, jobs.c.id == job_id)).first()
            if row is not None:
                return row
        raise NoSuchJob(job_id)


def job_document(row: sa.Row[Any]) -> JobDocument:
    """A `JobSummary` as plain data."""
    times = {name: getattr(row, name) for name in ("created_at", "started_at", "finished_at")}
    return {
        "id": row.id,
        "model": row.model,
        "name": row.name,
        "state": row.state,
        **{name: time and time.strftime("%Y-%m-%dT%H:%M:%S.%fZ") for name, time in times.items()},
        "result": _decoded(row.summary_json),
        "error": _decoded(row.error_json),
        "metadata": _decoded(row.metadata_json),
    }


def _with_field(fields: dict[str, Any], name: str, value_json: str | None) -> str:
    opening = json.dumps(fields, separators=(",", ":")).removesuffix("}")
    return f'{opening},"{name}":{value_json or "null"}}}'


def _decoded(text: str | None) -> Any:
    return None if text is None else json.loads(text)
