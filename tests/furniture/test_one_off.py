"""Jobs of one-off parts, and the order in which patterns are cut."""

import random
from itertools import groupby, permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_contracts.furniture import BoardPattern
from millplan_contracts.validation import parse
from millplan_furniture.common.shop import Shop
from millplan_furniture.common.solver.ordering import in_cutting_order
from millplan_furniture.cutting.model import CUTTING
from millplan_furniture.lots.model import LOTS
from millplan_optim.deadline import WorkClock
from millplan_service.solving import Solve
from tests.furniture.books import board, cutting_book, layout, lots_book, piece, product, saw, strip
from tests.support import evaluate, instance, solve


def test_one_off_parts_beat_the_shelf_rule_and_have_a_bound_at_once():
    book = instance(CUTTING, "kitchen-18")
    result = solve(CUTTING, book, clock=WorkClock(), threads=1, time_limit_s=0.5)
    assert (result.history[0].stage, result.history[0].bound) == ("area bound", 16)
    assert result.objective <= 17
    assert result.kpis["surplus_pieces"] == 0


def test_equal_parts_with_ids_of_their_own_are_each_cut_once():
    parts = [piece(f"p{n}", demand=1, max_surplus=0) for n in range(41)]
    result = solve(CUTTING, cutting_book(pieces=parts), clock=WorkClock(), threads=1)
    assert (result.status, result.objective, result.kpis["patterns"]) == ("optimal", 110, 11)


@pytest.mark.parametrize("given_as", ["start", "previous"])
def test_a_surplus_in_an_earlier_plan_serves_an_equal_piece_that_it_left_uncut(given_as):
    book = cutting_book(pieces=[piece(name, demand=2, uncut_cost=50) for name in "ab"])
    data = {
        "problem": book,
        given_as: {"patterns": [layout(boards=1)]},
        "options": {"time_limit_s": 1, "threads": 1},
    }
    result = Solve(
        CUTTING, parse(CUTTING.contract.request_type, data), strict=True, clock=WorkClock()
    ).run()
    assert (result.status, result.objective) == ("optimal", 10)


def test_setups_are_counted_for_ids_and_not_for_sizes():
    parts = [piece(f"p{n}", demand=1, max_surplus=0) for n in range(8)]
    result = solve(CUTTING, cutting_book(pieces=parts, saw=saw(setup_cost=3)))
    assert (result.status, result.objective) == ("optimal", 26)


def test_lots_pack_one_off_parts_board_by_board():
    shop = instance(CUTTING, "kitchen-18")
    bill = {row["id"]: row.pop("demand") for row in shop["pieces"]}
    for row in shop["pieces"]:
        row["max_stock"] = row.pop("max_surplus")
    shop["saw"]["minutes_per_period"] = 480
    book = lots_book(**shop, products=[product(demand=[1], pieces=bill)], horizon_periods=1)
    result = solve(LOTS, book, clock=WorkClock(), threads=1, time_limit_s=1)
    assert result.kpis["boards"] <= 18


def test_a_stack_is_open_from_its_first_pattern_to_its_last():
    pieces = [piece(name, demand=0) for name in "ab"] + [piece("c", demand=0, stack="a")]
    rows = [layout(strip(**{name: 1}), boards=1) for name in "abc"]
    book = cutting_book(pieces=pieces)
    assert evaluate(CUTTING, book, {"patterns": rows}).kpis["open_stacks"] == 2
    assert evaluate(CUTTING, book, {"patterns": rows[::2] + rows[1:2]}).kpis["open_stacks"] == 1


@given(st.integers(0, 2**32))
def test_the_cutting_order_has_the_fewest_open_stacks(seed):
    rng, names = random.Random(seed), "abcdefgh"
    problem = parse(
        CUTTING.contract.problem_type, cutting_book(pieces=[piece(n, demand=0) for n in names])
    )
    held = (dict.fromkeys(rng.sample(names, rng.randint(1, 4)), 1) for _ in range(5))
    rows = [parse(BoardPattern, layout(strip(**each), boards=1)) for each in held]
    ordered, peak = in_cutting_order(problem, rows, 10_000), Shop(problem).open_stacks
    assert sorted(map(id, ordered)) == sorted(map(id, rows))
    assert peak(ordered) == min(map(peak, permutations(rows)))


def test_materials_stay_together_and_those_of_one_stack_follow_each_other():
    stacks = {"a": "kitchen", "b": "bath", "c": "kitchen"}
    boards = [board(name, material=name) for name in stacks]
    pieces = [piece(name, material=name, demand=5, stack=stack) for name, stack in stacks.items()]
    result = solve(CUTTING, cutting_book(boards=boards, pieces=pieces))
    assert len(list(groupby(row.board_id for row in result.plan.patterns))) == 3
    assert result.kpis["open_stacks"] == 1
