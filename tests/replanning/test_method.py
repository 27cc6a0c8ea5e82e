"""The shared search against enumeration, on a model whose solver is exact under any pins."""

from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from millplan_contracts.validation import parse
from millplan_optim.deadline import WorkClock
from millplan_service.solving import Solve
from tests.replanning.crates import CRATES, evaluate, names, plan_of, valid_plans
from tests.replanning.crates import solve as solve_exactly
from tests.support import codes


def request_of(crates, low, high, stability, **plans):
    rows = [{"id": "ABCDEF"[n], "weight": w, "cost": c} for n, (w, c) in enumerate(crates)]
    data = {name: plan_of(ids).model_dump() for name, ids in plans.items()}
    data |= {"problem": {"crates": rows, "low": low, "high": high}}
    return parse(CRATES.contract.request_type, data | {"options": {"stability": stability}})


def solver(request, model=CRATES, **more):
    return Solve(model, request, strict=True, clock=WorkClock(), **more)


def three_or_one(stability, **plans):
    """A, B and C cost 102 together, and D alone does the same for 100."""
    crates = [(1, 34), (1, 34), (1, 34), (3, 100)]
    return request_of(crates, 3, 3, stability, **({"previous": "ABC"} | plans))


@settings(max_examples=3 * settings().max_examples)
@given(
    st.lists(st.tuples(st.integers(1, 6), st.integers(0, 30)), min_size=5, max_size=5),
    st.integers(0, 16),
    st.integers(0, 4),
    st.sampled_from([0, 0.05, 0.3, 1]),
    st.lists(st.sampled_from("ABCDEZ"), max_size=5),
    st.sets(st.sampled_from("ABCDE"), max_size=1),
    st.sets(st.sampled_from("ABCDE")),
)
def test_it_keeps_the_most_rows_that_stability_allows(
    crates, low, slack, stability, previous, pinned, start
):
    plans = {"previous": previous, "pinned": sorted(pinned), "start": sorted(start)}
    request = request_of(crates, low, low + slack, stability, **plans)
    result, valid = solver(request).run(), list(valid_plans(request.problem, request.pinned))
    if not valid:
        assert (result.status, result.changes) == ("infeasible", None)
        return
    best = min(valid)[0]
    limit = min([best * (1 + stability), *(cost for cost, ids in valid if set(ids) == start)])
    most = max(len(set(ids) & set(previous)) for cost, ids in valid if cost <= limit + 1e-9)
    verdict = evaluate(request.problem, result.plan)
    assert verdict.feasible and pinned <= set(names(result.plan))
    assert result.bound == best <= result.objective == verdict.objective <= limit + 1e-9
    assert (result.status == "optimal") == (result.objective == best)
    assert (result.changes.kept, result.changes.removed) == (most, len(previous) - most)
    assert result.changes.added == len(result.plan.loads) - most
    assert (result.history[-1].objective, result.history[-1].bound) == (result.objective, best)
    assert "nothing_fits" not in codes(result.diagnosis)


def test_an_unchanged_book_keeps_its_plan_unless_more_than_stability_is_gained():
    kept = solver(three_or_one(0.02)).run()
    assert (kept.status, kept.objective, kept.bound) == ("feasible", 102, 100)
    assert (kept.changes.kept, kept.changes.rows, kept.stop_reason) == (3, [], "method_done")
    given_up = solver(three_or_one(0.019)).run()
    assert (given_up.status, names(given_up.plan)) == ("optimal", ["D"])
    assert [each.change for each in given_up.changes.rows] == [*["removed"] * 3, "added"]
    (hint,) = given_up.diagnosis
    assert hint.code == "stability_reached" and "3 more" in hint.message and "2.00%" in hint.message


def test_no_row_is_worth_a_result_that_is_worse_than_start():
    assert solver(three_or_one(0.5, start="D")).run().objective == 100


def test_a_maximised_objective_gives_up_its_share_downwards():
    model = replace(CRATES, contract=replace(CRATES.contract, sense="max"))

    def resumed(stability):
        """From the best plan and its bound, with no time for the solver, which minimises."""
        earlier = model.contract.result_type(
            **solver(three_or_one(1)).run().model_dump() | {"bound": 102, "history": []}
        )
        return solver(three_or_one(stability, previous="D"), model, seconds=0).run(earlier)

    assert (resumed(0.02).objective, resumed(0.019).objective) == (100, 102)


def test_a_rerun_is_not_tied_to_the_cheaper_plan_that_it_had_got_to():
    earlier = solver(three_or_one(0)).run()
    result = solver(three_or_one(0.02), spent_s=1).run(earlier)
    assert (earlier.objective, result.objective, result.changes.kept) == (100, 102, 3)
    assert result.history[: len(earlier.history)] == earlier.history
    assert result.history[-1].objective == 102


def test_a_stop_keeps_the_repaired_plan_and_claims_nothing():
    request = request_of([(1, 34), (1, 34), (1, 34), (3, 90)], 3, 3, 0, previous="ABZ")
    solve = solver(request, on_change=lambda: solve.stop())
    result = solve.run()
    assert (result.status, result.stop_reason, result.bound) == ("feasible", "stopped", None)
    assert (result.objective, result.changes.kept) == (102, 2)
    assert "no longer in the book: Z" in result.changes.rows[0].label


def test_a_solver_that_fails_under_a_trials_pins_does_not_fail_the_job(monkeypatch, caplog):
    def fragile(problem, pinned, search):
        assert not pinned.loads
        solve_exactly(problem, pinned, search)

    monkeypatch.setattr("tests.replanning.crates.solve", fragile)
    result = Solve(CRATES, three_or_one(0, previous="AB"), clock=WorkClock()).run()
    assert (result.status, result.objective) == ("optimal", 100)
    assert "failed under a trial's pins" in caplog.text


def test_a_search_that_proves_nothing_is_improved_part_by_part_within_its_time(monkeypatch):
    def slow(problem, pinned, search):
        """The whole book is too much for it, and it always takes all its time."""
        if pinned.loads and (best := min(valid_plans(problem, pinned), default=None)):
            search.offer(plan_of(best[1]))
        search.deadline.clock.count(search.deadline.seconds_left)

    monkeypatch.setattr("tests.replanning.crates.solve", slow)
    # F replaces any one of the five for a gain of 10%.
    result = solver(request_of([*[(1, 20)] * 5, (1, 10)], 5, 5, 0.05, previous="ABCDE")).run()
    assert (result.objective, result.bound, result.changes.kept) == (90, None, 4)
    assert result.stop_reason == "time_limit" and result.seconds < 30.1
