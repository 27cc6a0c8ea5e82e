import asyncio
import inspect
import json
import math
import socket
import threading
import uuid
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import httpx
import pytest

from millplan import ApiError, AsyncClient, Client, InvalidRequest, MillplanError, Unreachable
from millplan.client import calls
from millplan_contracts.galvanizing import SCHEDULE, SchedulePlan
from millplan_contracts.steelmaking import BATCHING, SEQUENCING
from millplan_service.registry import load_model
from tests.support import instance
from tests.system import free_port


class Blocking:
    """Drives an `AsyncClient` from plain code, so that both clients take the same tests."""

    def __init__(self, *arguments, **options):
        self._loop, self._client = asyncio.new_event_loop(), AsyncClient(*arguments, **options)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
        self._loop.run_until_complete(self._loop.shutdown_asyncgens())
        self._loop.close()

    def __getattr__(self, name):
        def call(*arguments, **options):
            started = getattr(self._client, name)(*arguments, **options)
            if inspect.isasyncgen(started):
                return self._iterate(started)
            return self._loop.run_until_complete(started)

        return call

    def _iterate(self, items):
        while (item := self._loop.run_until_complete(anext(items, None))) is not None:
            yield item


@pytest.fixture(params=[Client, Blocking])
def kind(request):
    return request.param


@pytest.fixture
def client(kind, system):
    with kind(system.url, system.key) as connected:
        yield connected


def test_both_clients_have_the_same_methods():
    def methods(cls):
        public = (name for name in vars(cls) if not name.startswith("_") or name == "__init__")
        return {name: inspect.signature(getattr(cls, name)).parameters for name in public}

    assert methods(Client) == methods(AsyncClient)


def test_solve_evaluate_report_and_delete(client):
    request = client.example(SCHEDULE)
    job = client.solve(SCHEDULE, request, time_limit_s=60)
    assert job.state == "finished" and isinstance(job.result.plan, SchedulePlan)
    verdict = client.evaluate(SCHEDULE, request.problem, job.result.plan)
    assert verdict.feasible and verdict.objective == job.result.objective
    assert b"<svg" in client.report(job) and client.report(job, "xlsx")[:2] == b"PK"
    client.delete(job)
    with pytest.raises(ApiError) as gone:
        client.get(SCHEDULE, job.id)
    assert gone.value.status == 404


def test_watch_and_stop(client):
    problem = instance(load_model(BATCHING.path), "orders-486")
    job = client.submit(BATCHING.path, problem, time_limit_s=500, gap=0)
    events = client.watch(job)
    first = next(event for event in events if event.objective is not None)
    stopped = client.stop(job)
    assert stopped.result.stop_reason == "stopped" and stopped.result.objective <= first.objective
    assert list(events)[-1].state == "finished"
    assert client.wait(job) == stopped


def test_a_handoff_is_typed_and_ready_to_solve(client):
    job = client.solve(BATCHING, client.example(BATCHING), gap=1)
    request = client.handoff(job, "sequencing", period=job.result.plan.heats[0].period)
    assert isinstance(request.problem, SEQUENCING.problem_type)
    assert client.solve(SEQUENCING, request).result.plan.casts


def test_import_tables(client, system, tmp_path):
    book = tmp_path / "book.xlsx"
    book.write_bytes(system.http.get(f"/v1/{SCHEDULE.path}/template.xlsx").content)
    assert client.import_tables(SCHEDULE, [book]) == client.example(SCHEDULE)
    assert client.import_tables(SCHEDULE, str(book)) == client.example(SCHEDULE)


def test_import_takes_folders_and_options(client, tmp_path):
    (tmp_path / "plant.json").write_text(client.example(SCHEDULE).model_dump_json())
    (tmp_path / "today.csv").write_text("Wire;Gauge;Min speed;Max speed;Tonnes\nW;0,2;15;30;1.500")
    with pytest.raises(InvalidRequest) as refusal:
        client.import_tables(SCHEDULE, tmp_path)
    assert ("Gauge",) in [each.mapping.headings for each in refusal.value.errors if each.mapping]
    mapping = {"wires": {"Gauge": "diameter_mm"}}
    request = client.import_tables(SCHEDULE, tmp_path, units="cm", decimal=",", mapping=mapping)
    assert [(wire.diameter_mm, wire.quantity_t) for wire in request.problem.wires] == [(2, 1500)]
    assert "unit_converted" in {note.code for note in request.notes}


