"""The stores that release 1.0.0 wrote, in a database of either kind."""

import json
import shutil
from pathlib import Path

import sqlalchemy as sa
from alembic import command, config

import millplan_service.store
from millplan_service.store.database import Database
from millplan_service.store.schema import UtcTime
from tests.support import ROOT

STORES = ROOT / "tests/release/1.0.0/stores"


def released_jobs(service):
    return json.loads((STORES / f"{service}.json").read_text())


def fill_as_released(url, service):
    if url.startswith("sqlite"):
        shutil.copyfile(STORES / f"{service}.db", sa.make_url(url).database)
        return
    # Immutable, or SQLite might leave files beside the frozen ones.
    source = sa.create_engine(f"sqlite:///file:{STORES}/{service}.db?immutable=1&uri=true")
    target, setup, tables = Database(url), config.Config(), sa.MetaData()
    folder = Path(millplan_service.store.__file__).with_name("migrations")
    setup.set_main_option("script_location", str(folder))
    with source.connect() as old, target.writing() as sql:
        setup.attributes["connection"] = sql
        command.upgrade(setup, "1")
        tables.reflect(old)
        for table in (tables.tables[name] for name in ("jobs", "requests", "plans", "tallies")):
            for column in table.c:
                if isinstance(column.type, sa.DateTime):
                    column.type = UtcTime()
            sql.execute(table.insert(), [*map(dict, old.execute(table.select()).mappings())])
        sql.exec_driver_sql("SELECT setval('jobs_number_seq', max(number)) FROM jobs")
    source.dispose()
    target.close()
