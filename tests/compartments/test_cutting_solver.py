import math
from unittest.mock import Mock, patch

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from millplan_compartments.cutting import reach
from millplan_compartments.cutting.model import CUTTING
from millplan_compartments.cutting.solver.bound import (
    linear_bounds,
    plain_bound,
    shortfall,
    whole_weight_bound,
)
from millplan_compartments.cutting.solver.construction import first_cuts, rounded_cuts
from millplan_compartments.cutting.solver.data import Book
from millplan_compartments.cutting.solver.incumbent import CutsIncumbent
from millplan_compartments.cutting.solver.long_runs import LongRuns
from millplan_compartments.cutting.solver.master import Master
from millplan_compartments.cutting.solver.moves import Moves
from millplan_compartments.cutting.solver.penalties import Penalties
from millplan_compartments.cutting.solver.plans import plan_of
from millplan_compartments.cutting.solver.refit import Refitter
from millplan_compartments.cutting.solver.setting_bound import (
    bound_with_runs,
    fewest_settings,
    settings_by_runs,
)
from millplan_compartments.cutting.solver.slots import Compartments, SlotPlan, split_groups
from millplan_compartments.cutting.solver.strip_bound import whole_strip_bounds
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_contracts.compartments import CoilCuttingPlan, CoilCuttingProblem
from millplan_optim.deadline import Deadline
from tests.compartments.books import book, books, compartment, cut, group, item, pieces, stock
from tests.compartments.brute_force import demand_of, least_cost
from tests.compartments.shortcuts import STEPS, TABLES, Countdown, crude_tables, tuned
from tests.support import codes, instance, solve, stored_plan


@given(books())
def test_against_brute_force(problem):
    optimum, result = least_cost(problem), solve(CUTTING, problem, gap=0, time_limit_s=120)
    if optimum is None:
        assert result.status == "infeasible"
        return
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    pinned = {"cuts": result.plan.model_dump()["cuts"][:1]}
    again = solve(CUTTING, problem, pinned=pinned, gap=0, time_limit_s=120)
    assert (again.status, again.objective) == ("optimal", pytest.approx(optimum))
    with patch.multiple(reach, _MOST_BIT_STEPS=0, _MOST_SUMS=0):
        assert not list(CUTTING.diagnose(CoilCuttingProblem(**problem), CoilCuttingPlan()))


def assert_bounds_hold(data, start, optimum, looks=math.inf):
    others = [
        plain_bound(data, start),
        *linear_bounds(data, start, optimum, Countdown(looks)),
        whole_weight_bound(data, start, optimum, Countdown(looks)),
        *whole_strip_bounds(data, start, optimum, Countdown(looks)),
    ]
    with tuned(TUNING, mix_bound_rows=0, toll_cells=looks if looks < 30 else 1500):
        others += whole_strip_bounds(data, start, optimum, Countdown(looks))
    settings = max(fewest_settings(data, start), settings_by_runs(data, start, Countdown(looks)))
    bounds = [
        max(others) + data.prices.pattern * settings,
        bound_with_runs(data, start, optimum, Countdown(looks)),
    ]
    assert all(each <= optimum + 1e-6 for each in bounds)
    assert shortfall(data, start, Countdown(looks)) is None


@given(books(), TABLES, STEPS, st.integers(1, 30), st.data())
def test_every_bound_holds(problem, tables, steps, looks, drawn):
    data, pinned = Book(CoilCuttingProblem(**problem)), {}
    for each in problem["items"]:
        # Pins may have made none of an item, a part, all, or a surplus.
        over = 0.25 if each["over_tolerance"] != 0 else 0
        share = drawn.draw(st.sampled_from([0, 0, 0, 0.5, 1, 1 + over]))
        pinned[each["id"]] = share * demand_of(each)
    optimum = least_cost(problem, list(pinned.values()))
    if optimum is None:
        return
    made = np.array([pinned[each.id] for each in data.items])
    start = data.whole._replace(need=data.whole.need - made * data.unit_kg)
    assert_bounds_hold(data, start, optimum)
    assert_bounds_hold(data, start, optimum, looks)
    with crude_tables(**tables), tuned(TUNING, bound_steps=steps):
        assert_bounds_hold(data, start, optimum)
    with tuned(TUNING, bound_rows=0):
        assert_bounds_hold(data, start, optimum)


@given(books(), st.sampled_from([0.01, 1, 100, 1e15, math.nan]))
def test_no_proof_rests_on_the_simplex(problem, size):
    optimum, data = least_cost(problem), Book(CoilCuttingProblem(**problem))
    if optimum is None:
        return
    rng = np.random.default_rng(0)

    def spoilt(master):
        return master._basis.duals + size * rng.normal(size=master.rows.count)

    with patch.object(Master, "duals", property(spoilt)):
        assert_bounds_hold(data, data.whole, optimum)


