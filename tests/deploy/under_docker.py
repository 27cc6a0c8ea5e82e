"""The image and the compose file on a real Docker engine. `make test-docker` runs this file.

One stack serves all tests, in their order. It begins as a volume and an .env of release 1.0.0, and
the last test puts its backup into a new installation.
"""

import json
import shutil

import pytest
from standardwebhooks import Webhook

from millplan_service.registry import service_names
from tests.deploy.stack import Stack, route
from tests.jobs.certificates import write_certificate
from tests.jobs.installation import samples
from tests.jobs.old_stores import fill_as_released, released_jobs
from tests.jobs.receiver import Receiver
from tests.release.test_promises import holds
from tests.support import INSTANCES
from tests.system import eventually, free_port

SCHEDULE, STRIPS = "galvanizing/schedule", "slitting-rolling/strips"
WORKER = "slitting-rolling-worker"
FIRST_SERVICES = [
    *("compartment-knapsack", "furniture-lotsizing", "galvanizing"),
    *("slitting-rolling", "steelmaking-sequencing"),
]


def start_as_first_release(stack):
    """Its own PostgreSQL container, filled with the jobs that it stored."""
    stack.check_out_first_release()
    port = free_port()
    published = {"services": {"postgres": {"ports": [f"127.0.0.1:{port}:5432"]}}}
    (stack.folder / "published.json").write_text(json.dumps(published))
    stack.compose("down", "--volumes", "--remove-orphans")
    files = ["-f", "docker-compose.yml", "-f", "published.json"]
    stack.compose(*files, "up", "--detach", "--wait", "postgres", "redis")
    address = f"postgresql://millplan:{stack.variables['POSTGRES_PASSWORD']}@127.0.0.1:{port}"
    for service in FIRST_SERVICES:
        fill_as_released(f"{address}/{service}", service)


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    stack = Stack(tmp_path_factory.mktemp("docker") / "checkout")
    stack.folder.mkdir()
    try:
        start_as_first_release(stack)
        stack.check_out_this_release()
        stack.first_backup = stack.script("backup.sh", "before upgrade")
        stack.up("--build")
        yield stack
    finally:
        stack.compose("down", "--volumes", "--remove-orphans")


def assert_holds_the_first_releases_jobs(stack):
    for stored in (each for service in FIRST_SERVICES for each in released_jobs(service)):
        job, key = stored["job"], {"Idempotency-Key": stored["key"]}
        assert holds(stack.get(route(job)), job)
        again = stack.http.post(f"/v1/{job['model']}/jobs", json=stored["request"], headers=key)
        assert again.json()["id"] == job["id"]


def test_a_volume_and_an_env_of_the_first_release_come_up_whole(stack):
    health = [each["State"]["Health"]["Status"] for each in stack.containers()]
    assert health == ["healthy"] * (2 * len(service_names()) + 3)
    assert_holds_the_first_releases_jobs(stack)
    users = "SELECT DISTINCT usename FROM pg_stat_activity WHERE datname = 'galvanizing'"
    assert stack.sql("postgres", users) == "galvanizing"


def test_all_run_one_image_without_root(stack):
    ours = stack.containers("gateway", *service_names(), WORKER)
    assert len({each["Image"] for each in ours}) == 1
    assert stack.compose("exec", "-T", WORKER, "id", "-u").strip() == "10001"


def test_every_model_that_the_gateway_lists_solves_its_example(stack):
    models = stack.get("/v1/models")["items"]
    assert sorted({model["service"] for model in models}) == service_names()
    for model in models:
        job = stack.solve(model["path"])
        assert job["state"] == "finished", job
        assert job["result"]["status"] in ("optimal", "feasible"), job
        assert stack.http.get(f"{route(job)}/report.html").status_code == 200


def test_workers_run_on_the_images_kernels_and_compile_none(stack):
    for service in service_names():
        same = ["diff", "-rq", "/opt/millplan/kernels", "/tmp/kernels"]
        stack.compose("exec", "-T", f"{service}-worker", *same)
    assert ".nbi" in stack.compose("exec", "-T", WORKER, "ls", "-R", "/tmp/kernels")


def test_the_gateway_wants_its_key_and_serves_the_console(stack):
    assert stack.http.get("/v1/models", headers={"X-API-Key": ""}).status_code == 401
    for path in ("/", "/console/main.js", "/docs"):
        assert stack.http.get(path, headers={"X-API-Key": ""}).status_code == 200


