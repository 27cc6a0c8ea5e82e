"""The bound from a tree for each component, against brute force and SCIP."""

import math
import random
from unittest import mock

import numpy as np
import pytest
from hypothesis import given

from millplan_optim.deadline import Deadline
from millplan_steelmaking.common.solver.proof.components import Decomposition, components
from millplan_steelmaking.common.solver.proof.exact import solve_exactly
from millplan_steelmaking.common.solver.proof.filling import TOTALS
from millplan_steelmaking.common.solver.proof.model import BookModel
from millplan_steelmaking.common.solver.proof.relaxation import Relaxation
from millplan_steelmaking.common.solver.tuning import TUNING
from tests.steelmaking import brute_force
from tests.steelmaking.books import order
from tests.steelmaking.test_against_brute_force import SEEDS, incumbent_of, random_book
from tests.steelmaking.test_deep_tree import book_of, check_proof


def bounds(book, limits=(), rounds=1):
    """The LP's bound after some rounds of cuts, and the components' at its prices."""
    model, cuts = BookModel(book), []
    relaxation = Relaxation(model.matrix, np.ones_like(model.matrix.likely))
    relaxation.restrict(dict(enumerate(limits, model.matrix.ranks.index(TOTALS))))
    for _ in range(rounds):
        relaxation.add_cuts(cuts)
        relaxed = relaxation.solve(Deadline())
        cuts = model.cuts(relaxed.point)
    decomposition = Decomposition(model, relaxed, relaxation.working_cuts(), 1e6)
    while decomposition.take_turn(Deadline()):
        pass
    return relaxed.bound, decomposition.bound


def solved(book):
    exact = incumbent_of(book)
    solve_exactly(exact, Deadline(60))
    assert exact.bound == pytest.approx(exact.cost)
    return exact


def two_components(seed, minutes):
    rng = random.Random(seed)
    problem, _ = random_book(rng, chained=False)
    problem["caster"] |= {"min_heat_t": 16, "max_heat_t": 17, "opening_balance_minutes": 0}
    problem["period_minutes"] = [minutes] * 3
    problem["orders"] = [
        order(f"o{n}", rng.choice("AB"), 1000 + n % 2 * 500, rng.randint(4, 17), rng.randint(1, 3))
        for n in range(10)
    ]
    return book_of(problem, {})


@given(seed=SEEDS)
def test_no_limit_that_the_best_plan_keeps_lifts_the_bound_above_it(seed):
    rng = random.Random(seed)
    problem, pinned = random_book(rng, chained=False)
    optimum = brute_force.best_book(problem, pinned, False)
    if optimum < math.inf and len((book := book_of(problem, pinned)).orders.weight):
        heats = np.bincount([cast[0].period for cast in solved(book).draft], minlength=book.periods)
        limits = [(n - rng.choice([0, math.inf]), n + rng.choice([0, math.inf])) for n in heats]
        linear, decomposed = bounds(book, limits, rng.randint(1, 3))
        assert linear - 1e-4 <= decomposed <= optimum + 1e-4


@pytest.mark.parametrize("seed", range(3))
def test_with_time_to_spare_the_components_add_up_to_the_optimum(seed):
    book = two_components(seed, 500)
    linear, decomposed = bounds(book)
    assert len(components(book)) > 1
    assert linear < decomposed == pytest.approx(solved(book).cost)


@pytest.mark.parametrize("seed", range(4))
def test_a_tree_that_decomposes_its_nodes_meets_scip(seed):
    exact = solved(two_components(seed, 45))
    early = {"largest_doubt": 2.0, "early_stall": (0, 1.0)}
    spy = mock.patch.object(
        Decomposition, "take_turn", autospec=True, side_effect=Decomposition.take_turn
    )
    with mock.patch.dict(vars(TUNING), early), spy as turns:
        check_proof(exact.book, exact.cost, exact.cost + 1, helped=seed % 2)
    assert turns.called
