"""Changing a plan over HTTP, with both clients, and on the command line."""

import json
import uuid

import pytest

from millplan import Client, InvalidRequest
from millplan_contracts.galvanizing import SCHEDULE, Wire
from millplan_contracts.rows import without_derived
from tests.cli.commands import millplan
from tests.cli.test_planning import MODEL, PENTEADO
from tests.client.test_client import Blocking

BASE = f"/v1/{MODEL}"
WIRE = json.loads(PENTEADO.read_text())["problem"]["wires"][0]
OVERDUE = {"wires": [{"id": WIRE["id"], "due_h": 1}]}


@pytest.fixture(params=[Client, Blocking])
def client(request, system):
    with request.param(system.url, system.key) as opened:
        yield opened


def test_a_revision_is_a_child_job_on_the_changed_book(client, system):
    name = uuid.uuid4().hex
    job = client.solve(SCHEDULE, client.example(SCHEDULE))
    rush = Wire(**WIRE | {"id": "RUSH", "quantity_t": 1})
    child = client.revise(job, set={"wires": [rush]}, name=f"Rush {name}", stability=0.5)
    assert (child.parent_id, child.state, job.result.changes) == (job.id, "finished", None)
    assert child.result.changes.kept == len(job.result.plan.runs)
    assert [(each.change, each.ids) for each in child.result.changes.rows] == [("added", ["RUSH"])]
    assert [each.id for each in client.jobs(SCHEDULE, parent_id=job.id)] == [child.id]
    assert [each.id for each in client.jobs(SCHEDULE, name_contains=name)] == [child.id]
    (listed,) = system.http.get(f"{BASE}/jobs", params={"parent_id": job.id}).json()["items"]
    assert "changes" not in listed["result"]
    with pytest.raises(InvalidRequest) as caught:
        client.revise(child, remove={"wires": ["RUSH"]}, pinned=child.result.plan)
    assert all(each.pointer.startswith("/pinned/runs/") for each in caught.value.errors)


def test_a_key_stands_for_one_revision_of_one_job(system):
    request, key = system.http.get(f"{BASE}/example").json(), {"Idempotency-Key": uuid.uuid4().hex}
    route = f"{BASE}/jobs/{system.http.post(f'{BASE}/solve', json=request).json()['id']}/revise"
    one, two = (system.http.post(route, json={"name": "a"}, headers=key) for _ in range(2))
    assert (one.status_code, one.json()["id"]) == (202, two.json()["id"])
    assert one.headers["location"].endswith(one.json()["id"])
    assert system.http.post(route, json={"name": "b"}, headers=key).status_code == 422
    assert system.http.post(route, content=b"[").status_code == 422
    assert system.http.post(f"{BASE}/jobs/none/revise", json={}).status_code == 404


def test_a_book_without_a_plan_is_relaxed_or_mended(client):
    job = client.solve(SCHEDULE, client.example(SCHEDULE))
    dead_end = client.revise(job, set=OVERDUE)
    assert (dead_end.result.status, dead_end.result.changes) == ("infeasible", None)
    late = client.solve(SCHEDULE, client.handoff(dead_end, "relaxed"), time_limit_s=2)
    assert late.result.changes and f"<b>{WIRE['id']}</b> is late" in client.report(late).decode()
    mended = client.revise(dead_end, set={"wires": [{"id": WIRE["id"], "due_h": None}]})
    assert mended.result.changes.kept == len(job.result.plan.runs)


def test_workbooks_import_to_their_requests(client, tmp_path):
    request, file = client.example(SCHEDULE), tmp_path / "book.xlsx"
    file.write_bytes(client.export(SCHEDULE, request))
    assert client.import_tables(SCHEDULE, file) == request
    job = client.solve(SCHEDULE, request)
    file.write_bytes(client.request_workbook(job))
    request.previous = without_derived(job.result.plan)
    assert client.import_tables(SCHEDULE, file) == request


def test_the_command_line_keeps_a_plan_and_relaxes_a_book(tmp_path):
    result, change = tmp_path / "result.json", tmp_path / "change.json"
    result.write_text(millplan("solve", MODEL, PENTEADO, "--json").stdout)
    change.write_text(json.dumps({"set": {"wires": [WIRE | {"id": "RUSH", "quantity_t": 1}]}}))
    flags = "--previous", result, "--revise", change
    done = millplan("solve", MODEL, PENTEADO, *flags, "--stability", 0.5)
    assert "0 removed and 1 added" in done.stdout and "with RUSH" in done.stdout
    change.write_text(json.dumps({"set": OVERDUE}))
    request = json.loads(millplan("import", MODEL, PENTEADO, *flags, "--relaxed").stdout)
    assert request["problem"]["wires"][0]["late_h_per_t"] > 0 and request["previous"]["runs"]
    result.write_text('{"plan": null}')
    refused = millplan("solve", MODEL, PENTEADO, "--previous", result)
    assert refused.returncode == 2 and "Holds no plan" in refused.stderr
