"""Totals for the metrics. They live in the database, so that any replica reports all workers."""

from typing import Any

import sqlalchemy as sa

from millplan_service.store.database import Database
from millplan_service.store.schema import tallies

_SECONDS = (0.1, 0.5, 1, 5, 15, 30, 60, 120, 300, 900, 3600)
BUCKETS: dict[str, tuple[float, ...]] = {
    "wait_seconds": _SECONDS,
    "solve_seconds": _SECONDS,
    "gap_ratio": (0.0001, 0.001, 0.01, 0.02, 0.05, 0.1, 0.25),
}


def count(
    database: Database, sql: sa.Connection, job: sa.Row[Any], summary: dict[str, Any] | None
) -> None:
    """Adds a job that has just ended, in the transaction that ends it."""
    outcome = summary["status"] if summary and job.state == "finished" else job.state
    increments = [("outcomes", outcome, 1.0)]
    observed = {
        "wait_seconds": job.started_at and (job.started_at - job.created_at).total_seconds(),
        "solve_seconds": summary and summary["seconds"],
        "gap_ratio": summary and summary["gap"],
    }
    for metric, value in observed.items():
        if isinstance(value, int | float):
            bucket = next((str(top) for top in BUCKETS[metric] if value <= top), "+Inf")
            increments += [(metric, bucket, 1.0), (metric, "sum", value)]
    _add(database, sql, job.model, increments)


def count_one(database: Database, sql: sa.Connection, model: str, metric: str, label: str) -> None:
    _add(database, sql, model, [(metric, label, 1.0)])


def _add(
    database: Database, sql: sa.Connection, model: str, increments: list[tuple[str, str, float]]
) -> None:
    upsert = database.upsert(tallies)
    added = {"value": tallies.c.value + upsert.excluded.value}
    sql.execute(
        upsert.on_conflict_do_update(index_elements=["model", "metric", "label"], set_=added),
        # One order for all writers, so that two cannot deadlock.
        [
            {"model": model, "metric": metric, "label": label, "value": value}
            for metric, label, value in sorted(increments)
        ],
    )


def totals(database: Database) -> dict[tuple[str, str, str], float]:
    """Values by model, metric and label."""
    with database.reading() as sql:
        rows = sql.execute(sa.select(tallies)).all()
    return {(row.model, row.metric, row.label): row.value for row in rows}
