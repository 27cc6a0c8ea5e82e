"""Migrations and leases, on both databases, with no web process."""

import json
import subprocess
import sys
import threading
import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from millplan_service.jobs.leases import LOOK_S, Recovery
from millplan_service.jobs.messages import Snapshot
from millplan_service.settings import BadSetting, Settings
from millplan_service.store.database import Database, url_of
from millplan_service.store.lifecycle import KeyReused, LeaseLost, Lifecycle
from millplan_service.store.migrating import bring_up_to_date, is_up_to_date
from millplan_service.store.reading import Filter, Reader
from millplan_service.store.schema import metadata
from millplan_service.store.upkeep import Upkeep
from tests.jobs.old_stores import fill_as_released, released_jobs
from tests.release.test_promises import holds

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


@pytest.mark.parametrize("service", ["furniture-lotsizing", "steelmaking-sequencing"])
def test_a_store_of_the_first_release_is_migrated_whole(url, service):
    fill_as_released(url, service)
    database = Database(url)
    with database.writing() as sql:
        sql.exec_driver_sql("UPDATE jobs SET name = 'AÇO 12', deaths = 2")
    bring_up_to_date(database)
    for stored in released_jobs(service):
        before = stored["job"] | {"name": "AÇO 12"}
        model, job_id = before["model"], before["id"]
        reader, lifecycle = Reader(database, model), Lifecycle(database, {model: "min"})
        job = reader.job(job_id)
        assert holds(job, before)
        assert (job["release"], job["attempts"], job["priority"]) == ("1.0.0", 3, 0)
        assert json.loads(reader.request(job_id)) == stored["request"]
        assert lifecycle.add(model, stored["request"], 30, stored["key"], 10).id == job_id
        assert listed(reader, name_contains="aço") == [job_id]
    with database.reading() as sql:
        assert compare_metadata(MigrationContext.configure(sql), metadata) == []
    database.close()


def listed(reader, **wanted):
    return [job["id"] for job in json.loads(reader.page(Filter(**wanted), None, 50))["items"]]


def test_a_key_stands_for_one_parent_and_one_identity(database, lifecycle):
    parent, reader = lifecycle.add(MODEL, {}, 30, None, 10).id, Reader(database, MODEL)

    def revise(request, parent_id=parent, identity="the change"):
        return lifecycle.add(MODEL, request, 30, "key", 10, parent_id=parent_id, identity=identity)

    child = revise({"previous": 1}).id
    assert revise({"previous": 2}).id == child
    for other in ({"parent_id": child}, {"identity": "another"}):
        with pytest.raises(KeyReused):
            revise({"previous": 1}, **other)
    lifecycle.delete(parent)
    assert (listed(reader, parent_id=parent), listed(reader, parent_id=child)) == ([child], [])
    assert reader.job(child)["parent_id"] == parent


def test_a_page_leaves_histories_and_changes_out(database, lifecycle):
    job, reader = lifecycle.add(MODEL, {}, 30, None, 10), Reader(database, MODEL)
    lifecycle.finish(
        lifecycle.claim(), Snapshot.empty("min", 1).with_figures(history=[1], changes={}), None
    )
    assert reader.job(job.id)["result"]["history"] == [1]
    (item,) = json.loads(reader.page(Filter(), None, 1))["items"]
    assert not {"history", "changes"} & set(item["result"])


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


def test_one_of_many_claims_wins(url, lifecycle):
    job, together = lifecycle.add(MODEL, {}, 30, None, 10), threading.Barrier(6)

    def claim(_):
        own = Database(url)
        with own.reading():
            together.wait()
        lease = Lifecycle(own, {MODEL: "min"}).claim()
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