def test_a_hand_off_moves_the_calendar_on(client):
    model = "furniture-lotsizing/lots"
    request = client.example(model).model_dump() | {"calendar": {"start": "2026-12-21T06:00"}}
    job = client.solve(model, request, gap=1)
    assert str(client.handoff(job, "next").calendar.start) == "2026-12-22 06:00:00"
    assert str(client.handoff(job, "cutting", period=3).calendar.start) == "2026-12-23 06:00:00"


def test_errors_carry_the_problem_document(client):
    with pytest.raises(InvalidRequest) as refusal:
        client.solve(SCHEDULE, {"wires": math.nan})
    assert {fault.pointer for fault in refusal.value.errors} == {"/problem/wires", "/problem/line"}
    assert refusal.value.problem.status == 422 and "/problem/line" in str(refusal.value)


def test_nobody_there(kind):
    with kind(f"http://127.0.0.1:{free_port()}", retries=0) as client, pytest.raises(Unreachable):
        client.example(SCHEDULE)


def test_a_proxy_is_not_asked_for_this_machine(kind, system, monkeypatch):
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{free_port()}")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with kind(system.url, system.key, retries=0) as client:
        assert client.example(SCHEDULE).problem.wires


class LoginPage(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(b"<p>Please sign in</p>\n")


def test_a_proxys_page_is_an_error_and_is_not_watched_for_ever(kind):
    with HTTPServer(("127.0.0.1", 0), LoginPage) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            with kind(f"http://127.0.0.1:{server.server_port}", retries=1) as client:
                with pytest.raises(MillplanError, match="check the URL"):
                    client.example(SCHEDULE)
                with pytest.raises(Unreachable):
                    list(client.watch(SimpleNamespace(model=SCHEDULE.path, id="1")))
        finally:
            server.shutdown()


def test_an_idempotency_key_may_have_accents(client):
    request, key = client.example(SCHEDULE), f"Müller {uuid.uuid4()}"
    first, second = (client.solve(SCHEDULE, request, idempotency_key=key) for _ in range(2))
    assert first.id == second.id


@contextmanager
def losing_the_first_answer(port):
    """A relay on loopback that passes requests on, but hangs up on the first answer."""
    lost = []

    def pump(source, target, is_answer):
        with source, target:
            try:
                while data := source.recv(65536):
                    if is_answer and not lost:
                        lost.append(data)
                        break
                    target.sendall(data)
                target.shutdown(socket.SHUT_RDWR)
            except OSError:
                pass

    def serve():
        try:
            while True:
                caller, server = listener.accept()[0], socket.create_connection(("127.0.0.1", port))
                for ends in ((caller, server, False), (server, caller, True)):
                    threading.Thread(target=pump, args=ends, daemon=True).start()
        except OSError:
            return

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}", lost
        listener.shutdown(socket.SHUT_RDWR)


def test_a_retry_after_a_lost_answer_makes_no_second_job(kind, client, system):
    request = client.example(SCHEDULE)
    request.name = str(uuid.uuid4())
    with losing_the_first_answer(system.port) as (url, lost), kind(url, system.key) as unlucky:
        job = unlucky.solve(SCHEDULE, request)
    assert lost[0].startswith(b"HTTP/1.1 200")
    assert [each.id for each in client.jobs(SCHEDULE, name=request.name)] == [job.id]


def test_a_newer_servers_fields_go_back_to_it():
    wire = {"id": "A", "diameter_mm": 2, "quantity_t": 1, "coating": "heavy"}
    wire |= {"min_speed_m_per_min": 1, "max_speed_m_per_min": 2}
    line = {"winders": 1, "channels_per_winder": 1, "max_rate_t_per_h": 1, "baths": 2}
    answer = httpx.Response(200, json={"problem": {"wires": [wire], "line": line}})
    request = calls.example(SCHEDULE).read(answer)
    for given in (request, request.problem, {"problem": request.problem}):
        sent = json.loads(calls.create(SCHEDULE, given, {}, None, None).arguments["content"])
        assert sent["problem"]["wires"][0]["coating"] == "heavy"
        assert sent["problem"]["line"]["baths"] == 2
