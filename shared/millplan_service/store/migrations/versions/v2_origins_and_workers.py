"""A job's priority, parent, keys, release and attempts, its name for searches, and live workers.

Columns are only added: SQLite would have to copy the table for anything else, and dropping the old
one would take the requests and plans with it.
"""

import sqlalchemy as sa
from alembic import op

revision = "2"
down_revision = "1"


def upgrade() -> None:
    for column in (
        sa.Column("priority", sa.Integer, nullable=False, server_default="0"),
        sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
        sa.Column("release", sa.String(64)),
        sa.Column("parent_id", sa.String(36)),
        sa.Column("created_by", sa.String(64)),
        sa.Column("stopped_by", sa.String(64)),
        sa.Column("folded_name", sa.Text),
    ):
        op.add_column("jobs", column)
    op.create_index("jobs_by_parent", "jobs", ["parent_id", "number"])
    op.create_table(
        "workers",
        sa.Column("id", sa.String(36), primary_key=True),
        sa.Column("service", sa.String(200), nullable=False),
        sa.Column("alive_until", sa.DateTime(timezone=True), nullable=False),
    )
    # Only 1.0.0 wrote revision 1. It counted deaths, but not the reruns after a shutdown.
    op.execute(
        "UPDATE jobs SET \"release\" = '1.0.0', attempts = CASE "
        "WHEN state = 'queued' AND deaths > 0 THEN deaths ELSE deaths + 1 END "
        "WHERE started_at IS NOT NULL"
    )
    _fold_names(op.get_bind())


def _fold_names(sql: sa.Connection) -> None:
    named = sql.execute(sa.text("SELECT number, name FROM jobs WHERE name IS NOT NULL"))
    if rows := [{"number": number, "folded": name.casefold()} for number, name in named]:
        sql.execute(sa.text("UPDATE jobs SET folded_name = :folded WHERE number = :number"), rows)
