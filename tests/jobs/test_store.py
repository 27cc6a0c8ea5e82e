"""Migrations and leases, on both databases, with no web process."""

import subprocess
import sys
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from millplan_service.jobs.leases import LOOK_S, Recovery
from millplan_service.settings import BadSetting, Settings
from millplan_service.store.database import Database, url_of
from millplan_service.store.lifecycle import LeaseLost, Lifecycle
from millplan_service.store.migrating import bring_up_to_date, is_up_to_date
from millplan_service.store.reading import Reader
from millplan_service.store.schema import metadata
from millplan_service.store.upkeep import Upkeep

MODEL = "probe/countdown"
MIGRATE_WHEN_TOLD = """
import sys, alembic.command
from millplan_service.store.database import Database
database = Database(sys.argv[1])
print(flush=True)
sys.stdin.read()
database.migrate()
"""


@pytest.fixture(params=["sqlite", "postgresql"])
def url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/jobs.db"
    return request.getfixturevalue("postgres").create(uuid.uuid4().hex)


@pytest.fixture
def database(url):
    opened = Database(url)
    opened.migrate()
    yield opened
    opened.close()


@pytest.fixture
def lifecycle(database):
    return Lifecycle(database, {MODEL: "min"})


def test_the_migrations_make_the_schema(database):
    with database.reading() as sql:
        assert compare_metadata(MigrationContext.configure(sql), metadata) == []
    assert is_up_to_date(database)


def test_the_data_folder_may_have_any_name(tmp_path):
    folder = tmp_path / "Aço%20plans, week 12?"
    database = Database(url_of("probe", Settings(data_dir=folder, database_url=None)))
    bring_up_to_date(database)
    database.close()
    assert list(tmp_path.iterdir()) == [folder]
    assert (folder / "probe.db").exists()


def test_replicas_that_migrate_together_take_turns(url):
    command, pipe = [sys.executable, "-c", MIGRATE_WHEN_TOLD, url], subprocess.PIPE
    replicas = [subprocess.Popen(command, stdin=pipe, stdout=pipe) for _ in range(3)]
    for replica in replicas:
        with replica.stdout:
            replica.stdout.readline()
    for replica in replicas:
        replica.stdin.close()
    assert [replica.wait() for replica in replicas] == [0, 0, 0]


def test_a_newer_releases_database_is_left_alone(database):
    with database.writing() as sql:
        sql.exec_driver_sql("UPDATE alembic_version SET version_num = '999'")
    with pytest.raises(BadSetting, match="newer millplan"):
        bring_up_to_date(database)


@pytest.mark.parametrize("by_id", [False, True])
def test_one_of_many_claims_wins(url, lifecycle, by_id):
    job, together = lifecycle.add(MODEL, {}, 30, None, 10), threading.Barrier(6)

    def claim(_):
        own = Database(url)
        with own.reading():
            together.wait()
        lease = Lifecycle(own, {MODEL: "min"}).claim(job.id if by_id else None)
        own.close()
        return lease

    with ThreadPoolExecutor(6) as pool:
        assert [lease.job_id for lease in pool.map(claim, range(6)) if lease] == [job.id]


def test_only_unbroken_silence_loses_a_lease(database, lifecycle):
    lifecycle.add(MODEL, {}, 30, None, 10)
    lease, running_here = lifecycle.claim(), []
    recovery = Recovery(lifecycle, Upkeep(database, [MODEL]), 3 * LOOK_S, lambda: running_here)

    def state_after(looks):
        for _ in range(looks):
            recovery.look()
        return Reader(database, MODEL).summary(lease.job_id)["state"]

    assert state_after(3) == "running"
    lifecycle.renew(lease, 1, None)
    assert state_after(3) == "running"
    running_here.append(lease.job_id)
    assert state_after(3) == "running"
    running_here.clear()
    assert state_after(1) == "queued"
    assert lifecycle.claim().task.spent_s == 1
    with pytest.raises(LeaseLost):
        lifecycle.finish(lease, None, None)


def test_a_stopped_job_whose_worker_died_still_has_a_result(database, lifecycle):
    job = lifecycle.add(MODEL, {}, 30, None, 10)
    lifecycle.claim()
    lifecycle.stop(job.id)
    lifecycle.recover(*Upkeep(database, [MODEL]).heartbeats()[0])
    ended = Reader(database, MODEL).job(job.id)
    assert (ended["state"], ended["result"]["status"]) == ("finished", "no_plan")
    assert ended["result"]["stop_reason"] == "stopped"
