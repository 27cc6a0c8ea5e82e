"""A database or a service that is there and says nothing. No caller may wait for ever."""

import signal
import socket
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

import httpx
import pytest

from millplan_service.store.database import Database, StoreUnavailable
from tests.jobs.installation import SECRET, Jobs, book
from tests.jobs.relay import Relay
from tests.probe import COUNTDOWN, PROBE
from tests.system import Server, eventually

PATIENCE_S = 60
"""Far above every deadline, and only half of the gateway's limit for any answer."""


def through(relay, postgres):
    return postgres.create(uuid.uuid4().hex).replace(f":{postgres.port}/", f":{relay.port}/")


def detail(server, path):
    with suppress(httpx.ConnectError):
        return server.http.get(path, timeout=PATIENCE_S).json().get("detail")


def test_a_failover_gives_503_and_then_heartbeats_and_jobs_go_on(postgres, tmp_path):
    gate = tmp_path / "gate"
    with Relay(postgres.port) as relay, ExitStack() as exits:
        url = through(relay, postgres)
        with relay.failing_over():
            server = Server(tmp_path, "serve", "probe", env=PROBE, database_url=url, short_job_s=0)
            exits.push(server)
            assert "waiting for its database" in eventually(lambda: detail(server, "/readyz"))
            assert "waiting for its database" in detail(server, f"{COUNTDOWN}/jobs")
            assert server.http.get("/healthz").status_code == 200
        jobs, own = Jobs(server.wait_until_ready().http), Database(url)
        exits.callback(own.close)
        job = jobs.running(book(gate=gate))
        with ThreadPoolExecutor(20) as pool, own.reading() as sql, relay.failing_over():
            refusals = [pool.submit(detail, server, f"{COUNTDOWN}/jobs") for _ in range(20)]
            with pytest.raises(Exception, match="no answer for 10 s"):
                sql.exec_driver_sql("SELECT 1")
            assert all("database cannot be reached" in each.result() for each in refusals)
            assert "database does not answer" in detail(server, "/readyz")

        def heartbeat():
            with suppress(StoreUnavailable), own.reading() as sql:
                return sql.exec_driver_sql("SELECT heartbeat_at FROM jobs").scalar()

        last = eventually(heartbeat)
        eventually(lambda: (heartbeat() or last) > last)
        gate.touch()
        job = jobs.ended(job)
        assert (job["result"]["status"], job["attempts"]) == ("optimal", 1)


def test_health_fails_while_a_chore_hangs(embedded):
    server = embedded.replicas[1]
    with embedded.database.writing():
        assert "has hung for" in eventually(lambda: detail(server, "/healthz"))
    eventually(lambda: server.http.get("/healthz").status_code == 200)


@contextmanager
def frozen(server):
    server.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        server.process.send_signal(signal.SIGCONT)


def test_a_frozen_service_is_503_also_for_those_who_wait(scaled):
    with ThreadPoolExecutor() as pool:
        options = {"json": book("wait"), "timeout": PATIENCE_S}
        waiting = pool.submit(scaled.call, "POST", "/solve", **options)
        eventually(lambda: scaled.page(state="running")["items"])
        with frozen(scaled.replicas[0]):
            assert scaled.call("GET", "/jobs", timeout=PATIENCE_S).status_code == 503
            assert waiting.result().status_code == 503
    assert scaled.call("GET", "/jobs").status_code == 200


def test_a_service_that_dies_within_an_answer_ends_the_callers_connection(embedded):
    # As JSON in ASCII it is 30 MB, more than all sockets on its way can hold.
    job = embedded.solve(book(metadata="é" * 5_000_000))
    route = f"{COUNTDOWN}/jobs/{job['id']}"
    with embedded.http.stream("GET", route, timeout=PATIENCE_S) as answer:
        embedded.replicas[0].stop(kill=True)
        with pytest.raises(httpx.RemoteProtocolError, match="without sending complete message"):
            answer.read()
    embedded.other.call("DELETE", f"/jobs/{job['id']}")


@pytest.mark.parametrize(("hard_limit", "asked", "served"), [(4096, 520, 520), (256, 80, 64)])
def test_event_streams_never_use_up_the_gateways_descriptors(
    embedded, tmp_path, hard_limit, asked, served
):
    class Limited(Server):
        limits = f'ulimit -S -n 256 && ulimit -H -n {hard_limit} && exec "$@"'
        command = ("sh", "-c", limits, "sh", *Server.command)

    job = embedded.running(book("wait"))
    call = f"GET {COUNTDOWN}/jobs/{job['id']}/events HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
    settings = {"service_urls": f"probe={embedded.replicas[0].url}", "service_secret": SECRET}
    with Limited(tmp_path, "serve", "gateway", **settings) as gateway, ExitStack() as streams:
        statuses = []
        for _ in range(asked // 40):
            address = "127.0.0.1", gateway.port
            batch = [streams.enter_context(socket.create_connection(address)) for _ in range(40)]
            for stream in batch:
                stream.sendall(call)
            statuses += [stream.recv(12)[-3:] for stream in batch]
        assert (statuses.count(b"200"), statuses.count(b"503")) == (served, asked - served)
        assert Jobs(gateway.http).stop(job)["state"] == "finished"
    assert "Too many open files" not in gateway.log()
