"""Which job starts when: priorities, and the lane for short jobs."""

from tests.jobs.installation import book
from tests.system import eventually, is_alive


def urgent(priority):
    request = book(name=str(priority))
    request["options"]["priority"] = priority
    return request


def test_higher_priorities_start_first_and_equal_ones_in_order(site):
    freed, _ = site.occupy(site.gate())
    queued = [site.submit(urgent(priority)) for priority in (-1, 0, 5, 0, 100, 5)]
    site.stop(freed)
    ended = [site.ended(job) for job in queued]
    assert sorted(range(6), key=lambda place: ended[place]["started_at"]) == [4, 2, 5, 1, 3, 0]
    assert [job["priority"] for job in ended] == [-1, 0, 5, 0, 100, 5]


def test_short_jobs_pass_a_long_one_in_a_lane_that_comes_and_goes_with_it(site):
    site.occupy(site.gate())
    with site.another("worker" if site.redis else "serve", short_job_s=30, max_threads=1) as worker:
        assert site.solve(book("count_threads", limit_s=30))["result"]["bound"] == 10 - 1
        (usual,) = worker.solvers()
        long = site.running(book("wait", limit_s=3600))
        (lane,) = eventually(lambda: set(worker.solvers()) - {usual})
        waiting = site.submit(book(limit_s=31))
        assert site.solve(book(limit_s=30))["result"]["status"] == "optimal"
        # Longer than a lease, which the lane must renew like any runner.
        short = site.solve(book("wait", limit_s=2.5))
        assert (short["attempts"], short["result"]["stop_reason"]) == (1, "time_limit")
        assert [site.get(job)["state"] for job in (long, waiting)] == ["running", "queued"]
        site.stop(long)
        assert site.ended(waiting)["state"] == "finished"
        if not site.redis:
            eventually(lambda: not is_alive(lane))
            assert len(worker.solvers()) == 1
