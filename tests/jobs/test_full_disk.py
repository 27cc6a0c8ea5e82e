"""A full disk gives 503 and no half-written job, and work goes on once there is room."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest
import sqlalchemy as sa

from millplan_service.store.database import Database
from tests.jobs.installation import Jobs, book
from tests.probe import PROBE
from tests.system import Server, eventually

LARGE = "x" * 500_000


@pytest.fixture
def small_disk(tmp_path):
    """Whether the data folder is a tmpfs of 4 MB. Mounting one takes privileges."""
    folder = tmp_path / "data"
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", folder]
    can_try = sys.platform == "linux" and shutil.which("mount") and os.geteuid() == 0
    mounted = can_try and subprocess.run(command, capture_output=True).returncode == 0
    yield mounted
    if mounted:
        subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def filled(folder):
    with suppress(OSError), (folder / "ballast").open("wb", buffering=0) as ballast:
        for _ in range(1100):
            ballast.write(bytes(4096))
    yield
    (folder / "ballast").unlink()


@contextmanager
def limited(server, folder):
    """No file of the process may grow past the size that SQLite's log has now."""
    process = psutil.Process(server.process.pid)
    before = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, ((folder / "probe.db-wal").stat().st_size, before[1]))
    yield
    process.rlimit(psutil.RLIMIT_FSIZE, before)


def row_counts(database):
    with database.reading() as sql:
        return [
            sql.scalar(sa.text(f"SELECT count(*) FROM {name}")) for name in ("jobs", "requests")
        ]


def test_a_full_disk_under_sqlite(tmp_path, small_disk):
    folder, gate = tmp_path / "data", tmp_path / "gate"
    with Server(tmp_path, "serve", "probe", env=PROBE, lease_s=1) as server:
        jobs = Jobs(server.http)
        accepted = [jobs.running(book(gate=gate)), jobs.submit(book())]
        with filled(folder) if small_disk else limited(server, folder):
            refusal = jobs.post(book(metadata=LARGE), idempotency_key="retry")
            assert (refusal.status_code, refusal.headers["retry-after"]) == (503, "5")
            gate.touch()
            eventually(lambda: server.log().count("cannot store the result yet") >= 3)
            assert [job["state"] for job in jobs.page()["items"]] == ["queued", "running"]
        accepted.append(jobs.submit(book(metadata=LARGE), idempotency_key="retry"))
        assert [jobs.ended(job)["result"]["objective"] for job in accepted] == [10, 10, 10]
        assert jobs.count_ended() == server.log().count("job started") == 3
    database = Database(f"sqlite:///{folder}/probe.db")
    with database.reading() as sql:
        assert sql.exec_driver_sql("PRAGMA integrity_check").scalar() == "ok"
    assert row_counts(database) == [3, 3]
    database.close()


def test_postgresql_out_of_space_halfway_through_a_job(scaled):
    """The server raises its own error for a full disk, after the job's row and at its request."""
    with scaled.database.writing() as sql:
        sql.exec_driver_sql(
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN RAISE disk_full USING MESSAGE = 'No space left on device'; END $$; "
            "CREATE TRIGGER no_room BEFORE INSERT ON requests EXECUTE FUNCTION no_room()"
        )
    before = row_counts(scaled.database)
    try:
        refusal = scaled.post(book(), idempotency_key="no room")
    finally:
        with scaled.database.writing() as sql:
            sql.exec_driver_sql("DROP FUNCTION no_room CASCADE")
    assert (refusal.status_code, row_counts(scaled.database)) == (503, before)
    assert "disk is full" in refusal.json()["detail"]
    assert scaled.solve(book(), idempotency_key="no room")["state"] == "finished"
