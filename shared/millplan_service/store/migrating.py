"""Migrates in a process of its own, so that no service carries Alembic for the rest of its life."""

import subprocess
import sys
from pathlib import Path

import sqlalchemy as sa

from millplan_service.store.database import Database

_VERSIONS = Path(__file__).parent / "migrations" / "versions"


def is_up_to_date(database: Database) -> bool:
    """Revision N is in the file `vN_*.py`."""
    newest = max(int(file.name[1:].partition("_")[0]) for file in _VERSIONS.glob("v*_*.py"))
    with database.reading() as sql:
        if not sa.inspect(sql).has_table("alembic_version"):
            return False
        return sql.scalar(sa.text("SELECT version_num FROM alembic_version")) == str(newest)


def bring_up_to_date(database: Database) -> None:
    if is_up_to_date(database):
        return
    # The URL holds a password, so it is no argument.
    command, url = [sys.executable, "-P", "-m", __name__], database.url.encode()
    subprocess.run(command, input=url, capture_output=True)
    if not is_up_to_date(database):
        # Once more, and here, where its error can be raised.
        database.migrate()


if __name__ == "__main__":
    Database(sys.stdin.buffer.read().decode()).migrate()
