"""`Solve` stands between a solver and the caller: only checked plans and sound proofs pass."""

from dataclasses import replace

import pytest

from millplan_contracts.results import finding
from millplan_contracts.validation import parse
from millplan_optim.deadline import WorkClock
from millplan_optim.search import side_by_side
from millplan_service.solving import Solve, SolverFault
from tests.probe.millplan_probe import MODEL, CountdownPlan
from tests.support import codes


def new_solve(strict=False, sense="min", behaviour="finish", clock=None, **rest):
    model = replace(MODEL, contract=replace(MODEL.contract, sense=sense))
    data = {"problem": {"floor": 10, "behaviour": behaviour}, **rest}
    return Solve(model, parse(model.contract.request_type, data), strict=strict, clock=clock)


def plan(value):
    return CountdownPlan(value=value)


@pytest.mark.parametrize(("sense", "best", "bound"), [("min", 20, 15), ("max", 40, 45)])
def test_the_best_plan_and_the_best_bound_are_kept(sense, best, bound):
    solve = new_solve(sense=sense)
    for value in (30, 20, 40, 25):
        assert solve.offer(plan(value)) == value
    for step in (10, 5, 7):
        solve.prove(best + (step if sense == "max" else -step))
    result = solve.result()
    assert (result.plan.value, result.bound, result.status) == (best, bound, "feasible")
    assert result.gap == 5 / max(best, bound) and not solve.deadline.passed


def test_a_closed_gap_ends_the_search():
    solve = new_solve(options={"gap": 0.25})
    solve.offer(plan(20))
    solve.prove(15)
    assert solve.deadline.passed
    result = solve.result(final=True)
    assert (result.status, result.stop_reason) == ("optimal", "proof")


def test_an_invalid_plan_and_a_refuted_bound_are_dropped():
    result = new_solve(behaviour="cheat").run()
    assert (result.objective, result.bound, result.status) == (110, 5, "feasible")


def test_a_bound_that_a_later_plan_refutes_gives_way_to_the_one_before():
    solve = new_solve()
    solve.prove(12)
    solve.prove(50)
    solve.offer(plan(20))
    assert solve.bound == 12


def test_a_plan_refutes_a_claim_of_infeasibility():
    solve = new_solve()
    solve.prove_infeasible([finding("no_combination", "None")])
    solve.offer(plan(20))
    assert (solve.result().status, solve.result().diagnosis) == ("feasible", [])


def test_a_solver_fault_fails_a_test():
    with pytest.raises(SolverFault, match="under the floor"):
        new_solve(strict=True, behaviour="cheat").run()


def test_a_plan_that_drops_a_pin_is_invalid():
    assert new_solve(pinned={"value": 30}).offer(plan(20)) is None


@pytest.mark.parametrize(
    "rest", [{"start": {"value": 3}}, {"start": {"value": 11}, "pinned": {"value": 30}}]
)
def test_a_start_that_breaks_a_rule_or_a_pin_is_set_aside(rest):
    result = new_solve(**rest).run()
    assert (result.status, codes(result.diagnosis)) == ("optimal", {"start_rejected"})


def test_slack_never_makes_the_result_worse_than_the_start():
    solve = new_solve(start={"value": 10})
    solve.run()
    solve.offer(plan(11), slack=5)
    assert solve.objective == 10


def test_a_rerun_goes_on_from_the_earlier_plan_and_bound():
    first = new_solve()
    first.offer(plan(40))
    first.prove(8)
    again = new_solve(behaviour="wait")
    again.stop()
    result = again.run(first.result())
    assert (result.objective, result.bound, result.stop_reason) == (39, 8, "stopped")


def steps(result):
    return [(each.stage, each.objective, each.bound) for each in result.history]


def test_the_history_credits_each_improvement_to_its_stage_on_any_thread():
    solve = new_solve()
    with solve.stage("construct"):
        solve.offer(plan(40))
        solve.offer(plan(50))
    with solve.stage("relax") as deadline:
        side_by_side([lambda: solve.prove(12), lambda: solve.prove(12)], 2, deadline)
    assert steps(solve.result()) == [("construct", 40, None), ("relax", 40, 12)]


def test_a_long_history_is_thinned_and_ends_on_the_result():
    solve = new_solve()
    solve.prove(1)
    for value in range(1000, 20, -1):
        solve.offer(plan(value))
    history = steps(solve.result())
    assert len(history) == 200
    assert [each[1] for each in (history[0], history[1], history[-1])] == [None, 1000, 21]


def test_a_rerun_continues_the_history():
    first = new_solve()
    with first.stage("construct"):
        first.offer(plan(40))
    history = steps(new_solve().run(first.result()))
    assert history[0] == ("construct", 40, None) and history[-1][1:] == (10, 10)


@pytest.mark.parametrize("leaves_early", [True, False])
def test_a_search_that_is_kept_open_shows_its_bound_and_ends_later(leaves_early):
    solve = new_solve(clock=WorkClock())
    with solve.kept_open(seconds=2):
        solve.offer(plan(20))
        solve.prove(20)
        assert solve.bound == 20 and not solve.deadline.passed
        solve.deadline.clock.count(0 if leaves_early else 2)
        assert solve.deadline.passed != leaves_early
    assert solve.deadline.passed


def test_a_setting_caps_the_threads():
    request = parse(
        MODEL.contract.request_type, {"problem": {"floor": 1}, "options": {"threads": 8}}
    )
    assert Solve(MODEL, request, max_threads=1).threads == 1