def test_a_killed_workers_job_finishes_on_a_second(stack):
    stack.up("--scale", f"{WORKER}=2")
    eventually(lambda: samples(stack.http)["millplan_live_workers", "slitting-rolling"] == 2)
    request = json.loads((INSTANCES / STRIPS / "random-300x70.json").read_text())
    request["options"] = {"time_limit_s": 15, "gap": 0, "threads": 1}
    job = stack.http.post(f"/v1/{STRIPS}/jobs", json=request).json()
    before = stack.when(job, lambda now: (now["result"] or {}).get("plan"))
    workers = [each["Id"] for each in stack.containers(WORKER)]
    (busy,) = (
        each for each in workers if job["id"] in stack.attempt("docker", "logs", each).stderr
    )
    stack.run("docker", "kill", busy)
    ended = stack.when(job, lambda now: now["finished_at"])
    assert (ended["state"], ended["attempts"]) == ("finished", 2)
    assert ended["result"]["objective"] <= before["result"]["objective"]
    assert samples(stack.http)["millplan_deaths_total", STRIPS] == 1
    stack.run("docker", "start", busy)


def test_a_backup_that_fails_says_so_and_spoils_none(stack):
    folder = stack.folder.parent / "backups/good"
    assert stack.script("backup.sh", "backups/good").returncode == 0
    good = {file.name: file.read_bytes() for file in folder.iterdir()}
    assert set(good) == {"MANIFEST", *(f"{name}.dump" for name in service_names())}
    stack.sql("postgres", "CREATE DATABASE shut ALLOW_CONNECTIONS false")
    attempts = [stack.script("backup.sh", name) for name in ("backups/good", "backups/bad")]
    stack.sql("postgres", "DROP DATABASE shut")
    assert [(each.returncode, "No backup" in each.stderr) for each in attempts] == [(1, True)] * 2
    assert {file.name: file.read_bytes() for file in folder.iterdir()} == good
    assert list(folder.with_name("bad").iterdir()) == []


def test_a_restore_that_fails_says_so_and_changes_nothing(stack):
    job, backups = stack.solve(SCHEDULE), stack.folder.parent / "backups"
    for name in ("cut", "unreadable"):
        dump = shutil.copytree(backups / "good", backups / name) / "steelmaking-sequencing.dump"
        dump.write_bytes(dump.read_bytes()[:-100])
    sums = stack.attempt("sh", "-c", "cksum *.dump", cwd=backups / "unreadable").stdout
    (backups / "unreadable/MANIFEST").write_text(sums)
    for name in ("absent", "bad", "cut", "unreadable"):
        ended = stack.script("restore.sh", f"backups/{name}")
        assert (ended.returncode, "Nothing was restored" in ended.stderr) == (1, True)
    assert stack.get(route(job)) == job
    assert stack.sql("postgres", "SELECT count(*) FROM pg_database WHERE datname ~ '[.]'") == "0"


def test_a_restore_goes_back_past_a_later_releases_tables(stack):
    assert stack.first_backup.returncode == 0, stack.first_backup.stderr
    later = stack.solve(SCHEDULE)
    stack.sql("galvanizing", "CREATE TABLE later (job varchar(36) REFERENCES jobs (id))")
    stack.sql("galvanizing", "UPDATE alembic_version SET version_num = '999'")
    ended = stack.script("restore.sh", "before upgrade")
    assert ended.returncode == 0, ended.stderr
    assert stack.http.get(route(later)).status_code == 404
    assert stack.sql("galvanizing", "SELECT to_regclass('later')") == ""
    assert_holds_the_first_releases_jobs(stack)
    assert (stack.solve(SCHEDULE)["state"], len(stack.containers(WORKER))) == ("finished", 2)


def test_a_restore_can_leave_the_databases_as_the_older_release_needs_them(stack):
    assert stack.script("restore.sh", "--stay-down", "before upgrade").returncode == 0
    assert stack.containers("gateway", "galvanizing", WORKER) == []
    assert stack.sql("galvanizing", "SELECT version_num FROM alembic_version") == "1"


def test_a_new_installation_takes_a_backup_and_trusts_a_private_authority(stack):
    """With a new .env, whose roles have passwords of their own."""
    kept = {n: v for n, v in stack.variables.items() if n.startswith(("COMPOSE_", "GATEWAY_"))}
    stack.compose("down", "--volumes")
    (stack.folder / ".env").unlink()
    stack.run("sh", "deploy/secrets.sh")
    stack.http.headers["X-API-Key"] = stack.variables["MILLPLAN_API_KEYS"]
    stack.set(**kept)
    stack.up("redis")
    (network,) = stack.containers("redis")[0]["NetworkSettings"]["Networks"].values()
    # The test's own end of the stack's network.
    address = network["Gateway"]
    certificate = write_certificate(stack.folder, address)
    with Receiver(address, certificate) as receiver:
        stack.set(SSL_CERT_FILE=certificate.file, MILLPLAN_CALLBACK_HOSTS=receiver.host)
        ended = stack.script("restore.sh", "backups/good")
        assert ended.returncode == 0, ended.stderr
        assert_holds_the_first_releases_jobs(stack)
        job = stack.solve(SCHEDULE, callback_url=receiver.url)
        (call,) = eventually(lambda: receiver.calls_for(job))
    signer = Webhook(stack.variables["MILLPLAN_CALLBACK_SECRET"])
    assert signer.verify(call.body, call.headers)["type"] == "job.finished"
