"""Starts, pins, time limits, and solvers that misbehave."""

import pytest

from tests.jobs.installation import book
from tests.system import eventually, is_alive


def codes(job):
    return [finding["code"] for finding in job["result"]["diagnosis"]]


def test_the_search_begins_at_the_start_plan(site):
    job = site.showing(site.submit(book("wait", start={"value": 50})), 49)
    assert codes(job) == []


@pytest.mark.parametrize(
    ("rest", "value"),
    [({"start": {"value": 3}}, 10), ({"start": {"value": 12}, "pinned": {"value": 40}}, 40)],
)
def test_a_start_that_breaks_a_rule_or_a_pin_is_set_aside(site, rest, value):
    job = site.solve(book(**rest))
    assert (codes(job), job["result"]["objective"]) == (["start_rejected"], value)


def test_a_result_can_be_pinned_as_it_is(site):
    plan = site.stop(site.running(book("wait")))["result"]["plan"]
    result = site.solve(book(pinned=plan))["result"]
    assert (result["plan"], result["status"], result["bound"]) == (plan, "optimal", 110)


def test_infeasible_is_a_result(site):
    job = site.solve(book("impossible"))
    assert (job["state"], job["result"]["status"]) == ("finished", "infeasible")
    assert (codes(job), job["result"]["plan"]) == (["no_combination"], None)


def test_a_further_worker_adds_as_many_solves_as_its_concurrency(site):
    gate = site.gate()
    with site.ending_once() as accepted:
        accepted += site.occupy(gate)
        with site.another("worker" if site.redis else "serve", concurrency=2) as worker:
            accepted += [site.running(book(gate=gate)) for _ in range(2)]
            accepted.append(site.submit(book()))
            assert len(worker.solvers()) == 2
            assert site.get(accepted[-1])["state"] == "queued"
        gate.touch()


def test_the_time_limit_ends_a_search(site):
    result = site.solve(book("wait", limit_s=0.3))["result"]
    assert (result["stop_reason"], result["objective"]) == ("time_limit", 110)
    assert result["seconds"] >= 0.29


def test_solvers_that_ignore_the_time_limit_are_killed(site):
    submitted = [site.submit(book(how, limit_s=0.5)) for how in ("hang", "hang_at_once")]
    with_plan, without = (site.ended(job)["result"] for job in submitted)
    assert (with_plan["status"], with_plan["plan"]["value"]) == ("feasible", 110)
    assert (without["status"], without["plan"]) == ("no_plan", None)
    assert with_plan["stop_reason"] == without["stop_reason"] == "time_limit"


def test_a_solver_that_ignores_a_stop_is_killed(site):
    job = site.running(book("hang"))
    (solver,) = site.worker_of(job).solvers()
    result = site.stop(job)["result"]
    assert (result["stop_reason"], result["plan"]["value"]) == ("stopped", 110)
    assert not is_alive(solver)


def test_a_wrong_plan_and_a_false_bound_never_get_out(site):
    result = site.solve(book("cheat"))["result"]
    assert (result["status"], result["objective"], result["bound"]) == ("feasible", 110, 5)


def test_an_error_in_the_solver_fails_the_job_and_keeps_its_plan(site):
    job = site.solve(book("raise"))
    assert (job["state"], job["error"]["code"]) == ("failed", "solver_error")
    assert "ZeroDivisionError" in job["error"]["message"]
    assert job["result"]["plan"]["value"] == 110


def test_a_job_that_kills_its_solver_is_run_again_three_times(site):
    job = site.solve(book("die"))
    assert (job["state"], job["error"]["code"]) == ("failed", "worker_lost")
    assert len(site.lines("job started", job)) == 4


def test_memory_that_a_solve_leaves_behind_is_given_back(embedded):
    gate = embedded.gate()
    job = embedded.running(book("leak", gate=gate))
    (solver,) = embedded.worker_of(job).solvers()
    gate.touch()
    assert embedded.ended(job)["result"]["status"] == "optimal"
    eventually(lambda: not is_alive(solver))


def test_a_solve_over_its_memory_limit_fails_alone(site):
    gate = site.gate()
    neighbour = site.running(book(gate=gate))
    job = site.solve(book("hog"))
    assert (job["state"], job["error"]["code"]) == ("failed", "out_of_memory")
    assert "200 MB" in job["error"]["message"]
    assert "MILLPLAN_MAX_SOLVE_MEMORY_MB" in job["error"]["message"]
    assert site.solve(book())["result"]["status"] == "optimal"
    assert site.get(neighbour)["result"]["objective"] == 110
