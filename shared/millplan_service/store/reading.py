"""Reads jobs in the form that callers see.

Plans and `metadata` can be megabytes. They are spliced into an answer as the text that is stored,
because decoding them takes many times their size, and most of a read's time.
"""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from millplan_service.store.database import Database
from millplan_service.store.schema import SMALL_COLUMNS, jobs, plans, requests

JobDocument = dict[str, Any]

_PAGE_BYTES = 4 * 1024 * 1024
"""A page ends before it passes this, but always holds one job."""
_AS_STORED = (
    *("id", "model", "name", "state", "priority", "parent_id"),
    *("created_by", "stopped_by", "release", "attempts"),
)


class NoSuchJob(LookupError):
    pass


@dataclass(frozen=True)
class Filter:
    state: str | None = None
    name: str | None = None
    name_contains: str | None = None
    parent_id: str | None = None

    def conditions(self) -> list[sa.ColumnElement[bool]]:
        exact = {"state": self.state, "name": self.name, "parent_id": self.parent_id}
        found = [jobs.c[column] == value for column, value in exact.items() if value is not None]
        if self.name_contains:
            part = self.name_contains.casefold()
            found.append(jobs.c.folded_name.contains(part, autoescape=True))
        return found


class Reader:
    """The jobs of one model."""

    def __init__(self, database: Database, model: str) -> None:
        self._database = database
        self._ours = jobs.c.model == model

    def summary(self, job_id: str) -> JobDocument:
        """The job without its plan and its `metadata`."""
        row = self._one(sa.select(*SMALL_COLUMNS), job_id)
        return _fields(row) | {"result": _decoded(row.summary_json)}

    def job(self, job_id: str) -> JobDocument:
        return json.loads(self.job_json(job_id)[1])

    def job_json(self, job_id: str) -> tuple[str, str]:
        """The job's state, and the whole job."""
        # One statement, so that the plan is the one that the figures describe.
        row = self._one(sa.select(jobs, plans.c.json).outerjoin(plans), job_id)
        result = row.summary_json and spliced(json.loads(row.summary_json), plan=row.json)
        return row.state, job_json(row, result)

    def request(self, job_id: str) -> str:
        return self._one(sa.select(requests.c.json).join(jobs), job_id).json

    def request_bytes(self, job_id: str) -> int:
        size = self._database.size_of(requests.c.json)
        return self._one(sa.select(size).join_from(requests, jobs), job_id)[0]

    def page(self, wanted: Filter, before: int | None, limit: int) -> str:
        """A `JobPage`, newest first. Its `next_cursor` is the `before` of the next."""
        size = self._database.size_of(jobs.c.metadata_json)
        size += sa.func.coalesce(self._database.size_of(jobs.c.summary_json), 0)
        query = sa.select(jobs).where(self._ours, *wanted.conditions())
        if before is not None:
            query = query.where(jobs.c.number < before)
        query = query.order_by(jobs.c.number.desc())
        numbers: list[int] = []
        room, cursor = _PAGE_BYTES, None
        with self._database.reading() as sql:
            with sql.execute(
                query.with_only_columns(jobs.c.number, size).limit(limit + 1)
            ) as sizes:
                for number, job_bytes in sizes:
                    room -= job_bytes
                    if numbers and (room < 0 or len(numbers) == limit):
                        cursor = str(numbers[-1])
                        break
                    numbers.append(number)
            rows = sql.execute(query.where(jobs.c.number.in_(numbers))).all()
        items = ",".join(job_json(row, _for_listing(row.summary_json)) for row in rows)
        return spliced({"next_cursor": cursor}, items=f"[{items}]")

    def count(self, state: str) -> int:
        with self._database.reading() as sql:
            query = sa.select(sa.func.count()).where(self._ours, jobs.c.state == state)
            return sql.execute(query).scalar_one()

    def oldest_queued(self) -> datetime | None:
        """When the oldest job that waits now was accepted."""
        query = sa.select(sa.func.min(jobs.c.created_at))
        with self._database.reading() as sql:
            return sql.scalar(query.where(self._ours, jobs.c.state == "queued"))

    def _one(self, query: sa.Select[Any], job_id: str) -> sa.Row[Any]:
        # PostgreSQL raises an error for a NUL, rather than finding nothing.
        if "\0" not in job_id:
            with self._database.reading() as sql:
                row = sql.execute(query.where(self._ours, jobs.c.id == job_id)).first()
            if row is not None:
                return row
        raise NoSuchJob(job_id)


def job_json(row: sa.Row[Any], result_json: str | None) -> str:
    return spliced(_fields(row), result=result_json, metadata=row.metadata_json)


def spliced(fields: dict[str, Any], **texts: str | None) -> str:
    """A JSON object of `fields`, which is not empty, and of `texts`, which are JSON already."""
    parts = [json.dumps(fields, separators=(",", ":")).removesuffix("}")]
    for name, text in texts.items():
        parts += [f',"{name}":', text or "null"]
    return "".join([*parts, "}"])


def timestamp(time: datetime | None) -> str | None:
    return None if time is None else time.strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def _fields(row: sa.Row[Any]) -> JobDocument:
    times = ("created_at", "started_at", "finished_at")
    return {
        **{name: getattr(row, name) for name in _AS_STORED},
        **{name: timestamp(getattr(row, name)) for name in times},
        "error": _decoded(row.error_json),
    }


def _for_listing(summary_json: str | None) -> str | None:
    if summary_json is None:
        return None
    summary = json.loads(summary_json)
    for name in ("history", "changes"):
        summary.pop(name, None)
    return json.dumps(summary, separators=(",", ":"))


def _decoded(text: str | None) -> Any:
    return None if text is None else json.loads(text)
