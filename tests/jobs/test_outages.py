"""A database or a broker that goes away, hangs, forgets or repeats itself."""

import time

from celery import Celery

from millplan_service.jobs.celery_queue import TASK_NAME
from tests.jobs.installation import LEASE_S, book
from tests.system import eventually, is_alive

QUEUE = "millplan.probe"


def test_a_restart_of_postgresql_costs_no_lease_and_no_result(scaled):
    site, early, late = scaled, scaled.gate(), scaled.gate()
    with site.ending_once() as accepted:
        accepted += [site.running(book(gate=gate)) for gate in (early, late)]
        accepted.append(site.submit(book()))
        with site.events(accepted[0]) as events:
            next(events)
            with site.postgres.down():
                early.touch()
                refusal = site.post(book())
                assert (refusal.status_code, refusal.headers["retry-after"]) == (503, "5")
                assert "database" in site.http.get("/readyz").json()["detail"]
                assert site.replicas[0].http.get("/healthz").status_code == 200
                time.sleep(2 * LEASE_S)
            assert list(events)[-1]["objective"] == 10
        late.touch()
    assert [len(site.lines("job started", job)) for job in accepted] == [1, 1, 1]


def test_the_time_limit_holds_while_the_database_hangs(site):
    job = site.running(book("hang", limit_s=2))
    (solver,) = site.worker_of(job).solvers()
    with site.database.writing() as sql:
        sql.exec_driver_sql("UPDATE jobs SET deaths = deaths WHERE state = 'running'")
        eventually(lambda: not is_alive(solver))
        # Had the worker waited for the lock, it would have killed the solver only on giving up.
        assert site.lines("cannot store progress: database is locked", job) == []
        assert not [w for w in site.workers if "lock timeout" in w.log()]
    assert site.ended(job)["result"]["stop_reason"] == "time_limit"


def test_a_flushed_redis_loses_no_job(scaled):
    site, gate = scaled, scaled.gate()
    with site.ending_once() as accepted:
        accepted += [*site.occupy(gate), *(site.submit(book()) for _ in range(3))]
        eventually(lambda: site.redis.client.llen(QUEUE) >= 3)
        site.redis.client.flushall()
        gate.touch()


def test_jobs_are_accepted_and_workers_end_cleanly_while_redis_is_down(scaled):
    site = scaled
    with site.ending_once() as accepted:
        with site.redis.down():
            accepted.append(site.submit(book()))
            assert "Redis" in site.http.get("/readyz").json()["detail"]
            site.workers[1].stop()
            assert site.workers[1].process.returncode == 0
        site.ended(accepted[0])


def test_a_message_delivered_twice_runs_its_job_once(scaled):
    site, gate = scaled, scaled.gate()
    with site.ending_once() as accepted, Celery(broker=site.redis.url) as celery:
        accepted += [site.solve(book()), site.running(book(gate=gate))]
        for job_id in [*(job["id"] for job in accepted), "no such job"] * 2:
            celery.send_task(TASK_NAME, args=[job_id], queue=QUEUE)
        # This one's message comes after all the copies.
        accepted.append(site.solve(book()))
        gate.touch()
    assert [len(site.lines("job started", job)) for job in accepted] == [1, 1, 1]
