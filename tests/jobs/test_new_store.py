"""A new SQLite store is made without Alembic, and is the one that the migrations would make."""

import subprocess

import sqlalchemy as sa

from millplan_service.store.database import Database
from millplan_service.store.migrating import bring_up_to_date


def contents(database):
    with database.reading() as sql:
        found = sa.inspect(sql)
        return {
            table: (
                sorted(repr(column) for column in found.get_columns(table)),
                sorted(map(repr, found.get_indexes(table) + found.get_unique_constraints(table))),
                found.get_foreign_keys(table),
                sql.exec_driver_sql(f"SELECT * FROM {table}").all(),
            )
            for table in found.get_table_names(sqlite_include_internal=True)
        }


def test_a_new_store_is_like_a_migrated_one(tmp_path, monkeypatch):
    new, migrated = (Database(f"sqlite:///{tmp_path / name}") for name in ("new", "migrated"))
    migrated.migrate()
    monkeypatch.delattr(subprocess, "run")
    bring_up_to_date(new)
    assert contents(new) == contents(migrated)
    new.migrate()
    assert contents(new) == contents(migrated)
    new.close()
    migrated.close()