@given(books())
def test_refits_and_moves_break_no_rule_but_the_demand(problem):
    data, rng = split_groups(Book(CoilCuttingProblem(**problem))), np.random.default_rng(0)
    assume(data.all_weighed)
    every, penalties = Compartments(data), Penalties(data)
    moves, refitter = Moves(data, data.whole, penalties, rng), Refitter(data, every, penalties, rng)
    plan = SlotPlan.of(data, every, data.whole, rounded_cuts(data, data.whole, rng, Deadline()))
    for focus in 3 * list(every.items):
        plan = moves.add_weight(plan) or moves.save_weight(plan) or plan
        plan, _ = moves.exchange(plan, focus) or (plan, [])
        penalties.loosen(plan, data.group != focus, data.group == focus)
        plan, _ = moves.balance(plan) or (plan, [])
        refitter.refit(plan, focus, [other for other in every.items if other != focus])
        verdict = CUTTING.evaluate(data.problem, plan_of(data, plan.cuts(), CoilCuttingPlan()))
        assert codes(verdict.violations) <= {"item_short", "item_over"}
        assert plan.need == pytest.approx(data.whole.after(plan.cuts()).need, abs=1e-6)
        assert (plan.idle == data.room[plan.stock] - every.width[plan.slots].sum(1)).all()
        assert verdict.objective <= plan.cost() + 1e-6


def runs_of(problem):
    data, nothing = Book(CoilCuttingProblem(**problem)), CoilCuttingPlan()
    runs = LongRuns(CutsIncumbent(data, data.whole, Deadline(), Mock()), np.random.default_rng(0))
    return CUTTING.evaluate(data.problem, plan_of(data, runs.completed({}, Deadline()), nothing))


@given(books())
def test_long_runs_break_no_rule_but_the_demand(problem):
    assert codes(runs_of(problem | {"pattern_cost": 50}).violations) <= {"item_short"}


def test_long_runs_need_far_fewer_knife_changes_than_there_are_items():
    verdict = runs_of(instance(CUTTING, "random-5x32") | {"pattern_cost": 2000})
    assert verdict.feasible
    assert verdict.kpis["patterns"] <= 20


@pytest.mark.parametrize(
    ("name", "bound"), [("hoto-table3-graded", 6466.28), ("random-5x32", 8371.81)]
)
def test_the_bound_is_the_linear_optimum(name, bound):
    data = Book(CoilCuttingProblem(**instance(CUTTING, name)))
    found = max(linear_bounds(data, data.whole, math.inf, Deadline()))
    assert found == pytest.approx(bound, rel=1e-4)


@pytest.mark.parametrize("name", ["all-rules", "hoto-table3-graded", "random-5x32", "narrow"])
def test_the_first_dive_gives_a_valid_plan(name):
    data = Book(CoilCuttingProblem(**instance(CUTTING, name)))
    cuts = first_cuts(data, data.whole, np.random.default_rng(0), Deadline())
    verdict = CUTTING.evaluate(data.problem, plan_of(data, cuts, CoilCuttingPlan()))
    assert (verdict.feasible, verdict.objective) == (
        True,
        pytest.approx(data.cost(data.whole, cuts)),
    )


def test_refits_reach_what_an_integer_programme_over_the_roots_columns_does_not():
    # That programme ends at 9,203. This gap needs about 7,300.
    result = solve(CUTTING, instance(CUTTING, "hoto-table3"), gap=0.12, time_limit_s=300, threads=2)
    assert result.status == "optimal"


def test_classic_cutting_stock_ends_at_its_rounded_bound():
    # Twenty coils, each cut exactly into three strips.
    rng, widths = np.random.default_rng(1), []
    for _ in range(20):
        one, two = rng.integers(380, 490), rng.integers(250, 260)
        widths += [int(one), int(two), int(1000 - one - two)]
    problem = book(*(item(f"I{w}", w, w * widths.count(w)) for w in set(widths)))
    result = solve(CUTTING, problem, time_limit_s=300)
    assert (result.status, result.objective, result.bound) == ("optimal", 20, 20)


def test_the_papers_method_ends_by_itself():
    result = solve(CUTTING, instance(CUTTING, "hoto-table3"), method="residual", time_limit_s=300)
    assert (result.status, result.stop_reason) == ("feasible", "method_done")
    assert 5825 <= result.bound <= 6850


def test_the_bound_counts_the_weight_that_whole_coils_leave_over():
    # 1,500 kg takes two coils of 1,000 kg, and the other 500 kg cost at least 0.2 each.
    prices = {"waste_cost_per_kg": 0.4, "surplus_cost_per_kg": 0.2}
    data = Book(CoilCuttingProblem(**book(item("A", 100, 1500), stock=[stock(cost=0)], **prices)))
    assert whole_weight_bound(data, data.whole, math.inf, Deadline()) == pytest.approx(
        100, abs=0.01
    )


def test_the_plain_bound_counts_whole_compartments():
    # Two compartments leave 200 kg of a coil idle, so each of the ten coils takes a third.
    rules = {"stock": [stock(cost=0)], "groups": [group(high=400, cost=5)], "waste_cost_per_kg": 1}
    data = Book(CoilCuttingProblem(**book(item("A", 10, 10_000), **rules)))
    assert plain_bound(data, data.whole) == pytest.approx(150, abs=0.01)


