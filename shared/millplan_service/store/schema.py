"""The tables. A change here needs a migration in `migrations/versions`; a test compares them.

Documents are JSON text, kept as they were written, so a later release reads them without
validating them against its own contracts. Requests and plans have tables of their own, because
SQLite rewrites a whole row for each heartbeat.
"""

from datetime import UTC, datetime

import sqlalchemy as sa


class UtcTime(sa.TypeDecorator[datetime]):
    """SQLite gives times back without their zone."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        if value is None:
            return None
        return value.replace(tzinfo=UTC) if value.tzinfo is None else value.astimezone(UTC)


def now() -> datetime:
    return datetime.now(UTC)


metadata = sa.MetaData()

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
    sa.Column("id", sa.String(36), nullable=False),
    sa.Column("model", sa.String(200), nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("state", sa.String(16), nullable=False),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("started_at", UtcTime),
    sa.Column("finished_at", UtcTime),
    sa.Column("metadata_json", sa.Text, nullable=False),
    sa.Column("summary_json", sa.Text),
    sa.Column("error_json", sa.Text),
    sa.Column("request_id", sa.String(64)),
    sa.Column("request_hash", sa.String(64), nullable=False),
    sa.Column("idempotency_key", sa.String(255)),
    sa.Column("time_limit_s", sa.Float, nullable=False),
    sa.Column("spent_s", sa.Float, nullable=False, default=0),
    sa.Column("deaths", sa.Integer, nullable=False, default=0),
    sa.Column("stop_requested", sa.Boolean, nullable=False, default=False),
    sa.Column("lease", sa.String(36)),
    sa.Column("heartbeat_at", UtcTime),
    sa.Column("sent_at", UtcTime),
    sa.Column("callback_url", sa.Text),
    sa.Column("callback_due_at", UtcTime),
    sa.Column("callback_attempts", sa.Integer, nullable=False, default=0),
    sa.Column("priority", sa.Integer, nullable=False, server_default="0"),
    sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
    sa.Column("release", sa.String(64)),
    # No foreign key: a job remembers its parent after that has been deleted.
    sa.Column("parent_id", sa.String(36)),
    sa.Column("created_by", sa.String(64)),
    sa.Column("stopped_by", sa.String(64)),
    # SQLite's own case folding knows only ASCII, and PostgreSQL's depends on its locale.
    sa.Column("folded_name", sa.Text),
    sa.UniqueConstraint("id", name="jobs_id"),
    sa.UniqueConstraint("model", "idempotency_key", name="jobs_idempotency_key"),
    sa.Index("jobs_by_state", "state", "number"),
    sa.Index("jobs_by_model", "model", "number"),
    sa.Index("jobs_by_finish", "finished_at"),
    sa.Index("jobs_by_callback", "callback_due_at"),
    sa.Index("jobs_by_parent", "parent_id", "number"),
    sqlite_autoincrement=True,
)
SMALL_COLUMNS = [column for column in jobs.c if column.name != "metadata_json"]


def _document_table(name: str) -> sa.Table:
    owner = sa.ForeignKey("jobs.id", ondelete="CASCADE", name=f"{name}_job")
    return sa.Table(
        name,
        metadata,
        sa.Column("job_id", sa.String(36), owner, primary_key=True),
        sa.Column("json", sa.Text, nullable=False),
    )


requests = _document_table("requests")
plans = _document_table("plans")

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", sa.String(36), primary_key=True),
    sa.Column("service", sa.String(200), nullable=False),
    sa.Column("alive_until", UtcTime, nullable=False),
)

tallies = sa.Table(
    "tallies",
    metadata,
    sa.Column("model", sa.String(200), primary_key=True),
    sa.Column("metric", sa.String(64), primary_key=True),
    sa.Column("label", sa.String(64), primary_key=True),
    sa.Column("value", sa.Float, nullable=False),
)
