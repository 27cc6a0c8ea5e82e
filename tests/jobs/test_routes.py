"""Every job route, through the gateway, on both back ends."""

import json
import socket
import uuid

import pytest

from millplan_contracts.jobs import JobEvent, JobPage, JobSummary
from tests.jobs.installation import KEY, book
from tests.probe import COUNTDOWN
from tests.system import eventually


def test_solve_answers_with_the_finished_job(site):
    request = book(name="Week 12 – Ω", metadata={"erp": [1, "\0", None]})
    answer = site.post(request, "/solve")
    job, result = answer.json(), answer.json()["result"]
    assert answer.status_code == 200
    assert (job["state"], job["model"], job["error"]) == ("finished", "probe/countdown", None)
    assert (job["name"], job["metadata"]) == (request["name"], request["metadata"])
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert (result["status"], result["stop_reason"]) == ("optimal", "proof")
    assert (result["objective"], result["bound"], result["gap"]) == (10, 10, 0)
    assert result["plan"]["value"] == 10
    assert site.http.get(answer.headers["location"]).json() == job == site.other.get(job)
    assert site.call("GET", f"/jobs/{job['id']}/request").json() == request
    assert JobSummary.model_validate(site.page(limit=1)["items"][0]).id == job["id"]


def test_a_running_job_shows_its_best_plan_so_far(site):
    gate = site.gate()
    answer = site.post(book(gate=gate))
    assert answer.status_code == 202
    assert answer.headers["location"] == f"{COUNTDOWN}/jobs/{answer.json()['id']}"
    job = site.other.showing(answer.json(), 110)
    result = job["result"]
    assert (job["state"], job["finished_at"]) == ("running", None)
    assert (result["status"], result["stop_reason"], result["bound"]) == ("feasible", None, 5)
    assert result["plan"]["value"] == 110
    gate.touch()
    assert site.ended(job)["result"]["plan"]["value"] == 10


@pytest.mark.parametrize("prefer", ["wait=0", "respond-async", "handling=strict, WAIT = 0.3"])
def test_prefer_ends_the_wait_and_not_the_job(site, prefer):
    gate = site.gate()
    answer = site.post(book(gate=gate), "/solve", prefer=prefer)
    assert (answer.status_code, answer.json()["finished_at"]) == (202, None)
    gate.touch()
    assert site.ended(answer.json())["result"]["status"] == "optimal"


def test_a_preference_that_means_nothing_is_ignored(site):
    assert site.solve(book(), prefer="wait=soon")["state"] == "finished"


def test_a_dropped_connection_does_not_lose_the_job(site):
    gate, name = site.gate(), uuid.uuid4().hex
    body = json.dumps(book(gate=gate, name=name))
    head = f"POST {COUNTDOWN}/solve HTTP/1.1\r\nHost: 127.0.0.1\r\nX-API-Key: {KEY}\r\n"
    with socket.create_connection(("127.0.0.1", site.gateway.port)) as connection:
        connection.sendall(f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode())
        (job,) = eventually(lambda: site.page(name=name)["items"])
    site.showing(job, 110)
    gate.touch()
    assert site.ended(job)["result"]["status"] == "optimal"


def test_events_follow_a_job_on_any_replica_until_it_ends(site):
    first, second = site.gate(), site.gate()
    site.occupy(first)
    job = site.submit(book(gate=second))
    with site.events(job) as here, site.other.events(job) as there:
        assert [next(stream)["state"] for stream in (here, there)] == ["queued", "queued"]
        first.touch()
        for stream in (here, there):
            event = next(event for event in stream if event["bound"] == 5)
            assert (event["state"], event["objective"]) == ("running", 110)
        second.touch()
        for stream in (here, there):
            last = JobEvent.model_validate(list(stream)[-1])
            assert (last.state, last.objective, last.bound) == ("finished", 10, 10)
    with site.events(job) as afterwards:
        assert [event["state"] for event in afterwards] == ["finished"]


def test_stop_keeps_the_best_plan_or_cancels_a_queued_job(site):
    running = site.occupy(site.gate())
    queued = site.submit(book())
    cancelled = site.stop(queued)
    assert (cancelled["state"], cancelled["result"]) == ("cancelled", None)
    for job in running:
        stopped = site.other.stop(job)
        assert (stopped["state"], stopped["result"]["stop_reason"]) == ("finished", "stopped")
        assert stopped["result"]["plan"]["value"] == 110
        assert site.stop(job) == stopped
    site.solve(book())
    assert site.get(queued) == cancelled


def test_delete_removes_a_job_and_frees_its_solver(site):
    deleted, kept = site.occupy(site.gate())
    with site.other.events(deleted) as events:
        next(events)
        assert site.call("DELETE", f"/jobs/{deleted['id']}").status_code == 204
        assert list(events) == []
    assert site.call("GET", f"/jobs/{deleted['id']}/request").status_code == 404
    assert site.solve(book())["state"] == "finished"
    assert site.get(kept)["state"] == "running"


