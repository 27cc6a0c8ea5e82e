"""Bodies and jobs within the default limits keep a service under 1 GB.

`make test-docker` sets TEST_FULL_SIZE, which takes minutes. Otherwise sizes and bound are smaller.
"""

import json
import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.jobs.installation import Jobs, book
from tests.probe import PROBE
from tests.system import System

FULL_SIZE = bool(os.environ.get("TEST_FULL_SIZE"))


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    with System(tmp_path_factory.mktemp("memory"), "probe", env=PROBE, short_job_s=0) as running:
        # The jobs of these tests stay queued behind this one.
        Jobs(running.http).running(book("wait", limit_s=3600))
        yield running


@pytest.fixture
def jobs(busy):
    yield Jobs(busy.http)
    assert peak_mb(busy, "probe") < (1000 if FULL_SIZE else 450)
    assert peak_mb(busy, "gateway") < 150


def peak_mb(system, name):
    (process,) = system.descendants("serve", name)
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s+(\d+)", status)[1]) / 1000


def five_at_once(jobs, request):
    body = json.dumps(request, separators=",:")
    with ThreadPoolExecutor(5) as pool:
        answers = [pool.submit(jobs.call, "POST", "/jobs", content=body) for _ in range(5)]
        assert jobs.submit(book())["state"] == "queued"
        return {answer.result().status_code for answer in answers}


def test_a_large_table_with_many_unknown_columns(jobs):
    row = {"size": 1} | dict.fromkeys("abcdefghijklmnopqrstuv", 1)
    request = book()
    request["problem"]["loads"] = [{"size": 1}] * 5000 + [row] * (95_000 if FULL_SIZE else 30_000)
    faults = jobs.post(request).json()["errors"]
    assert faults[0]["pointer"] == "/problem/loads/5000/a"
    assert "Unknown field" in faults[0]["message"]
    assert (len(faults), "more faults" in faults[-1]["message"]) == (1001, True)


def test_five_refused_bodies_that_grow_most_when_they_are_decoded(jobs):
    empty_rows = [{}] * (6_500_000 if FULL_SIZE else 1_600_000)
    assert five_at_once(jobs, book(metadata=empty_rows)) == {422}


def test_five_accepted_bodies(jobs):
    row = {"size": 1, "metadata": dict.fromkeys("abcdefghijkl", "text")}
    request = book()
    request["problem"]["loads"] = [row] * (100_000 if FULL_SIZE else 2500)
    assert five_at_once(jobs, request) == {202}


def test_pages_of_jobs_with_large_metadata_end_early_and_lose_nothing(jobs):
    count, metadata = 50 if FULL_SIZE else 3, ["x" * 10_000] * 1000
    body = json.dumps(book(name="large", metadata=metadata))
    ids = [jobs.call("POST", "/jobs", content=body).json()["id"] for _ in range(count)]
    small = [jobs.submit(book(name="large"))["id"] for _ in range(2)]
    page = jobs.page(name="large")
    assert [job["id"] for job in page["items"]] == small[::-1]
    for job_id in reversed(ids):
        page = jobs.page(name="large", cursor=page["next_cursor"])
        assert [(job["id"], job["metadata"]) for job in page["items"]] == [(job_id, metadata)]
    assert page["next_cursor"] is None
