"""Signed messages to a receiver on loopback."""

import uuid

import pytest
from standardwebhooks import Webhook

from millplan_service.jobs.callback_urls import refusal
from tests.jobs.installation import CALLBACK_SECRET, book, samples
from tests.jobs.receiver import TRICKLE
from tests.system import eventually


def test_each_way_of_ending_sends_one_signed_message(site, receiver):
    url = f"{receiver.url}/hook?token=receivers-own-token"
    jobs = [site.solve(book(how, callback_url=url)) for how in ("finish", "raise")]
    site.occupy(site.gate())
    jobs.append(site.stop(site.submit(book(callback_url=url))))
    eventually(lambda: all(site.row(job).callback_due_at is None for job in jobs))
    for job, kind in zip(jobs, ("job.finished", "job.failed", "job.cancelled"), strict=True):
        (call,) = eventually(lambda job=job: receiver.calls_for(job))
        message = Webhook(CALLBACK_SECRET).verify(call.body, call.headers)
        (job["result"] or {}).pop("plan", None)
        assert message == {"type": kind, "timestamp": job["finished_at"], "data": job}
    assert not any("receivers-own-token" in server.log() for server in site.servers)


def test_a_redirect_is_a_failure_that_is_retried_ever_later(site, receiver):
    path = f"/{uuid.uuid4()}"
    receiver.answers[path] = 307
    job = site.solve(book(callback_url=receiver.url + path))
    eventually(lambda: len(site.lines("callback failed", job)) >= 2)
    pauses = sorted(line["retry_in_s"] for line in site.lines("callback failed", job))
    assert pauses[:2] == [1, 2]
    assert {call.path for call in receiver.calls_for(job)} == {path}
    site.call("DELETE", f"/jobs/{job['id']}")


def test_a_callback_that_is_owed_outlives_a_restart(embedded, receiver):
    """test_faults.py has one outlive a kill, on both back ends."""
    with embedded.owing_a_callback(receiver):
        for replica in embedded.replicas:
            replica.stop()


def test_a_slow_receiver_holds_up_no_other_and_is_given_up_on(embedded, receiver):
    path = f"/{uuid.uuid4()}"
    receiver.answers[path] = TRICKLE
    before = samples(embedded.http)
    slow = [embedded.solve(book(callback_url=f"{receiver.url}{path}")) for _ in range(20)]
    try:
        quick = embedded.solve(book(callback_url=f"{receiver.url}/quick"))
        eventually(lambda: receiver.calls_for(quick))
        # It has passed slow ones that were due before it.
        assert receiver.calls_for(slow[-1]) == []
        line, *_ = eventually(lambda: embedded.lines("callback failed", slow[0]))
        assert line["failure"] == "TimeoutError"
        after = samples(embedded.http)
        for outcome in ("delivered", "failed"):
            name = "millplan_callbacks_total", "probe/countdown", outcome
            assert after[name] > before[name]
    finally:
        for job in slow:
            embedded.call("DELETE", f"/jobs/{job['id']}")
        del receiver.answers[path]


def test_a_host_off_the_list_is_refused_with_the_other_faults(embedded, receiver):
    request = book(callback_url=f"http://localhost:{receiver.server_port}/", nmae="x")
    faults = {e["pointer"]: e["message"] for e in embedded.post(request).json()["errors"]}
    assert set(faults) == {"/callback_url", "/nmae"}
    assert "MILLPLAN_CALLBACK_HOSTS" in faults["/callback_url"]


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("https://MES.example/hook", True),
        ("http://mes.example:8080/", True),
        ("https://erp.example/", True),
        ("http://erp.example/", False),
        ("https://mes.example.other.example/", False),
        ("https://mes.example@other.example/", False),
        ("https://other.example/?mes.example", False),
        ("ftp://mes.example/", False),
        ("http://mes.example:99999/", False),
        ("http://mes.example/\r\nX: y", False),
        ("mes.example", False),
    ],
)
def test_the_allow_list_is_matched_whole(url, allowed):
    assert (refusal(url, ["mes.example", "erp.example:443"]) is None) == allowed
    assert refusal(url, []) is not None
