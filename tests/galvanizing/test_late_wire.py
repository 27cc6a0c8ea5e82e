"""One channel of the default wire makes 1 t/h, and the default line has two."""

import pytest

from millplan_contracts.validation import parse
from millplan_galvanizing.schedule.model import SCHEDULE
from tests.galvanizing.books import book, plan, run, wire
from tests.support import codes, evaluate, faults, instance, solve, stored_plan

LIMITS = pytest.mark.parametrize("limit", ["average", "instantaneous"])


def test_the_stored_plan_has_its_objective():
    scored = evaluate(SCHEDULE, instance(SCHEDULE, "late"), stored_plan(SCHEDULE, "late"))
    assert (scored.feasible, scored.objective) == (True, pytest.approx(87.41984, abs=1e-5))
    assert scored.kpis["makespan_h"] + scored.kpis["lateness_h"] == scored.objective


@LIMITS
def test_an_overdue_wire_is_made_late_at_its_price(limit):
    overdue = wire(due_h=2)
    assert "late_h_per_t" in solve(SCHEDULE, book(overdue)).diagnosis[0].message
    result = solve(SCHEDULE, book(overdue | {"late_h_per_t": 0.5}, rate_limit=limit))
    # It takes 5 h, and 6 t come after hour 2. One more tonne takes 0.5 h and is late.
    assert (result.status, result.objective) == ("optimal", pytest.approx(8))
    (outcome,) = result.plan.wires
    assert (outcome.late_t, outcome.marginal_h_per_t) == pytest.approx((6, 1))


@pytest.mark.parametrize(("price", "objective", "makespan"), [(0.1, 15.5, 15), (3, 20, 20)])
def test_a_longer_schedule_is_taken_where_lateness_costs_more(price, objective, makespan):
    # B needs one channel for 15 h, and A fits beside it with 5 t late. To be in time, A has to
    # take both channels for 5 h, in which B waits.
    wires = wire("A", 5, 40, 40, 15, due_h=10, late_h_per_t=price), wire("B", 10, 40, 40, 60)
    result = solve(SCHEDULE, book(*wires, heat=5, rate_limit="instantaneous"))
    assert (result.status, result.objective) == ("optimal", pytest.approx(objective))
    assert result.kpis["makespan_h"] == pytest.approx(makespan)


def test_late_tonnes_of_pinned_runs_count():
    problem = book(wire(due_h=2, late_h_per_t=1))
    result = solve(SCHEDULE, problem, pinned=plan(run(0, 5, (1, "A"), (2, "A"))))
    assert (result.status, result.objective) == ("optimal", pytest.approx(11))


def test_only_a_wire_that_may_be_late_can_be_released_after_it_is_due():
    assert "/problem/wires/0/release_h" in faults(SCHEDULE, book(wire(release_h=3, due_h=0)))
    result = solve(SCHEDULE, book(wire(release_h=3, due_h=0, late_h_per_t=2)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(28))


def test_levelling_lets_such_a_wire_be_late():
    result = solve(SCHEDULE, book(wire(due_h=2, late_h_per_t=0.5)), method="levelling")
    assert (result.objective, codes(result.diagnosis)) == (pytest.approx(8), set())


def test_a_price_without_a_due_hour_gets_a_remark():
    result = solve(SCHEDULE, book(wire(late_h_per_t=2)))
    assert (result.objective, codes(result.diagnosis)) == (pytest.approx(5), {"price_unused"})


def test_books_without_it_are_dumped_as_before():
    problem = book(wire(due_h=9))
    assert "late_" not in parse(SCHEDULE.contract.problem_type, problem).model_dump_json()
    assert "late_" not in solve(SCHEDULE, problem).plan.model_dump_json()
