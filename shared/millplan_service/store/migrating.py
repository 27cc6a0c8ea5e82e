"""Migrates in a process of its own, so that no service carries Alembic for the rest of its life."""

import subprocess
import sys
from pathlib import Path

import sqlalchemy as sa

from millplan_service.store.database import Database
from millplan_service.store.schema import metadata

_VERSIONS = Path(__file__).parent / "migrations" / "versions"


def is_up_to_date(database: Database) -> bool:
    with database.reading() as sql:
        if not sa.inspect(sql).has_table("alembic_version"):
            return False
        return sql.scalar(sa.text("SELECT version_num FROM alembic_version")) == _newest()


def bring_up_to_date(database: Database) -> None:
    if database.is_sqlite and not is_up_to_date(database):
        _create_if_empty(database)
    if is_up_to_date(database):
        return
    # The URL holds a password, so it is no argument.
    command, url = [sys.executable, "-P", "-m", __name__], database.url.encode()
    subprocess.run(command, input=url, capture_output=True)
    if not is_up_to_date(database):
        # Once more, and here, where its error can be raised.
        database.migrate()


def _create_if_empty(database: Database) -> None:
    """Saves a first start the two seconds that it takes to load Alembic."""
    with database.writing() as sql:
        if sa.inspect(sql).get_table_names():
            return
        metadata.create_all(sql)
        revision = sa.Column("version_num", sa.String(32), primary_key=True)
        stamp = sa.Table("alembic_version", sa.MetaData(), revision)
        stamp.create(sql)
        sql.execute(stamp.insert().values(version_num=_newest()))


def _newest() -> str:
    """Revision N is in the file `vN_*.py`."""
    return str(max(int(file.name[1:].partition("_")[0]) for file in _VERSIONS.glob("v*_*.py")))


if __name__ == "__main__":
    Database(sys.stdin.buffer.read().decode()).migrate()