def test_an_unknown_job_is_404_on_every_route(site):
    tails = ("", "/request", "/events", "/report.html", "/report.xlsx")
    routes = [("POST", "/stop"), ("DELETE", ""), *(("GET", tail) for tail in tails)]
    for job_id in (uuid.uuid4(), "%00", "%27%20OR%201=1"):
        for method, tail in routes:
            answer = site.call(method, f"/jobs/{job_id}{tail}")
            assert (answer.status_code, answer.json()["type"]) == (404, "urn:millplan:not-found")


def test_reports_need_a_result(site):
    running, _ = site.occupy(site.gate())
    queued = site.submit(book())
    for kind, start in (("html", b"<!doctype html"), ("xlsx", b"pk")):
        assert site.call("GET", f"/jobs/{queued['id']}/report.{kind}").status_code == 409
        report = site.call("GET", f"/jobs/{running['id']}/report.{kind}")
        assert report.content.lower().startswith(start)


def test_pages_are_newest_first_and_stable_while_jobs_arrive(site):
    name = f"{uuid.uuid4()} 100% 'x' & _"
    ids = [site.solve(book(name=name))["id"] for _ in range(4)]
    first = site.page(name=name, limit=2)
    newest = site.running(book("wait", name=name))
    second = site.page(name=name, limit=2, cursor=first["next_cursor"])
    assert [job["id"] for job in first["items"] + second["items"]] == ids[::-1]
    assert JobPage.model_validate(second).next_cursor is None
    assert "plan" not in first["items"][0]["result"]
    assert [job["id"] for job in site.page(name=name, state="running")["items"]] == [newest["id"]]
    assert site.page(name="%")["items"] == []


def test_a_part_of_a_name_finds_jobs_in_any_case_and_is_only_text(site):
    tag = uuid.uuid4().hex
    names = [f"{tag} AÇO 50%_a/b\\'", f"{tag} aço 50 xa/b", f"{tag} Straße"]
    for name in names:
        site.solve(book(name=name))

    def found(part):
        return [job["name"] for job in site.page(name_contains=part)["items"]][::-1]

    assert found(tag[3:].upper()) == names
    assert found(f"{tag} Aço") == names[:2]
    assert found(f"{tag} STRASSE") == names[2:]
    assert found("50%_A/B\\'") == names[:1]
    assert found(f"{tag}%") == found(f"{tag}_") == site.page(name=tag)["items"] == []


@pytest.mark.parametrize(
    "query",
    ["state=done", "limit=0", "cursor=x", "name=%00", "name_contains=%00", "parent_id=%00"],
)
def test_a_bad_filter_is_named(site, query):
    answer = site.call("GET", f"/jobs?{query}")
    assert answer.status_code == 422
    assert answer.json()["errors"][0]["pointer"] == "/" + query.partition("=")[0]


def test_an_idempotency_key_stands_for_one_job_and_one_body(site):
    key, request = uuid.uuid4().hex, book(name="once")
    job = site.solve(request, idempotency_key=key)
    reordered = dict(reversed(request.items()))
    assert site.other.submit(reordered, idempotency_key=key) == job
    assert site.solve(request, idempotency_key=key) == job
    for path in ("/jobs", "/solve"):
        refusal = site.post(book(name="another"), path, idempotency_key=key)
        assert refusal.status_code == 422
        assert refusal.json()["errors"][0]["pointer"] == "/Idempotency-Key"
    assert site.page(limit=1)["items"][0]["id"] == job["id"]


def test_a_whole_book_may_be_posted_as_a_revision(embedded):
    parent, key = embedded.solve(book())["id"], uuid.uuid4().hex
    child = embedded.post(book(), f"/solve?parent_id={parent}", idempotency_key=key).json()
    assert child["parent_id"] == parent
    assert embedded.submit(book(), idempotency_key=key) == child
    second = embedded.post(book(), f"/jobs?parent_id={parent}").json()
    listed = embedded.page(parent_id=parent)["items"]
    assert [job["id"] for job in listed] == [second["id"], child["id"]]
    for unknown in (uuid.uuid4(), "%00", ""):
        refusal = embedded.post(book(), f"/jobs?parent_id={unknown}")
        assert (refusal.status_code, refusal.json()["errors"][0]["pointer"]) == (422, "/parent_id")


def test_evaluate_scores_anyones_plan(embedded):
    request = {"problem": embedded.call("GET", "/example").json()["problem"], "plan": {"value": 9}}
    verdict = embedded.post(request, "/evaluate").json()
    assert [violation["code"] for violation in verdict["violations"]] == ["value_too_low"]
    assert embedded.post(request | {"plan": {"value": 12}}, "/evaluate").json()["objective"] == 12
