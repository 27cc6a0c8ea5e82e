"""The packing of heats into full casts, and the bound over whole casts."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_contracts.validation import parse
from millplan_optim.deadline import Deadline
from millplan_optim.incumbent import Rank
from millplan_steelmaking.common.solver import bound
from millplan_steelmaking.common.solver.circuit import solve_circuit
from millplan_steelmaking.common.solver.drafts import cost_of
from millplan_steelmaking.common.solver.improvement import Improver
from millplan_steelmaking.common.solver.local import packing
from millplan_steelmaking.common.solver.proof import cast_columns, exact
from millplan_steelmaking.common.solver.proof.cast_columns import CastColumns, suits
from millplan_steelmaking.common.solver.proof.cast_pricing import cheapest_casts
from millplan_steelmaking.common.solver.translation import Translation as BookTranslation
from millplan_steelmaking.common.solver.tuning import TUNING, Budget
from millplan_steelmaking.integrated.model import INTEGRATED
from millplan_steelmaking.sequencing.model import SEQUENCING
from millplan_steelmaking.sequencing.solver import improve
from millplan_steelmaking.sequencing.solver.translation import Translation
from tests.steelmaking import brute_force
from tests.steelmaking.books import book, casts, grade, heat, order, shift
from tests.steelmaking.test_against_brute_force import incumbent_of, random_shift
from tests.support import instance

SEEDS = st.integers(0, 2**32)


def translated(problem, pinned=None):
    request = parse(SEQUENCING.contract.request_type, {"problem": problem, "pinned": pinned or {}})
    return request.problem, Translation(request.problem, request.pinned)


def columns_bound(heats, known_cost=math.inf, seconds=60):
    """A known plan's cost limits the number of casts that the bound allows for."""
    incumbent = incumbent_of(heats)
    incumbent.rank = Rank(0, known_cost)
    CastColumns(incumbent).work(Deadline(seconds))
    return incumbent.bound


@given(seed=SEEDS)
def test_the_bound_holds_and_packed_plans_are_valid(seed):
    rng = random.Random(seed)
    data, pinned = random_shift(rng)
    for each in data["grades"]:
        each["casting_minutes"] = rng.choice([20, 24, 65 / 3, 22.5, 11])
    optimum = brute_force.best_sequence(data, pinned["casts"])
    if optimum == math.inf:
        return
    problem, translation = translated(data, pinned)
    heats = translation.book
    if suits(heats):
        assert columns_bound(heats, optimum + 1 if seed % 2 else math.inf) <= optimum + 1e-6
    if len(heats.given) > 1:
        singly, count = [[each] for each in heats.given], rng.randint(1, len(heats.given))
        draft = packing.Packer(heats).run(singly, count, Deadline(0.02), rng, lambda _: None)
        evaluation = SEQUENCING.score(problem, translation.plan(draft))
        assert evaluation.feasible
        assert evaluation.objective == pytest.approx(cost_of(heats, draft))


