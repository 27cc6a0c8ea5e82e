"""`millplan up`, and the gateway in front of more than one service."""

import json
import os
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import httpx

from tests.jobs.installation import SECRET, Jobs, book, samples
from tests.jobs.servers import Redis
from tests.probe import PROBE
from tests.support import INSTANCES
from tests.system import Server, System, environment, eventually, free_port, is_alive

POOR_PLATFORM = Path(__file__).with_name("poor_platform")


def is_ready(server):
    with suppress(httpx.TransportError):
        return server.http.get("/readyz").status_code == 200


def test_a_service_that_dies_is_503_alone_and_is_started_again(tmp_path):
    penteado = json.loads((INSTANCES / "galvanizing/schedule/penteado.json").read_text())
    gate = tmp_path / "gate"
    with System(tmp_path, "probe", "galvanizing", env=PROBE, lease_s=1) as system:
        jobs = Jobs(system.http)
        job = jobs.running(book(gate=gate))
        models = system.http.get("/v1/models").json()
        # The supervisor is paused, so that the service stays down for as long as the test looks.
        system.process.send_signal(signal.SIGSTOP)
        try:
            (service,) = system.descendants("serve", "probe")
            service.kill()
            eventually(lambda: not is_alive(service))
            assert jobs.post(book()).status_code == 503
            assert system.http.get("/readyz").json()["detail"] == "probe does not answer"
            assert system.http.get("/v1/models").json() == models
            up = samples(system.http)
            assert [up["millplan_service_up", name] for name in ("probe", "galvanizing")] == [0, 1]
            solved = system.http.post("/v1/galvanizing/schedule/solve", json=penteado).json()
            assert round(solved["result"]["objective"], 3) == 388.889
        finally:
            system.process.send_signal(signal.SIGCONT)
        eventually(lambda: is_ready(system))
        jobs.showing(job, 109)
        gate.touch()
        assert jobs.ended(job)["result"]["status"] == "optimal"


def test_up_leaves_nothing_behind_and_resumes_its_jobs(tmp_path):
    """`stop` fails if any process is left."""
    gate = tmp_path / "gate"
    with (
        System(tmp_path, "probe", env=PROBE, short_job_s=0) as system,
        ThreadPoolExecutor() as pool,
    ):
        jobs = Jobs(system.http)
        waiting = pool.submit(jobs.post, book(gate=gate), "/solve")
        (job,) = eventually(lambda: jobs.page()["items"])
        jobs.showing(job, 110)
        assert len(system.descendants()) == 3
        system.stop()
        assert (system.process.returncode, waiting.result().status_code) == (0, 202)
        system.start().wait_until_ready()
        jobs.showing(job, 109)
        system.stop(kill=True)
        gate.touch()
        system.start().wait_until_ready()
        assert jobs.ended(job)["result"]["status"] == "optimal"
        assert jobs.count_ended() == 1


def test_with_a_broker_up_starts_workers_too(tmp_path, postgres):
    with Redis() as redis:
        settings = {"database_url": postgres.create("up"), "broker_url": redis.url}
        with System(tmp_path, "probe", env=PROBE, **settings) as system:
            assert Jobs(system.http).solve(book(limit_s=5))["result"]["status"] == "optimal"
            (worker,) = system.descendants("worker", "probe")
            assert worker.children() == system.solvers()


def test_up_needs_neither_sighup_nor_a_new_sqlite(tmp_path):
    """With a broker too, whose worker then shares the service's SQLite file."""
    poor = {"PYTHONPATH": os.pathsep.join([PROBE["PYTHONPATH"], str(POOR_PLATFORM)])}
    with Redis() as redis, System(tmp_path, "probe", env=poor, broker_url=redis.url) as system:
        jobs = Jobs(system.http)
        job = jobs.solve(book(limit_s=5), idempotency_key="once")
        assert job["result"]["status"] == "optimal"
        assert jobs.solve(book(limit_s=5), idempotency_key="once") == job
        assert jobs.stop(jobs.running(book("wait", limit_s=30)))["state"] == "finished"
        assert system.log().count("SQLite 3.34.1") >= 3


def test_a_solver_that_holds_the_gil_does_not_outlive_its_service(tmp_path):
    with Server(tmp_path, "serve", "probe", env=PROBE, short_job_s=0) as server:
        gate, jobs = tmp_path / "gate", Jobs(server.http)
        jobs.running(book("hold_gil", gate=gate))
        (solver,) = server.solvers()
        gate.touch()
        eventually(lambda: not gate.exists())
        server.stop(kill=True)
        assert not is_alive(solver)


def test_a_gateway_that_is_told_to_end_answers_those_who_wait(embedded, tmp_path):
    settings = {"service_urls": f"probe={embedded.replicas[0].url}", "service_secret": SECRET}
    with Server(tmp_path, "serve", "gateway", **settings) as gateway, ThreadPoolExecutor() as pool:
        waiting = pool.submit(Jobs(gateway.http).post, book("wait"), "/solve")
        (job,) = eventually(lambda: embedded.page(state="running")["items"])
        gateway.stop()
        assert waiting.result().json()["type"] == "urn:millplan:unavailable"
    assert embedded.get(job)["state"] == "running"


def test_what_keeps_it_from_starting_is_said_plainly(tmp_path):
    def message(*arguments, **settings):
        options = {"env": environment(**settings) | PROBE, "capture_output": True, "text": True}
        ended = subprocess.run([*Server.command, *arguments], cwd=tmp_path, timeout=100, **options)
        assert ended.returncode == 2
        assert "Traceback" not in ended.stderr
        return ended.stderr

    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "choose another" in message("up", "--port", str(taken.getsockname()[1]))
    assert "MILLPLAN_BROKER_URL" in message("worker", "probe")
    assert "MILLPLAN_DATABASE_URL" in message(
        "worker", "probe", broker_url=f"redis://127.0.0.1:{free_port()}"
    )
    assert list(tmp_path.iterdir()) == []
    (tmp_path / "probe.db").write_text("These are somebody's notes. " * 20)
    assert "not a database" in message("up", "--only", "probe", "--port", "0", "--data-dir", ".")
