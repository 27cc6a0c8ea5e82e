"""One channel of the default wire makes 1 t/h, and the default book orders 10 t."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_contracts.galvanizing import SchedulePlan
from millplan_galvanizing.schedule.model import SCHEDULE
from tests.galvanizing.books import book, plan, run, wire
from tests.support import codes, evaluate, instance, stored_plan

BOTH = run(0, 5, (1, "A"), (2, "A"))
HOT_THEN_IDLE = run(0, 10, (1, "A", 0, 5), (2, "A", 0, 5))


def broken(problem, *runs):
    return codes(evaluate(SCHEDULE, problem, plan(*runs)).violations)


@pytest.mark.parametrize(("name", "hours"), [("penteado", 388.888889), ("all-rules", 389.332541)])
def test_a_stored_plan_has_its_objective(name, hours):
    verdict = evaluate(SCHEDULE, instance(SCHEDULE, name), stored_plan(SCHEDULE, name))
    assert verdict.feasible
    assert verdict.objective == pytest.approx(hours, abs=1e-6)


@pytest.mark.parametrize(
    ("code", "problem", "runs"),
    [
        ("winder_out_of_range", book(wire()), [{**BOTH, "winder": 2}]),
        ("channel_out_of_range", book(wire()), [run(0, 5, (1, "A"), (3, "A"))]),
        ("run_reversed", book(wire()), [BOTH, run(7, 6)]),
        ("slot_reversed", book(wire()), [BOTH, run(5, 8, (1, "A", 7, 6))]),
        (
            "slot_outside_run",
            book(wire(), rate_limit="instantaneous"),
            [{**HOT_THEN_IDLE, "end_h": 4}],
        ),
        ("runs_overlap", book(wire()), [run(0, 5, (1, "A")), run(4, 9, (2, "A"))]),
        ("slots_overlap", book(wire()), [run(0, 9, (1, "A", 0, 5), (1, "A", 4, 9))]),
        ("wire_early", book(wire(release_h=1)), [BOTH]),
        ("wire_late", book(wire(due_h=4)), [BOTH]),
        ("speed_outside_window", book(wire(low=11, high=12)), [BOTH]),
        ("speed_outside_window", book(wire(low=8, high=9)), [BOTH]),
        ("speed_outside_line", book(wire(), max_speed_m_per_min=9), [BOTH]),
        ("speed_outside_line", book(wire(), min_speed_m_per_min=11), [BOTH]),
        ("wire_short", book(wire(tonnes=10.002)), [BOTH]),
        ("wire_over", book(wire(tonnes=9.998)), [BOTH]),
        ("heat_exceeded", book(wire(), heat=1.9), [BOTH]),
    ],
)
def test_one_rule_is_broken_alone(code, problem, runs):
    assert broken(problem, *runs) == {code}


def test_a_plan_within_the_tolerances_is_valid():
    problem = book(wire(low=10.00009, high=11, tonnes=10.001, due_h=4.99991), heat=1.9999)
    assert not broken(problem, BOTH)


def test_a_peak_breaks_only_the_instantaneous_limit():
    assert not broken(book(wire(), heat=1), HOT_THEN_IDLE)
    problem = book(wire(), heat=1, rate_limit="instantaneous")
    assert broken(problem, HOT_THEN_IDLE) == {"heat_exceeded"}


def test_a_run_is_averaged_on_each_side_of_a_date():
    assert broken(book(wire(due_h=6), heat=1), HOT_THEN_IDLE) == {"heat_exceeded"}


def test_shared_heat_is_pooled():
    assert broken(book(wire(), winders=2, heat=1), BOTH) == {"heat_exceeded"}
    assert not broken(book(wire(), winders=2, heat=1, shared_heat=True), BOTH)


def test_shared_heat_is_averaged_between_the_ends_of_any_winders_runs():
    problem = book(wire(), winders=2, heat=0.5, shared_heat=True)
    assert not broken(problem, HOT_THEN_IDLE)
    assert broken(problem, HOT_THEN_IDLE, run(0, 5, winder=2)) == {"heat_exceeded"}


def test_small_excesses_add_up_over_the_plan():
    # Each hour is 0.0003 t too hot, which alone is within the 0.001 t allowed.
    runs = [run(hour, hour + 1, (1, "A"), (2, "A")) for hour in range(5)]
    assert broken(book(wire(), heat=1.9997), *runs) == {"heat_exceeded"}


@pytest.mark.parametrize("shared", [False, True])
def test_what_slots_make_just_outside_their_run_counts_towards_its_heat(shared):
    # Every time is within its tolerance, but 0.01 t are made in runs of no length.
    runs = [run(0, 0, (1, "A", 0, 0.00005))] * 200
    assert broken(book(wire(tonnes=0.01), shared_heat=shared), *runs) == {"heat_exceeded"}


def test_figures():
    runs = run(0, 5, (1, "A"), (2, "B", 0, 2)), run(5, 10, (1, "A"), (2, "A", 8, 10))
    verdict = evaluate(SCHEDULE, book(wire(tonnes=12), wire("B", tonnes=2)), plan(*runs))
    assert verdict.kpis == pytest.approx(
        {
            "makespan_h": 10,
            "runs": 2,
            "wire_changes": 1,
            "made_t": 14,
            "mean_rate_t_per_h": 1.4,
            "peak_rate_t_per_h": 2,
            "channel_use_share": 0.7,
            "shortest_run_h": 5,
        }
    )


HOURS = st.sampled_from([0, 1e-300, 1, 2, 1e9])
SLOTS = st.tuples(st.integers(1, 3), st.just("A"), HOURS, HOURS)
RUNS = st.tuples(HOURS, HOURS, st.lists(SLOTS, max_size=3), st.sampled_from([0, 10, 1e6]))


@given(st.lists(RUNS, max_size=3), st.booleans(), st.sampled_from(["average", "instantaneous"]))
def test_any_plan_gets_a_verdict_with_finite_figures(rows, shared, limit):
    runs = [run(start, end, *slots, speed=speed) for start, end, slots, speed in rows]
    problem = book(wire(due_h=1), shared_heat=shared, rate_limit=limit)
    verdict = evaluate(SCHEDULE, problem, plan(*runs))
    assert not verdict.feasible
    assert all(map(math.isfinite, verdict.kpis.values()))


@pytest.mark.parametrize(
    ("changed", "kept"),
    [
        (run(0, 5.00005, (2, "A"), (1, "A")), True),
        ({**BOTH, "winder": 2}, False),
        ({**BOTH, "end_h": 6}, False),
        ({**BOTH, "speed_m_per_min": 11}, False),
        (run(0, 5, (1, "A")), False),
        (run(0, 5, (1, "A"), (2, "B")), False),
        (run(0, 5, (1, "A"), (2, "A"), (3, "A")), False),
    ],
)
def test_a_pinned_run_must_be_kept_whole(changed, kept):
    pinned, other = (SchedulePlan.model_validate(plan(each)) for each in (BOTH, changed))
    assert codes(SCHEDULE.broken_pins(pinned, other)) == (set() if kept else {"pin_not_kept"})
