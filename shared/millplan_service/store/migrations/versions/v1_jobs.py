"""Jobs, their requests and plans, and the tallies behind the metrics."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    time = sa.DateTime(timezone=True)
    op.create_table(
        "jobs",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("id", sa.String(36), nullable=False),
        sa.Column("model", sa.String(200), nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("state", sa.String(16), nullable=False),
        sa.Column("created_at", time, nullable=False),
        sa.Column("started_at", time),
        sa.Column("finished_at", time),
        sa.Column("metadata_json", sa.Text, nullable=False),
        sa.Column("summary_json", sa.Text),
        sa.Column("error_json", sa.Text),
        sa.Column("request_id", sa.String(64)),
        sa.Column("request_hash", sa.String(64), nullable=False),
        sa.Column("idempotency_key", sa.String(255)),
        sa.Column("time_limit_s", sa.Float, nullable=False),
        sa.Column("spent_s", sa.Float, nullable=False),
        sa.Column("deaths", sa.Integer, nullable=False),
        sa.Column("stop_requested", sa.Boolean, nullable=False),
        sa.Column("lease", sa.String(36)),
        sa.Column("heartbeat_at", time),
        sa.Column("sent_at", time),
        sa.Column("callback_url", sa.Text),
        sa.Column("callback_due_at", time),
        sa.Column("callback_attempts", sa.Integer, nullable=False),
        sa.UniqueConstraint("id", name="jobs_id"),
        sa.UniqueConstraint("model", "idempotency_key", name="jobs_idempotency_key"),
        sqlite_autoincrement=True,
    )
    op.create_index("jobs_by_state", "jobs", ["state", "number"])
    op.create_index("jobs_by_model", "jobs", ["model", "number"])
    op.create_index("jobs_by_finish", "jobs", ["finished_at"])
    op.create_index("jobs_by_callback", "jobs", ["callback_due_at"])
    for name in ("requests", "plans"):
        owner = sa.ForeignKey("jobs.id", ondelete="CASCADE", name=f"{name}_job")
        op.create_table(
            name,
            sa.Column("job_id", sa.String(36), owner, primary_key=True),
            sa.Column("json", sa.Text, nullable=False),
        )
    op.create_table(
        "tallies",
        sa.Column("model", sa.String(200), primary_key=True),
        sa.Column("metric", sa.String(64), primary_key=True),
        sa.Column("label", sa.String(64), primary_key=True),
        sa.Column("value", sa.Float, nullable=False),
    )
