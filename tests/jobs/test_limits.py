"""What is too large, too deep, too long or too many."""

import json
import socket

import pytest

from millplan_service.settings import MEGABYTE
from tests.jobs.installation import KEY, MAX_QUEUE, MAX_ROWS, book
from tests.probe import COUNTDOWN


def test_a_body_over_the_limit_is_refused_before_it_is_sent(embedded):
    head = f"POST {COUNTDOWN}/jobs HTTP/1.1\r\nHost: 127.0.0.1\r\nX-API-Key: {KEY}\r\n"
    with socket.create_connection(("127.0.0.1", embedded.gateway.port), 100) as connection:
        connection.sendall(f"{head}Content-Length: {20 * MEGABYTE + 1}\r\n\r\n".encode())
        assert connection.recv(12) == b"HTTP/1.1 413"


@pytest.mark.parametrize("path", ["/solve", "/evaluate", "/import"])
def test_a_chunked_body_is_counted(embedded, path):
    part = b'--b\r\nContent-Disposition: form-data; name="files"; filename="a.csv"\r\n\r\n'
    headers = {"Content-Type": "multipart/form-data; boundary=b"}
    for door in (embedded, embedded.other):
        chunks = iter([part, *[b" " * MEGABYTE] * 21])
        answer = door.call("POST", path, content=chunks, headers=headers)
        assert answer.status_code == 413
        assert "MILLPLAN_MAX_BODY_MB" in answer.json()["detail"]


def with_metadata(text):
    return f'{{"problem": {{"floor": 10}}, "metadata": {text}}}'


@pytest.mark.parametrize(
    ("body", "place", "words"),
    [
        ("[" * 1_000_000, "", "levels deep"),
        (with_metadata("[" * 40 + "]" * 40), "/metadata" + "/0" * 31, "levels deep"),
        (with_metadata([0] * (MAX_ROWS + 1)), "/metadata", "MILLPLAN_MAX_ROWS"),
        (with_metadata("9" * 100_000), "", "digits"),
        (with_metadata("[NaN]"), "/metadata/0", "finite"),
        (with_metadata("1e999"), "/metadata", "finite"),
        (with_metadata('"\\ud800"'), "/metadata", "surrogate"),
        (with_metadata('{"a": 1, "a": 2}'), "/metadata/a", "twice"),
        (json.dumps(book(limit_s=3601)), "/options/time_limit_s", "MILLPLAN_MAX_TIME_LIMIT_S"),
        ("", "", "Not valid JSON"),
    ],
    ids=lambda value: value[:20],
)
def test_input_over_a_limit_is_422_with_its_place(embedded, body, place, words):
    answer = embedded.call("POST", "/jobs", content=body)
    assert (answer.status_code, answer.headers["content-type"]) == (422, "application/problem+json")
    (fault,) = answer.json()["errors"]
    assert fault["pointer"] == place
    assert words in fault["message"]


def test_input_at_the_limits_is_solved(site):
    metadata = ["x" * 2000] * MAX_ROWS
    assert site.solve(book(limit_s=3600, metadata=metadata))["metadata"] == metadata


def test_a_full_queue_is_429_except_for_a_retry(site):
    gate = site.gate()
    with site.ending_once() as accepted:
        accepted += site.occupy(gate)
        accepted += [site.submit(book(), idempotency_key=f"{n}") for n in range(MAX_QUEUE)]
        for path in ("/jobs", "/solve"):
            answer = site.other.post(book(), path, idempotency_key="one too many")
            assert (answer.status_code, answer.headers["retry-after"]) == (429, "5")
        assert site.submit(book(), idempotency_key=f"{MAX_QUEUE - 1}") == accepted[-1]
        gate.touch()
    assert site.solve(book(), idempotency_key="one too many")["state"] == "finished"
