"""Logs, metrics, backups and retention."""

import json
import re
import subprocess
import uuid
from datetime import timedelta

import sqlalchemy as sa
import yaml

from millplan_service.store.schema import jobs, now, plans, requests
from tests.jobs.installation import Jobs, book, samples
from tests.probe import PROBE
from tests.support import ROOT
from tests.system import Server, environment, eventually

MODEL = "probe/countdown"


def test_a_request_id_follows_its_job_through_every_process(site):
    request_id = uuid.uuid4().hex
    answer = site.post(book(), "/solve", x_request_id=request_id)
    assert answer.headers["x-request-id"] == request_id
    for message in ("job queued", "job started", "job ended"):
        (line,) = eventually(lambda message=message: site.lines(message, answer.json()))
        assert (line["request_id"], line["job_id"]) == (request_id, answer.json()["id"])
    assert (line["state"], line["status"]) == ("finished", "optimal")
    eventually(lambda: request_id in site.gateway.log())
    assert site.post(book(), "/solve", x_request_id='"}{').headers["x-request-id"].isalnum()


def test_every_log_line_is_json(site):
    job = site.solve(book("raise"))
    (failure,) = site.lines("the solver failed", job)
    assert "ZeroDivisionError" in failure["exception"]
    for server in site.servers:
        for text in server.log().split("\n")[:-1]:
            assert {"time", "level", "process", "message"} <= set(json.loads(text)), text


def test_metrics_count_the_work_of_all_workers(site):
    before = samples(site.http)
    site.solve(book())
    site.solve(book("impossible"))
    running = site.occupy(site.gate())
    queued = site.submit(book())
    during = samples(site.http)
    assert (during["millplan_queue_depth", MODEL], during["millplan_running_jobs", MODEL]) == (1, 2)
    assert during["millplan_oldest_queued_seconds", MODEL] > 0
    eventually(lambda: samples(site.http)["millplan_live_workers", "probe"] == 2)
    for job in (queued, *running):
        site.stop(job)
    after = samples(site.http)

    def rise(name, *labels):
        return after[f"millplan_{name}", *labels] - before[f"millplan_{name}", *labels]

    outcomes = {"optimal": 1, "infeasible": 1, "feasible": 2, "cancelled": 1, "failed": 0}
    assert {name: rise("jobs_total", MODEL, name) for name in outcomes} == outcomes
    assert rise("wait_seconds_count", MODEL) == rise("solve_seconds_count", MODEL) == 4
    # One gap of 0, and two of 105/110.
    assert rise("gap_ratio_bucket", "0.0001", MODEL) == 1
    assert round(rise("gap_ratio_sum", MODEL), 3) == 1.909
    assert after["millplan_oldest_queued_seconds", MODEL] == 0
    assert after["millplan_service_up", "probe"] == 1
    assert after["millplan_http_seconds_count", "POST", "gateway", "202"] >= 3


def test_the_alert_rules_name_metrics_and_labels_that_exist(embedded):
    (group,) = yaml.safe_load((ROOT / "deploy/alerts.yml").read_text())["groups"]
    rules = " ".join(rule["expr"] for rule in group["rules"])
    used = re.findall(r'(millplan_\w+)(?:\{outcome="(\w+)"\})?', rules)
    found = samples(embedded.http)
    assert len(used) >= 7
    for name, outcome in used:
        assert any(key[0] == name and outcome in ("", key[-1]) for key in found), name


def test_a_backup_ends_while_a_job_runs_and_is_a_data_folder(embedded, tmp_path):
    def back_up(data):
        command = [*Server.command, "backup", tmp_path / "new/data", "--data-dir", data]
        return subprocess.run(command, env=environment(), capture_output=True, text=True)

    ended, gate = embedded.solve(book(metadata="x" * 5_000_000)), embedded.gate()
    running = embedded.running(book(gate=gate))
    (tmp_path / "notes.db").write_text("These are somebody's notes. " * 20)
    assert "notes.db cannot be copied" in back_up(tmp_path).stderr
    assert "no store" in back_up(tmp_path / "absent").stderr
    assert back_up(embedded.folder / "data").returncode == 0
    (copy,) = (tmp_path / "new/data").iterdir()
    good, again = copy.read_bytes(), back_up(embedded.folder / "data")
    assert (again.returncode, copy.read_bytes() == good) == (2, True)
    embedded.call("DELETE", f"/jobs/{ended['id']}")
    gate.touch()
    with Server(tmp_path / "new", "serve", "probe", env=PROBE, lease_s=1, short_job_s=0) as server:
        restored = Jobs(server.http)
        assert restored.get(ended) == ended
        assert restored.ended(running)["result"]["status"] == "optimal"


def test_retention_removes_only_old_ended_jobs_that_owe_nothing(site):
    old, owing, recent = (site.solve(book()) for _ in range(3))
    running = site.running(book("wait"))

    def change(job, **values):
        with site.database.writing() as sql:
            sql.execute(sa.update(jobs).where(jobs.c.id == job["id"]).values(**values))

    long_ago, tomorrow = now() - timedelta(days=31), now() + timedelta(days=1)
    change(old, finished_at=long_ago)
    change(owing, finished_at=long_ago, callback_due_at=tomorrow)
    change(recent, created_at=long_ago, finished_at=now() - timedelta(days=29))
    change(running, created_at=long_ago)
    counted = site.count_ended()
    assert site.get(old)["state"] == "finished"
    with site.another("serve", retention_days=30):
        eventually(lambda: site.call("GET", f"/jobs/{old['id']}").status_code == 404)
    states = [site.get(job)["state"] for job in (owing, recent, running)]
    assert (states, site.count_ended()) == (["finished", "finished", "running"], counted)
    with site.database.reading() as sql:
        for table in (requests, plans):
            assert sql.execute(sa.select(table).where(table.c.job_id == old["id"])).all() == []
