"""Trials at a price for each lost row: on a toy model, and on heats against brute force."""

import copy
import math
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from millplan_contracts.validation import parse
from millplan_optim.deadline import WorkClock
from millplan_service.replanning.rows import PlanRows
from millplan_service.solving import Solve
from millplan_steelmaking.batching.model import BATCHING
from millplan_steelmaking.integrated.model import INTEGRATED
from tests.replanning.crates import CRATES, names, plan_of, valid_plans
from tests.replanning.test_method import request_of, solver
from tests.steelmaking import brute_force
from tests.steelmaking.books import book, heat, order
from tests.steelmaking.test_against_brute_force import random_book
from tests.support import solve


class PricedRows(PlanRows):
    priced = True


def test_the_price_is_steered_to_the_limit_and_no_trial_proves_anything(monkeypatch):
    prices = []

    def at_the_price(problem, pinned, search):
        """Gives up under pins, and claims a bound wherever none is wanted."""
        assert not (search.wants_bound and (search.keeping or pinned.loads))
        if pinned.loads:
            return
        old, price = (
            (names(search.keeping.previous), search.keeping.price) if search.keeping else ([], 0)
        )
        prices.append(price)
        plans = valid_plans(problem, pinned)
        cost, ids = min(plans, key=lambda each: each[0] - price * len(set(each[1]) & set(old)))
        search.offer(plan_of(ids))
        if not search.wants_bound:
            search.prove(cost)

    monkeypatch.setattr("tests.replanning.crates.solve", at_the_price)
    # In the place of D, E and F, keeping A costs 1, B 3 more, and C 30 more.
    crates = [(1, 101), (1, 103), (1, 130), (1, 100), (1, 100), (1, 100)]
    request = request_of(crates, 3, 3, 0.1, previous="ABC")
    result = solver(request, replace(CRATES, rows=PricedRows)).run()
    assert (result.objective, result.changes.kept) == (304, 2)
    assert (result.status, result.bound) == ("feasible", None)
    assert prices[0] > 30 and any(3 < price < 30 for price in prices)


def test_a_start_does_not_stand_in_for_the_repair(monkeypatch):
    starts = []

    def note_the_start(problem, pinned, search):
        starts.append(search.plan)

    monkeypatch.setattr("tests.replanning.crates.solve", note_the_start)
    # The previous plan now lacks a crate, and the start shares none with it.
    request = request_of([(1, 100)] * 6, 3, 3, 0.1, previous="AB", start="DEF")
    solver(request, replace(CRATES, rows=PricedRows)).run()
    assert starts[0] is None


def replanned(model, problem, previous, pinned=None, stability=0.0):
    options = {"stability": stability, "gap": 0, "threads": 1, "time_limit_s": 1}
    data = {"problem": problem, "previous": previous, "pinned": pinned, "options": options}
    request = parse(model.contract.request_type, data)
    return Solve(model, request, strict=True, clock=WorkClock()).run()


def yesterdays(problem, rng):
    """Its plan has heats that are too heavy, too late, or of a width or an order that is gone."""
    old = copy.deepcopy(problem)
    rng.choice(old["orders"])["weight_t"] += rng.choice([0, 1, 2])
    rng.choice(old["orders"]).update(rng.choice([{}, {"width_mm": 1010}, {"id": "gone"}]))
    old["period_minutes"] = rng.choice([old["period_minutes"], [0, 0, 0, 200], [200]])
    old["caster"]["max_heat_t"] += rng.choice([0, 0, 1])
    return old


@pytest.mark.parametrize("model", [BATCHING, INTEGRATED], ids=["batching", "integrated"])
@settings(max_examples=settings().max_examples // 5)
@given(seed=st.integers(0, 2**32), stability=st.sampled_from([0, 0.2]))
def test_heats_of_another_book_lead_to_no_false_claim(model, seed, stability):
    rng = random.Random(seed)
    problem, pinned = random_book(rng, model is INTEGRATED)
    first = solve(model, yesterdays(problem, rng), clock=WorkClock(), threads=1, time_limit_s=0.05)
    previous = first.plan.model_dump(mode="json") if first.plan else {}
    result = replanned(model, problem, previous, pinned, stability)
    optimum = brute_force.best_book(problem, pinned, model is INTEGRATED)
    assert (result.plan is None) == (optimum == math.inf)
    if result.plan is not None:
        assert result.bound - 1e-4 <= optimum <= result.objective + 1e-4
        assert result.objective <= (1 + stability) * optimum + 1e-2
        assert result.status != "optimal" or result.objective == pytest.approx(optimum, abs=1e-4)


def test_the_repair_keeps_the_heats_that_have_equally_cheap_alternatives():
    pairs = "ab", "cd", "ef", "gh"
    orders = [order(name, weight=55) for name in "abcdefgh"]
    heats = [heat(pair, **dict.fromkeys(pair, 55)) for pair in pairs]
    result = replanned(
        BATCHING, book(*orders, order("new"), periods=[400]), {"heats": heats}, None, 0.01
    )
    assert (result.objective, result.changes.kept, result.changes.added) == (0, 4, 1)
    assert next(each.stage for each in result.history if each.objective == 0) == "repair"


def test_a_pin_replaces_the_previous_heat_that_has_its_number():
    problem = book(order("a"), order("b"), periods=[400])
    previous, pinned = {"heats": [heat("1", a=110)]}, {"heats": [heat("1", b=110)]}
    result = replanned(BATCHING, problem, previous, pinned)
    made = {each.id: each.allocations[0].order_id for each in result.plan.heats}
    assert (result.objective, made.pop("1"), [*made.values()]) == (0, "b", ["a"])


def test_a_kept_heat_keeps_weights_that_are_finer_than_a_kg():
    heats = [heat("1", a=105.1234567), heat("2", a=114.8769433)]
    problem = book(order("a", weight=220.0004), order("new"), periods=[400])
    result = replanned(BATCHING, problem, {"heats": heats}, None, 0.01)
    repaired = next(each for each in result.history if each.objective == 0)
    assert (repaired.stage, result.changes.kept) == ("repair", 2)
