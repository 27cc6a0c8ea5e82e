import math
import threading
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_optim.deadline import Deadline, WorkClock
from millplan_optim.knapsack import best_filling
from millplan_optim.linear import Programme
from millplan_optim.search import side_by_side

ITEMS = st.lists(st.tuples(st.integers(1, 9), st.integers(-2, 9), st.integers(0, 5)), max_size=4)


@given(ITEMS, st.integers(0, 25), st.integers(-1, 5))
def test_the_knapsack_agrees_with_enumeration(items, capacity, max_items):
    sizes, values, limits = np.array(items, dtype=np.int64).reshape(-1, 3).T.copy()

    def fits(counts):
        return sizes @ counts <= capacity and (max_items < 0 or sum(counts) <= max_items)

    choices = (np.array(c, dtype=np.int64) for c in product(*(range(n + 1) for n in limits)))
    best = max(values @ counts for counts in choices if fits(counts))
    value, counts = best_filling(sizes, values.astype(float), limits, capacity, max_items)
    assert value == best == values @ counts and fits(counts) and all(counts <= limits)


def test_a_stage_ends_with_its_parent_but_not_the_reverse():
    whole = Deadline(1000)
    first, second = whole.stage(share=0.1), whole.stage(seconds=5)
    assert first.seconds_left <= 100 and second.seconds_left <= 5
    first.cancel()
    assert first.passed and not whole.passed
    whole.cancel()
    assert second.passed


def test_a_passed_deadline_interrupts():
    interrupted = threading.Event()
    with Deadline(0).interrupting(interrupted.set):
        assert interrupted.wait(60)


def test_one_failing_job_ends_the_others():
    deadline = Deadline()

    def patient():
        while not deadline.passed:
            threading.Event().wait(0.01)

    with pytest.raises(ZeroDivisionError):
        side_by_side([patient, lambda: 1 / 0], 2, deadline)


@pytest.mark.parametrize("engine", ["GLOP", "SCIP"])
def test_a_misspelt_setting_is_refused(engine):
    with pytest.raises(ValueError, match="no_such_setting"):
        Programme(engine, "no_such_setting = 1")


@pytest.mark.parametrize(
    ("engine", "dual", "cost"),
    [("CLP", False, 10.5), ("CLP", True, 10.5), ("GLOP", False, 10.5), ("SCIP", False, 12)],
)
def test_a_programme(engine, dual, cost):
    # Seven are needed, and come in pairs at 3: 3.5 pairs, or 4 whole ones.
    programme = Programme(engine, dual=dual)
    demand = programme.add_row(low=7)
    pairs = programme.add_column(3, [(demand, 1), (demand, 1)], integer=engine == "SCIP")
    solution = programme.solve(Deadline())
    assert (solution.outcome, solution.objective, solution.bound) == ("optimal", cost, cost)
    programme.set_column_limits(pairs, 0, 3)
    assert programme.solve(Deadline()).outcome == "infeasible"
    late = programme.solve(Deadline(0))
    assert (late.outcome, late.bound) == ("unknown", -math.inf)


def test_a_work_clock_ends_a_loop_after_the_same_steps():
    def steps():
        deadline = Deadline(0.1, clock=WorkClock()).stage(share=0.5)
        return sum(1 for _ in iter(lambda: deadline.passed, True))

    assert 50 < steps() == steps() < 200


def test_an_engines_error_is_logged(caplog):
    programme = Programme("GLOP")
    programme.add_column(1, {programme.add_row(low=1): math.nan})
    assert programme.solve(Deadline()).outcome == "unknown"
    assert "GLOP failed on a programme of 1 rows and 1 columns" in caplog.text


def test_clp_out_of_time_has_no_solution():
    class Short(Deadline):
        seconds_left = 0.001

    rng, programme = np.random.default_rng(0), Programme("CLP")
    rows = [programme.add_row(low=100) for _ in range(600)]
    for _ in range(1500):
        terms = zip(rng.choice(rows, 12).tolist(), rng.random(12), strict=True)
        programme.add_column(1 + rng.random(), terms)
    assert programme.solve(Short()).outcome == "unknown"


@pytest.mark.parametrize("engine", ["CLP", "GLOP"])
def test_a_programme_without_entries(engine):
    programme = Programme(engine)
    row = programme.add_row(low=0, high=3)
    assert programme.solve(Deadline()).objective == 0
    programme.add_column(2, low=1)
    programme.add_column(-3, high=4)
    solution = programme.solve(Deadline())
    assert (solution.bound, solution.values.tolist(), solution.duals.tolist()) == (-10, [1, 4], [0])
    programme.set_row_limits(row, low=1)
    assert programme.solve(Deadline()).outcome == "infeasible"
