"""The long proof of `batching` on its own, and the choice among pooled clusters."""

import math
import random
import time

import numpy as np
import pytest
from hypothesis import example, given

from millplan_contracts.validation import parse
from millplan_optim.deadline import Deadline, WorkClock
from millplan_optim.search import side_by_side
from millplan_steelmaking.batching.model import BATCHING
from millplan_steelmaking.common.solver.drafts import cost_of
from millplan_steelmaking.common.solver.local.annealing import Annealer
from millplan_steelmaking.common.solver.pool import Pool
from millplan_steelmaking.common.solver.proof.deep_tree import DeepTree
from millplan_steelmaking.common.solver.proof.exact import solve_exactly
from millplan_steelmaking.common.solver.proof.model import BookModel
from millplan_steelmaking.common.solver.proof.relaxation import Relaxation
from millplan_steelmaking.common.solver.translation import Translation
from millplan_steelmaking.common.solver.tuning import Cooling
from tests.steelmaking import brute_force
from tests.steelmaking.books import grade, order, plant
from tests.steelmaking.test_against_brute_force import (
    SEEDS,
    WIDTHS,
    grow_in_sittings,
    incumbent_of,
    random_book,
)


def book_of(problem, pinned):
    request = parse(BATCHING.contract.request_type, {"problem": problem, "pinned": pinned})
    return Translation(request.problem, request.pinned).book


def check_proof(book, optimum, cutoff, helped=False):
    """The cutoff stays above the optimum, so a node that is cut off wrongly shows in the bound."""
    model, bounds, found = BookModel(book), [], incumbent_of(book)
    tree = DeepTree(
        model,
        lambda: min(cutoff, found.cost + 1e-3),
        lambda point: found.offer(model.draft(point)),
        bounds.append,
    )
    if helped:
        deadline = Deadline(60)

        def keep_helping():
            while not tree.exhausted and not deadline.passed:
                tree.help(deadline)
                time.sleep(0.001)

        side_by_side([lambda: tree.grow(deadline), keep_helping], 2, deadline)
    else:
        grow_in_sittings(tree)
    assert max(bounds) <= optimum + 1e-4
    assert (found.cost, tree.bound) == pytest.approx((optimum, optimum), rel=1e-5, abs=1e-2)


@given(seed=SEEDS)
@example(seed=797)  # These two raise the cost of a breach in one node, and need it low in the next.
@example(seed=886)
@example(seed=1)  # A whole point breaks a cut, at the cost of a breach.
def test_the_proof_meets_brute_force(seed):
    problem, pinned = random_book(random.Random(seed), chained=False)
    optimum = brute_force.best_book(problem, pinned, False)
    if optimum < math.inf and len((book := book_of(problem, pinned)).orders.weight):
        check_proof(book, optimum, [optimum + 1, 2 * optimum + 50][seed % 2])
        check_proof(book, optimum, math.inf)


@pytest.mark.parametrize("seed", range(4))
def test_the_proof_meets_scip_where_cuts_are_blended_and_recalled(seed):
    rng = random.Random(seed)
    problem, _ = random_book(rng, chained=False)
    problem["caster"] |= {"min_heat_t": 16, "max_heat_t": 17, "opening_balance_minutes": 0}
    problem["period_minutes"] = [45, 45, 45]
    problem["orders"] = [
        order(f"o{n}", rng.choice("ABC"), rng.choice(WIDTHS), rng.randint(4, 17), rng.randint(1, 3))
        for n in range(12)
    ]
    exact = incumbent_of(book_of(problem, {}))
    solve_exactly(exact, Deadline(60))
    assert exact.bound == pytest.approx(exact.cost)
    check_proof(exact.book, exact.cost, exact.cost + 1, helped=seed % 2)


@given(seed=SEEDS)
def test_no_cut_removes_a_plan(seed):
    # Orders of up to three heats, made in part or over several periods, and cuts from any point.
    rng = random.Random(seed)
    orders = [
        order(
            f"o{n}", rng.choice("AB"), rng.choice(WIDTHS), rng.randint(20, 330), rng.randint(1, 5)
        )
        for n in range(8)
    ]
    heats = book_of(plant(orders=orders, period_minutes=[120] * 4), {})
    model, plans = BookModel(heats), []
    for _ in range(3):
        cooling = Cooling(first=20, last=5, moves=30)
        Annealer(heats).run([], cooling, Deadline(clock=WorkClock()), rng, plans.append)
    points = [point_of(model.filling, draft) for draft in plans]
    relaxation = Relaxation(model.matrix, np.ones_like(model.matrix.likely))
    for _ in range(4):
        cuts = model.cuts(relaxation.solve(Deadline()).point)
        assert all(cut.excess(point) < 1e-9 for cut in cuts for point in points)
        relaxation.add_cuts(cuts)


def point_of(filling, draft):
    """The last column stands for those that the model leaves out."""
    point, orders = np.zeros(len(filling.matrix.cost) + 1), filling.book.orders
    left = np.repeat(orders.weight[:, None], filling.book.periods, axis=1)
    for (each,) in draft:
        point[filling.heats[each.pattern, each.period]] += 1
        for number, weight in each.pieces.items():
            fit = (filling.fit_order == number) & (filling.fit_pattern == each.pattern)
            point[filling.steel[fit, each.period]] += weight / orders.max_weight
            left[number, each.period :] -= weight
    point[filling.unmade] = left[:, -1] / orders.max_weight
    point[filling.top_up] = (left > 0) - left / orders.weight[:, None]
    return point[:-1]


def test_recounting_finds_room_for_one_more_heat():
    caster = {"min_heat_t": 10, "max_heat_t": 10, "max_width_trim_mm": 0}
    problem = plant(caster, {}, grades=[grade("A", "F", 500, 20, [])], mixes=[])
    orders = [order(f"o{n}", "A", 1000 + 100 * n, 10, 1) for n in range(3)]
    exact = incumbent_of(book_of(problem | {"orders": orders, "period_minutes": [50, 50]}, {}))
    solve_exactly(exact, Deadline(60))
    pool = Pool(exact.book)
    pool.add_at_all_times(exact.draft)
    draft = pool.best_choice(exact.draft[:1], Deadline(60), recount=True)
    assert sorted(cast[0].period for cast in draft) == [0, 0, 1]
    assert cost_of(exact.book, draft) == exact.cost


def test_a_heat_is_priced_at_what_the_queue_behind_it_loses():
    # Three heats are due in period 1, which holds two. The third is late, at 100 for each of 10 t.
    caster = {"min_heat_t": 10, "max_heat_t": 10, "max_width_trim_mm": 0}
    problem = plant(caster, {"late_per_t_period": 100}, grades=[grade("A", "F", 500, 20, [])])
    orders = [order(f"o{n}", "A", 1000 + 100 * n, 10, 1) for n in range(3)]
    problem |= {"orders": orders, "period_minutes": [50, 50], "mixes": []}
    exact = incumbent_of(book_of(problem, {}))
    solve_exactly(exact, Deadline(60))
    pool = Pool(exact.book)
    pool.add_at_all_times(exact.draft)
    prices = pool.heat_prices(exact.draft, Deadline(60))
    assert prices.tolist() == pytest.approx([1000, 0])
    # Below that price all three are made on time, whatever the minutes; above it, none is.
    for share, period in ((0.5, 0), (1.5, 1)):
        cooling = Cooling(moves=300, heat_prices=share * prices)
        draft = Annealer(exact.book).run([], cooling, Deadline(60), random.Random(0), lambda _: 0)
        assert [cast[0].period for cast in draft] == [period] * 3