def test_the_bound_counts_the_surplus_of_whole_strips():
    # Strips of 100 and 110 kg cannot make 150 kg: the nearest is 200, and 50 kg cost 1 each.
    stocks = [stock(cost=0), stock("T", weight=1100, cost=0)]
    problem = book(item("A", 100, 150), stock=stocks, surplus_cost_per_kg=1)
    data = Book(CoilCuttingProblem(**problem))
    found = max(whole_strip_bounds(data, data.whole, math.inf, Deadline()))
    assert found == pytest.approx(50, abs=0.05)


def test_the_bound_counts_the_settings_that_unlike_demands_need():
    # All three fit side by side, but with 7 coils that is too many of two of them.
    items = [
        pieces(name, 300, n, over_tolerance=0) for name, n in zip("ABC", (1, 3, 7), strict=True)
    ]
    data = Book(CoilCuttingProblem(**book(*items, pattern_cost=1)))
    assert fewest_settings(data, data.whole) == 1
    assert settings_by_runs(data, data.whole, Deadline()) == 2


@pytest.mark.parametrize("tolerance", [None, 0.05])
@pytest.mark.parametrize(
    ("min_run", "kg", "cost"), [(1, 900, 160), (2, 1500, 260), (1.5, 1200, 210)]
)
def test_a_run_may_end_in_a_half_whatever_min_run_is(tolerance, min_run, kg, cost):
    # A coil gives 600 kg for 100, and one setting costs 10.
    rules = {"stock": [stock(cost=100, halvable=True)], "min_run": min_run, "pattern_cost": 10}
    data = Book(CoilCuttingProblem(**book(item("A", 600, kg, over_tolerance=tolerance), **rules)))
    assert_bounds_hold(data, data.whole, cost)


def test_the_shortage_of_a_piece_without_a_weight_costs_nothing_in_the_bound():
    stocks = [stock(material="a"), {"id": "T", "width_mm": 1000, "material": "b"}]
    wanted = pieces("A", 600, 2, materials=["c"], shortage_cost_per_kg=1)
    data = Book(CoilCuttingProblem(**book(wanted, stock=stocks)))
    assert CUTTING.evaluate(data.problem, CoilCuttingPlan()).objective == 0
    assert plain_bound(data, data.whole) == 0


@pytest.mark.parametrize("most", [13, 70])
def test_a_loose_limit_on_compartments_keeps_the_bound_true(most):
    # Ten coils do, each with ten compartments of ten strips.
    problem = book(item("A", 10, 10_000), groups=[group(high=100)], max_compartments=most)
    data = Book(CoilCuttingProblem(**problem))
    assert max(linear_bounds(data, data.whole, math.inf, Deadline())) <= 10 + 1e-6


def test_a_strip_for_the_last_gram_is_not_ruled_out():
    # One strip will do, and leaves 100 kg idle. A second makes only 99.9995 kg of surplus.
    prices = {"waste_cost_per_kg": 1, "surplus_cost_per_kg": 1}
    problem = book(item("A", 100, 100.0005), stock=[stock("S", 200, 200, cost=0)], **prices)
    result = solve(CUTTING, problem, gap=0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(99.9995, abs=1e-6))


def test_a_start_is_never_made_worse():
    start = stored_plan(CUTTING, "all-rules")
    result = solve(CUTTING, instance(CUTTING, "all-rules"), start, time_limit_s=0.3)
    assert result.objective <= 11556.8485


def test_a_pinned_cut_keeps_exactly_its_coils():
    # The rest takes the same pattern, but as a cut of its own, with its own knife change.
    problem = book(item("A", 500, 3000), stock=[stock(cost=10)], pattern_cost=1)
    pin = cut(1, compartment(A=2)) | {"metadata": "on the plan"}
    result = solve(CUTTING, problem, pinned={"cuts": [pin]})
    assert (result.status, result.objective) == ("optimal", 32)
    assert [(c.coils, c.metadata) for c in result.plan.cuts] == [(1, "on the plan"), (2, None)]
    merged = {"cuts": [cut(3, compartment(A=2))]}
    assert codes(solve(CUTTING, problem, merged, {"cuts": [pin]}).diagnosis) == {"start_rejected"}


def test_a_pinned_coil_without_compartments_counts_in_the_bound():
    # The pin costs 10 + 1, and 10 for its idle 1,000 kg. The other coil costs 10 + 1.
    prices = {"waste_cost_per_kg": 0.01, "pattern_cost": 1}
    problem = book(item("A", 500, 1000), stock=[stock(cost=10, available=2)], **prices)
    result = solve(CUTTING, problem, pinned={"cuts": [cut(1)]})
    assert (result.status, result.objective) == ("optimal", pytest.approx(32))


def test_an_empty_book_gets_the_empty_plan():
    result = solve(CUTTING, {"stock": [], "groups": [], "items": []})
    assert (result.status, result.objective, result.plan.cuts) == ("optimal", 0, [])
