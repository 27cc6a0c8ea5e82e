"""Processes that die, freeze and race. Every accepted job must finish exactly once."""

import signal
import uuid
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version

from tests.jobs.installation import book, samples
from tests.system import eventually, is_alive


def test_a_killed_solver_is_run_again_from_its_best_plan(site):
    gate = site.gate()
    with site.ending_once() as accepted:
        job = site.running(book(gate=gate))
        accepted.append(job)
        deaths = samples(site.http)["millplan_deaths_total", job["model"]]
        (solver,) = site.worker_of(job).solvers()
        solver.kill()
        assert site.showing(job, 109)["started_at"] == job["started_at"]
        assert (job["attempts"], site.get(job)["attempts"]) == (1, 2)
        assert site.get(job)["release"] == version("millplan")
        assert samples(site.http)["millplan_deaths_total", job["model"]] == deaths + 1
        gate.touch()


def test_a_killed_workers_job_moves_to_the_other(site):
    gate = site.gate()
    with site.ending_once() as accepted:
        accepted += site.occupy(gate)
        victim = site.workers[1]
        kept, lost = sorted(accepted, key=lambda job: site.worker_of(job) is victim)
        victim.stop(kill=True)
        site.when(lost, lambda job: job["state"] == "queued")
        assert site.get(lost)["result"]["plan"]["value"] == 110
        eventually(lambda: samples(site.http)["millplan_live_workers", "probe"] == 1)
        gate.touch()
        site.ended(lost)
        assert (site.row(kept).deaths, site.row(lost).deaths) == (0, 1)


def test_a_killed_service_is_503_and_loses_no_job(site):
    gate, name = site.gate(), uuid.uuid4().hex
    with site.ending_once() as accepted, ThreadPoolExecutor() as pool:
        accepted += site.occupy(gate)
        waiting = pool.submit(site.post, book(name=name), "/solve", idempotency_key=name)
        accepted += eventually(lambda: site.page(name=name)["items"])
        site.replicas[0].stop(kill=True)
        assert waiting.result().status_code == 503
        assert "retry-after" in waiting.result().headers
        gate.touch()
        assert site.other.solve(book(name=name), idempotency_key=name)["id"] == accepted[-1]["id"]


def test_everything_killed_at_once(site, receiver):
    gate = site.gate()
    with site.owing_a_callback(receiver), site.ending_once() as accepted:
        accepted += [*site.occupy(gate), *(site.submit(book()) for _ in range(3))]
        solvers = [solver for worker in site.workers for solver in worker.solvers()]
        for server in site.servers:
            server.process.kill()
        for server in site.servers:
            server.process.wait()
        eventually(lambda: not any(map(is_alive, solvers)))
        gate.touch()


def test_sigterm_hands_a_job_back_with_its_best_plan(site):
    gate = site.gate()
    with site.ending_once() as accepted:
        accepted += site.occupy(gate)
        leaving = site.workers[1]
        (job,) = (job for job in accepted if site.worker_of(job) is leaving)
        later = [site.submit(book()) for _ in range(2)]
        accepted += later
        leaving.stop()
        assert leaving.process.returncode == 0
        job = site.get(job)
        assert (job["state"], job["result"]["stop_reason"]) == ("queued", None)
        assert (job["result"]["plan"]["value"], site.row(job).deaths) == (110, 0)
        gate.touch()
        # It has kept its place in the queue.
        first, *others = (site.ended(each)["finished_at"] for each in (job, *later))
        assert first < min(others)


def test_a_worker_that_was_given_up_for_dead_cannot_write(site):
    gate = site.gate()
    job = site.running(book(gate=gate))
    frozen, before = site.worker_of(job), site.count_ended()
    awake = site.other if frozen is site.replicas[0] else site
    with site.database.writing() as sql:
        # With the row's lock held here, the worker does not freeze while it holds that lock.
        sql.exec_driver_sql("UPDATE jobs SET deaths = deaths WHERE state = 'running'")
        frozen.process.send_signal(signal.SIGSTOP)
    try:
        awake.showing(job, 109)
        stopped = awake.stop(job)
        gate.touch()
    finally:
        frozen.process.send_signal(signal.SIGCONT)
    site.occupy(site.gate())
    assert (site.get(job), site.count_ended()) == (stopped, before + 1)


def test_replicas_that_race_for_one_key_make_one_job(site):
    key = uuid.uuid4().hex
    with site.ending_once() as accepted, ThreadPoolExecutor(12) as pool:
        posts = [site.submit, site.other.submit] * 6
        jobs = list(pool.map(lambda post: post(book(name=key), idempotency_key=key), posts))
        accepted += site.page(name=key)["items"]
    assert [job["id"] for job in accepted] == list({job["id"] for job in jobs})


def test_workers_that_race_for_jobs_run_each_once(site):
    with site.ending_once() as accepted, ThreadPoolExecutor(8) as pool:
        accepted += pool.map(lambda solve: solve(book()), [site.solve, site.other.solve] * 15)
    assert {len(site.lines("job started", job)) for job in accepted} == {1}