@given(seed=SEEDS)
def test_pricing_against_a_plain_twin(seed):
    rng = np.random.default_rng(seed)
    start, prize, change = rng.random(4), 2 * rng.random(4), rng.uniform(-0.5, 1, (4, 4))
    change[(rng.random((4, 4)) < 0.2) | np.eye(4, dtype=bool)] = math.inf
    ticks, counts = rng.integers(2, 5, 4), rng.integers(0, 3, 4)

    def cheapest(before, last, left):
        best = math.inf if last is None else 0.0
        for pattern in range(4):
            if pattern != last and (pattern != before or counts[pattern] > 1):
                entry = start[pattern] if last is None else change[last, pattern]
                for heats in range(1, min(counts[pattern], left // ticks[pattern]) + 1):
                    rest = cheapest(last, pattern, left - heats * ticks[pattern])
                    best = min(best, entry - heats * prize[pattern] + rest)
        return best

    cost, _ = cheapest_casts(start, change, prize, ticks, counts, 11)
    assert cost.min() == pytest.approx(cheapest(None, None, 11))


@pytest.mark.parametrize("seed", range(12))
def test_the_circuit_meets_brute_force(seed):
    data, _ = random_shift(random.Random(seed))
    data["caster"]["tundish_life_minutes"] = 200
    incumbent = incumbent_of(translated(data)[1].book)
    singly = [[each] for each in incumbent.book.given]
    incumbent.offer(singly)
    solve_circuit(incumbent, Deadline(60), random.Random(0))
    assert incumbent.cost == pytest.approx(brute_force.best_sequence(data, []))


def test_whole_casts_cannot_borrow_life():
    # 240 minutes would fill two tundishes, but no other heat fits beside one of 90 minutes.
    grades = [grade("A", minutes=90), grade("B", minutes=60)]
    mixes = [{"families": ["F", "F"], "value_per_t": 500}]
    _, translation = translated(
        shift(("A", 900), ("A", 900), ("B", 900), grades=grades, mixes=mixes)
    )
    assert columns_bound(translation.book) == pytest.approx(10000)


def test_the_bound_holds_when_casts_and_sets_are_dropped(monkeypatch):
    monkeypatch.setattr(cast_columns, "_KEPT_CASTS", 0)
    _, translation = translated(instance(SEQUENCING, "heats-of-orders-45"))
    assert -math.inf < columns_bound(translation.book, 26000, seconds=1) <= 25692.03


def test_a_book_too_large_for_the_exact_model_is_not_called_infeasible(monkeypatch):
    monkeypatch.setattr(exact, "_MOST_STEPS", 1)
    incumbent = incumbent_of(translated(shift(("A", 900), ("B", 900)))[1].book)
    exact.solve_exactly(incumbent, Deadline(60))
    assert incumbent.bound == -math.inf


def test_packing_finds_the_optimum_of_a_shift():
    _, translation = translated(instance(SEQUENCING, "heats-of-orders-45"))
    heats, incumbent = translation.book, incumbent_of(translation.book)
    packer, singly = packing.Packer(heats), [[each] for each in heats.given]
    for seed in range(3):
        rng, count = random.Random(seed), packer.fewest_casts() + seed % 2
        incumbent.offer(packer.run(singly, count, Deadline(), rng, incumbent.offer))
    assert incumbent.cost == pytest.approx(25692, rel=0.01)


def test_pins_that_fill_every_order_in_several_periods_are_chained():
    pinned = {"heats": [heat("1", a=110), heat("2", 2, b=110)]}
    data = {"problem": book(order("a"), order("b", due=2)), "pinned": pinned}
    request = parse(INTEGRATED.contract.request_type, data)
    incumbent = incumbent_of(BookTranslation(request.problem, request.pinned).book)
    improve(Improver(incumbent), Deadline(60), random.Random(0))
    assert incumbent.cost == pytest.approx(10000)


def test_a_heat_of_surplus_may_bridge_pins_that_fill_every_order(monkeypatch):
    # Between 1 and 2, a heat of 1200 mm saves a fourth setup for 1200 of taper and 100 of surplus.
    orders = order("a"), order("b", width=1400), order("c", width=1200), order("d", "C", weight=220)
    heats = [heat("1", a=110), heat("2", width=1400, b=110), heat("3", width=1200, c=110)]
    heats += [heat(name, grade="C", d=110) for name in "45"]
    data = {
        "problem": book(*orders, periods=[400], costs={"surplus_per_t": 1}),
        "pinned": {"heats": heats, "casts": casts("3", period=1)},
    }
    request = parse(INTEGRATED.contract.request_type, data)
    incumbent = incumbent_of(BookTranslation(request.problem, request.pinned).book)
    # The tree's head start would settle so small a book.
    monkeypatch.setattr(bound, "TUNING", replace(TUNING, head_start=Budget(seconds=0)))
    bound.Prover(incumbent).work(Deadline(60))
    assert (incumbent.cost, incumbent.bound) == pytest.approx((16300, 16300))
    improve(Improver(incumbent), Deadline(60), random.Random(0))
    assert incumbent.cost == pytest.approx(16300)
