"""Pattern reduction, packing under tight trim, and the order among plans of equal cost."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_compartments.cutting.model import CUTTING
from millplan_compartments.cutting.solver.construction import first_cuts
from millplan_compartments.cutting.solver.data import Book
from millplan_compartments.cutting.solver.plans import cuts_of, plan_of
from millplan_compartments.cutting.solver.reduction.bits import add_shifted, any_within
from millplan_compartments.cutting.solver.reduction.families import families
from millplan_compartments.cutting.solver.reduction.reducer import Reducer
from millplan_contracts.compartments import CoilCuttingPlan, CoilCuttingProblem
from millplan_optim.deadline import Deadline, WorkClock
from tests.compartments.books import book, books, compartment, cut, group, item, pieces, stock
from tests.support import codes, solve


def work(seconds):
    return Deadline(seconds, clock=WorkClock())


def verdict(data, cuts):
    return CUTTING.evaluate(data.problem, plan_of(data, cuts, CoilCuttingPlan()))


def reduced(problem, *cuts):
    data = Book(CoilCuttingProblem(**problem))
    start = cuts_of(data, CoilCuttingPlan(cuts=cuts).cuts)
    assert verdict(data, start).feasible
    reducer = Reducer(data, data.whole, np.random.default_rng(0))
    return verdict(data, reducer.reduced(start, work(0.05)))


def planted(seed, patterns, **more):
    """Exact demand from full coils of five strips each, and the number of those coils."""
    rng, demand, coils = np.random.default_rng(seed), {}, 0
    for _ in range(patterns):
        run, widths = int(rng.integers(3, 12)), rng.integers(150, 230, 4).tolist()
        coils += run
        for width in *widths, 1000 - sum(widths):
            demand[width] = demand.get(width, 0) + run
    items = [pieces(f"I{width}", width, n, over_tolerance=0) for width, n in demand.items()]
    rules = {"groups": [group(low=998)], "stock": [stock(cost=10)], "max_compartments": 1}
    return book(*items, **rules, **more), coils


@given(st.sets(st.integers(0, 191)), st.integers(0, 200), st.integers(-5, 191), st.integers(0, 191))
def test_shifted_sets_against_plain_ones(members, shift, low, high):
    source, target = np.zeros((2, 3), dtype=np.uint64)
    for member in members:
        source[member // 64] |= np.uint64(1 << member % 64)
    add_shifted(target, source, shift)
    assert any_within(target, low, high) == any(low <= each + shift <= high for each in members)


@given(books(), st.sampled_from([1, 5]))
def test_no_step_breaks_a_rule_and_reduction_is_never_dearer(problem, scale):
    for each in problem["items"]:
        each[next(name for name in each if name.startswith("demand"))] *= scale
    data, rng = Book(CoilCuttingProblem(**problem)), np.random.default_rng(0)
    reducer, cuts = Reducer(data, data.whole, rng), first_cuts(data, data.whole, rng, Deadline())
    before = verdict(data, cuts)
    fewer = verdict(data, reducer.reduced(cuts, work(0.01)))
    assert codes(fewer.violations) <= codes(before.violations)
    assert fewer.objective <= before.objective + 1e-6
    others = [reducer.reduced(cuts, work(0.01), spare_coil=True)]
    others += [reducer.with_rest(cuts, family, work(0.002)) for family, _ in families(cuts)]
    for other in others:
        assert codes(verdict(data, other).violations) <= codes(before.violations)
    # Packing rounds what is missing up to whole strips, whatever the tolerance.
    packed = verdict(data, reducer.packed(cuts, 1, work(0.004)))
    assert codes(packed.violations) <= ({"item_short", "item_over"} if before.violations else set())


def test_two_patterns_become_one():
    problem = book(pieces("A", 300, 2, over_tolerance=0), pieces("B", 500, 2), pattern_cost=1)
    assert (
        reduced(problem, cut(1, compartment(A=2)), cut(1, compartment(B=2))).kpis["patterns"] == 1
    )


@pytest.mark.parametrize(("tolerance", "patterns"), [(0, 2), (0.2, 1)])
def test_a_tolerance_is_used_to_save_a_setting(tolerance, patterns):
    # Six coils of A + B give one B too many.
    items = pieces("A", 600, 6, over_tolerance=0), pieces("B", 400, 5, over_tolerance=tolerance)
    cuts = cut(5, compartment(A=1, B=1)), cut(1, compartment(A=1))
    assert reduced(book(*items, pattern_cost=0.5), *cuts).kpis["patterns"] == patterns


def test_strips_move_between_compartments():
    # No exchange of whole compartments makes the two coils alike. A + B and C + D on each does.
    widths = {"A": (240, "G"), "B": (250, "G"), "C": (245, "H"), "D": (255, "H")}
    items = [item(name, w, 2 * w, g, over_tolerance=0) for name, (w, g) in widths.items()]
    groups = [group(name, 400, 520, trim_mm=2, cost=1) for name in "GH"]
    cuts = [
        cut(1, compartment(A=2), compartment("H", D=2)),
        cut(1, compartment(B=2), compartment("H", C=2)),
    ]
    found = reduced(book(*items, groups=groups, pattern_cost=1), *cuts)
    assert (found.feasible, found.kpis["patterns"], found.objective) == (True, 1, 2 + 4 + 1)


@pytest.mark.parametrize("min_run", [0, 3])
def test_exact_demand_with_tight_trim_gets_a_plan_of_few_settings(min_run):
    problem, coils = planted(0, 6, pattern_cost=1, min_run=min_run)
    result = solve(CUTTING, problem, clock=WorkClock(), time_limit_s=2, threads=1)
    assert result.kpis["coils"] == coils
    assert result.kpis["patterns"] <= 8 < len(problem["items"]) / 2


def test_equal_plans_cut_no_piece_that_nobody_ordered():
    offcuts = [(1930, 7.7, 4), (1820, 7.3, 4), (1700, 6.8, 3), (1770, 7.1, 4), (1850, 7.4, 3)]
    stocks = [stock(f"S{mm}", mm, mm, cost=cost, available=n) for mm, cost, n in offcuts]
    wanted = {2307: 11, 2402: 14, 2282: 6, 2332: 10, 2272: 13, 1685: 2, 1390: 1}
    items = [item(f"I{mm}", mm, mm * count) for mm, count in wanted.items()]
    problem = book(
        *items, stock=[stock("S", 6500, 6500, cost=65), *stocks], groups=[group(high=6500)]
    )
    result = solve(CUTTING, problem, clock=WorkClock(), threads=1)
    assert (result.status, result.objective, result.kpis["surplus_kg"]) == ("optimal", 1755, 0)


def test_a_start_loses_its_surplus():
    start = {"cuts": [cut(3, compartment(A=3))]}
    result = solve(CUTTING, book(pieces("A", 300, 7)), start, clock=WorkClock(), threads=1)
    assert (result.objective, result.kpis["surplus_pieces"]) == (3, 0)


def test_equal_plans_use_the_smallest_free_offcut():
    stocks = [stock(), *(stock(f"S{mm}", mm, mm, cost=0, available=1) for mm in (900, 500, 700))]
    result = solve(CUTTING, book(pieces("A", 450, 1), stock=stocks), clock=WorkClock(), threads=1)
    assert [each.stock_id for each in result.plan.cuts] == ["S500"]


def test_equal_plans_leave_one_large_rest():
    wanted = {3000: 1, 2000: 2, 1000: 1}
    items = [pieces(f"I{mm}", mm, count, over_tolerance=0) for mm, count in wanted.items()]
    problem = book(*items, stock=[stock("S", 6000, 6000)], groups=[group(high=6000)])
    start = {"cuts": [cut(1, compartment(I3000=1)), cut(1, compartment(I2000=2, I1000=1))]}
    for given_start in None, start:
        result = solve(CUTTING, problem, given_start, clock=WorkClock(), threads=1)
        assert sorted(each.idle_mm for each in result.plan.cuts) == [0, 4000]


def test_equal_plans_have_few_patterns():
    problem = book(pieces("A", 500, 4), pieces("B", 250, 8))
    start = {"cuts": [cut(2, compartment(A=2)), cut(2, compartment(B=4))]}
    result = solve(CUTTING, problem, start, clock=WorkClock(), threads=1)
    assert (result.objective, result.kpis["patterns"]) == (4, 1)
