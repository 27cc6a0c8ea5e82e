"""One channel of the default wire makes 1 t/h, and the default book orders 10 t."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_contracts.faults import InvalidInput
from millplan_galvanizing.schedule.model import SCHEDULE
from millplan_optim.deadline import WorkClock
from tests.galvanizing.books import add_pins, book, plan, run, tiny_book, tune, wire
from tests.galvanizing.brute_force import shortest
from tests.support import codes, instance, solve, stored_plan

SEEDS = st.integers(0, 2**32)


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("penteado", 388.888889),
        ("penteado-two-winders", 194.444444),
        ("all-rules", 389.332541),
        ("tight-average", 134.935234),
        ("tight-instantaneous", 135.878342),
        ("tight-shared", 113.888889),
        ("random-40", 839.892929),
        ("random-40-dated", 848.048791),
        ("random-40-shared", 802.859168),
        ("random-40-instantaneous", 839.966224),
        ("random-400", 701.988716),
    ],
)
def test_a_stored_book_is_solved_to_its_optimum(name, hours):
    result = solve(SCHEDULE, instance(SCHEDULE, name), gap=1e-7, time_limit_s=300)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(hours, abs=1e-4)
    assert result.kpis["runs"] <= result.kpis["untidied_runs"]
    assert result.kpis["wire_changes"] <= result.kpis["untidied_wire_changes"]


def test_the_example_is_solved_in_two_runs_of_rising_speed():
    result = solve(SCHEDULE, SCHEDULE.example()["problem"])
    assert [each.speed_m_per_min for each in result.plan.runs] == [30, 40]
    assert {each.limited_by for each in result.plan.runs} == {"heat"}
    # Heat alone limits this book, so a tonne of any wire takes 1 / 1.8 h.
    assert [each.marginal_h_per_t for each in result.plan.wires] == pytest.approx([1 / 1.8] * 4)


def tiny_case(seed):
    rng = random.Random(seed)
    problem = tiny_book(rng)
    return problem, add_pins(rng, problem) if rng.random() < 0.7 else plan()


def check_against_brute_force(seed):
    problem, pinned = tiny_case(seed)
    result = solve(SCHEDULE, problem, pinned=pinned, gap=1e-7, time_limit_s=300)
    if "pin_invalid" in codes(result.diagnosis):
        return
    hours, exact = shortest(problem, pinned)
    if exact and hours is None:
        assert result.status == "infeasible"
    elif exact:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(hours, rel=1e-5)
    elif hours is not None:
        assert result.bound <= result.objective <= hours + 1e-5


@given(SEEDS)
def test_tiny_books_match_brute_force(seed):
    for offset in range(5):
        check_against_brute_force(seed + offset)


def test_a_first_plan_from_an_unfinished_guide_is_valid_and_then_improved(monkeypatch):
    tune(monkeypatch, first_plan_s=0)
    for seed in range(60):
        check_against_brute_force(seed)


def test_proofs_hold_where_tiny_books_are_cut_short_like_large_ones(monkeypatch):
    tune(monkeypatch, all_settings=0, first_wires=1, whole_front=2, front_size=0, first_choices=1)
    tune(monkeypatch, first_nodes=3, most_nodes=30, nodes_per_corner=10)
    for seed in range(40):
        problem, pinned = tiny_case(seed)
        result = solve(SCHEDULE, problem, pinned=pinned, gap=1e-7, time_limit_s=300)
        if "pin_invalid" in codes(result.diagnosis):
            continue
        hours, _ = shortest(problem, pinned)
        if hours is not None:
            assert result.status != "infeasible", seed
            assert result.bound <= hours + 1e-5, seed


def test_a_warm_start_that_the_lp_solver_fails_on_is_solved_afresh():
    wires = (
        wire("A", 7, 6, 6, 4),
        wire("B", 12, 6, 6, 10, release_h=3),
        wire("C", 12, 10, 11, 3, due_h=24),
    )
    result = solve(SCHEDULE, book(*wires, winders=2, channels=1, heat=1, shared_heat=True))
    assert (result.status, result.objective) == ("optimal", pytest.approx(13.536728))


@given(SEEDS)
def test_pins_from_a_plan_never_rule_that_plan_out(seed):
    rng = random.Random(seed)
    problem = tiny_book(rng, wires=6, winders=4, channels=8)
    first = solve(SCHEDULE, problem)
    runs = first.plan.model_dump()["runs"] if first.plan else []
    again = solve(SCHEDULE, problem, pinned=plan(*(r for r in runs if rng.random() < 0.4)))
    if first.plan:
        assert again.status != "infeasible"
        assert again.bound <= first.objective * (1 + 1e-6)
    else:
        assert again.status == first.status


@pytest.mark.parametrize(
    ("problem", "hours"),
    [
        # On average the second channel can be half full. At every moment it cannot.
        (book(wire(tonnes=15), heat=1.5), 10),
        (book(wire(tonnes=15), heat=1.5, rate_limit="instantaneous"), 15),
        # Two channels at 7.5 m/min, below any top speed, use all the heat.
        (book(wire(low=5, tonnes=15), heat=1.5, rate_limit="instantaneous"), 10),
        # Two winders pool 3 t/h: three channels, where each alone could fill one.
        (
            book(
                wire(tonnes=30), winders=2, heat=1.5, rate_limit="instantaneous", shared_heat=True
            ),
            10,
        ),
        # One channel makes 3 t/h, which is above the limit by less than its tolerance.
        (book(wire(low=30, high=30, tonnes=30), heat=2.99998, rate_limit="instantaneous"), 10),
        (book(wire(release_h=7)), 12),
        (book(wire(low=0), max_speed_m_per_min=5), 10),
    ],
)
def test_a_small_book_takes_its_known_hours(problem, hours):
    result = solve(SCHEDULE, problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(hours))


def test_an_empty_book_gets_the_empty_plan():
    result = solve(SCHEDULE, book(heat=0))
    assert (result.status, result.objective, result.plan.runs) == ("optimal", 0, [])


def test_the_marginal_hours_predict_a_larger_order():
    problem = instance(SCHEDULE, "tight-average")
    before = solve(SCHEDULE, problem)
    for row, outcome in zip(problem["wires"], before.plan.wires, strict=True):
        row["quantity_t"] += 1
        longer = solve(SCHEDULE, problem).objective - before.objective
        row["quantity_t"] -= 1
        assert outcome.marginal_h_per_t == pytest.approx(longer, abs=1e-6)


def test_wires_that_fit_before_a_pin_only_side_by_side_have_no_marginal_hours():
    # Side by side they take 10 h. In turn, as the search starts, they would end after the pin.
    wires = wire("A", 10, 15, 15, 15), wire("B", 10, 5, 5, 5)
    problem = book(*wires, winders=2, channels=1, heat=1, shared_heat=True)
    result = solve(SCHEDULE, problem, pinned=plan(run(11, 12)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(12))
    assert [each.marginal_h_per_t for each in result.plan.wires] == [0, 0]


def test_a_pinned_run_comes_back_as_it_was_and_work_goes_round_it():
    pin = {**run(2, 6, (1, "A")), "metadata": {"order": 7}}
    result = solve(SCHEDULE, book(wire()), pinned=plan(pin))
    # The pin makes 4 t, the two hours before it 4 t, and one hour after it the rest.
    assert (result.status, result.objective) == ("optimal", pytest.approx(7))
    assert [each.metadata for each in result.plan.runs] == [None, {"order": 7}, None]


def test_a_free_run_takes_the_mean_heat_that_an_uneven_pin_leaves():
    # The pin draws all 2 t/h for 5 h and then none. A run that spans it has 1 t/h on average.
    problem = book(wire(), wire("B", 5, 20, 20), winders=2, heat=1, shared_heat=True)
    result = solve(SCHEDULE, problem, pinned=plan(run(0, 10, (1, "A", 0, 5), (2, "A", 0, 5))))
    assert (result.status, result.objective) == ("optimal", pytest.approx(10))


def test_no_run_cuts_a_pin_where_it_is_above_the_shared_limit():
    wires = wire(), wire("B", 5, 20, 20, 1), wire("C", 5, 30, 30, 1)
    problem = book(*wires, winders=2, heat=0.6, shared_heat=True)
    result = solve(SCHEDULE, problem, pinned=plan(run(0, 10, (1, "A", 0, 5), (2, "A", 0, 5))))
    assert result.bound <= result.objective < 11


def test_a_whole_plan_as_pins_is_optimal():
    stored = stored_plan(SCHEDULE, "all-rules")
    result = solve(SCHEDULE, instance(SCHEDULE, "all-rules"), pinned=stored)
    assert (result.status, result.objective) == ("optimal", 389.332541)


def test_a_poor_start_is_improved():
    result = solve(SCHEDULE, book(wire()), start=plan(run(0, 10, (1, "A"))))
    assert result.objective == pytest.approx(5)


def test_a_start_that_lives_on_the_tolerances_is_kept_and_priced():
    result = solve(SCHEDULE, book(wire()), start=plan(run(0, 4.9996, (1, "A"), (2, "A"))))
    assert (result.status, result.objective, result.bound) == ("optimal", 4.9996, 4.9996)
    assert result.plan.wires[0].marginal_h_per_t == pytest.approx(0.5)
    assert result.kpis["untidied_runs"] == 1


def test_a_due_hour_that_needs_the_tolerance_is_met():
    result = solve(SCHEDULE, book(wire(tonnes=10.0005, due_h=5)))
    assert (result.status, result.objective) == ("optimal", pytest.approx(5))


@pytest.mark.parametrize(
    ("problem", "code", "ids", "words"),
    [
        (book(wire(), max_speed_m_per_min=9), "speed_outside_line", ["A"], "no faster than 9"),
        (book(wire(), min_speed_m_per_min=11), "speed_outside_line", ["A"], "no slower than 11"),
        (book(wire(), heat=0), "heat_exceeded", ["A"], "0 t/h"),
        (
            book(wire(), heat=0.8, rate_limit="instantaneous"),
            "heat_exceeded",
            ["A"],
            "0.2 t/h above",
        ),
        (book(wire(release_h=1, due_h=4)), "wire_late", ["A"], " 2 h are missing"),
        (book(wire(due_h=6), wire("B", due_h=7), wire("C")), "wire_late", ["A", "B"], " 3 h of"),
        (book(wire(due_h=8), heat=1.5, rate_limit="instantaneous"), "wire_late", ["A"], "missing"),
    ],
)
def test_an_impossible_book_names_its_wires(problem, code, ids, words):
    result = solve(SCHEDULE, problem)
    (reason,) = result.diagnosis
    assert (result.status, reason.code, reason.ids) == ("infeasible", code, ids)
    assert words in reason.message


@pytest.mark.parametrize(
    ("pin", "code"),
    [(run(0, 11, (1, "A")), "pin_invalid"), (run(0, 8), "wire_late")],
)
def test_pins_can_make_a_book_impossible(pin, code):
    result = solve(SCHEDULE, book(wire(due_h=12)), pinned=plan(pin))
    assert (result.status, codes(result.diagnosis)) == ("infeasible", {code})


@pytest.mark.parametrize(("seconds", "status"), [(300, "infeasible"), (1e-9, "no_plan")])
def test_pins_that_leave_no_hour_free_are_infeasible_once_that_is_proven(seconds, status):
    problem = book(wire(due_h=5), rate_limit="instantaneous")
    assert solve(SCHEDULE, problem, pinned=plan(run(0, 5)), time_limit_s=seconds).status == status


@pytest.mark.parametrize(
    ("problem", "hours"),
    [
        (book(wire(), heat=1), 10),
        (book(wire(), heat=9), 5),
        (book(wire(), wire("B", release_h=20)), 25),
    ],
)
def test_heat_channels_and_releases_give_a_bound_at_once(problem, hours):
    result = solve(SCHEDULE, problem, time_limit_s=1e-9)
    assert (result.status, result.bound) == ("no_plan", pytest.approx(hours, abs=0.01))


def test_a_search_that_is_cut_short_names_the_wires_that_it_misses():
    # One channel at a time makes 8 t of the 10 by then, but the first attempt proves nothing.
    problem = book(wire(due_h=8), heat=1.5, rate_limit="instantaneous")
    limits = (milliseconds / 1000 for milliseconds in range(1, 20))
    results = [solve(SCHEDULE, problem, clock=WorkClock(), time_limit_s=each) for each in limits]
    notes = [note for each in results if each.status == "no_plan" for note in each.diagnosis]
    assert any(note.ids == ["A"] and "leaves 1.999 t of A" in note.message for note in notes)
    assert results[-1].status == "infeasible"


def test_the_history_names_the_stages():
    result = solve(SCHEDULE, instance(SCHEDULE, "tight-instantaneous"))
    assert {"simple bound", "average limit", "patterns"} <= {each.stage for each in result.history}


def test_no_sliver_is_cut_off_to_make_the_winders_end_together():
    # The wires need 5.05 h and 4.95 h of a winder, at speeds that they cannot share.
    wires = wire(tonnes=10.1), wire("B", 5, 40, 40, 9.9)
    result = solve(SCHEDULE, book(*wires, winders=2))
    assert result.objective == pytest.approx(5)
    assert result.kpis["shortest_run_h"] >= 0.25


def test_a_pin_beyond_the_horizon_is_refused():
    with pytest.raises(InvalidInput) as refusal:
        solve(SCHEDULE, book(wire()), pinned=plan(run(0, 1e9)))
    assert [each.pointer for each in refusal.value.faults] == ["/pinned/runs/0/end_h"]
