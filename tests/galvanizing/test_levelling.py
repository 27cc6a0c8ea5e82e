import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_galvanizing.schedule.model import SCHEDULE
from tests.galvanizing.books import add_pins, book, tiny_book, wire
from tests.support import codes, instance, solve


def test_the_rule_finds_the_optimum_of_the_thesis_example():
    result = solve(SCHEDULE, instance(SCHEDULE, "penteado"), method="levelling")
    assert result.objective == pytest.approx(388.888889)
    assert (result.status, result.stop_reason, result.bound) == ("feasible", "method_done", None)


def test_the_rule_takes_speeds_in_steps_of_five():
    result = solve(SCHEDULE, book(wire(low=8, high=14), heat=9), method="levelling")
    assert [run.speed_m_per_min for run in result.plan.runs] == [10]


def test_a_missed_due_hour_is_no_proof():
    result = solve(SCHEDULE, book(wire(low=8, high=14, due_h=4), heat=9), method="levelling")
    assert (result.status, codes(result.diagnosis)) == ("no_plan", {"wire_late"})


def test_shared_heat_holds_where_winders_would_change_at_different_hours():
    wires = wire("A", 10, 10, 11, 20, release_h=8), wire("B", 12, 6, 6), wire("C", 10, 4, 6, 8)
    problem = book(*wires, winders=2, heat=0.6, shared_heat=True)
    assert solve(SCHEDULE, problem, method="levelling").status == "feasible"


@given(st.integers(0, 2**32))
def test_the_rule_gives_valid_plans_that_never_beat_the_bound(seed):
    rng = random.Random(seed)
    problem = tiny_book(rng, wires=6, channels=8)
    pinned = add_pins(rng, problem)
    levelled = solve(SCHEDULE, problem, pinned=pinned, method="levelling")
    if levelled.plan:
        assert solve(SCHEDULE, problem, pinned=pinned).bound <= levelled.objective + 1e-6
    else:
        assert levelled.diagnosis
