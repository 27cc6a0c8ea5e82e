"""Diagnoses, pins, starts, methods and odd books."""

import re
from unittest.mock import patch

import pytest

from benchmarks.books import furniture as drawn
from millplan_furniture.cutting.model import CUTTING
from millplan_furniture.lots.model import LOTS
from millplan_optim.deadline import WorkClock
from tests.furniture.books import (
    board,
    cutting_book,
    layout,
    lots_book,
    period,
    piece,
    product,
    saw,
    strip,
)
from tests.support import codes, evaluate, instance, solve, stored_plan


@pytest.mark.parametrize("model", [CUTTING, LOTS])
def test_example_is_optimal_and_its_plan_is_accepted_back(model):
    problem = model.example()["problem"]
    result = solve(model, problem)
    assert result.status == "optimal"
    assert evaluate(model, problem, result.plan.model_dump()).objective == result.objective


@pytest.mark.parametrize(
    ("model", "name", "optimum"),
    [(LOTS, "tiny", 1221.406), (LOTS, "all-rules", 1963.2408), (CUTTING, "luapa-chests", 6608.7)],
)
def test_known_optima_are_proven(model, name, optimum):
    result = solve(model, instance(model, name), time_limit_s=120)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize(
    ("model", "book"),
    [
        (CUTTING, cutting_book(pieces=[])),
        (CUTTING, cutting_book(pieces=[piece(length=9999, demand=0)], boards=[])),
        (LOTS, lots_book(products=[])),
        (LOTS, {"horizon_periods": 1, "products": []}),
    ],
)
def test_an_empty_book_costs_nothing(model, book):
    result = solve(model, book)
    assert (result.status, result.objective) == ("optimal", 0)


HALF = layout(strip(count=1), id="half")


@pytest.mark.parametrize(
    ("changes", "code", "name", "words"),
    [
        ({"pieces": [piece(length=1001, demand=1)]}, "piece_fits_no_board", "a", "1001 × 248"),
        ({"pieces": [piece(material="Oak", demand=1)]}, "piece_fits_no_board", "a", "Oak"),
        ({"pieces": [piece(thickness_mm=6, demand=1)]}, "piece_fits_no_board", "a", "are 15 mm"),
        (
            {"pieces": [piece(length=1000, demand=1)], "saw": saw(edge_trim_mm=10)},
            *("piece_fits_no_board", "a", "the trim leaves 980 × 480 mm"),
        ),
        (
            {"pieces": [piece(width=600, rotatable=False, demand=1)]},
            *("piece_fits_no_board", "a", "across the grain"),
        ),
        ({"generate_patterns": False}, "piece_in_no_pattern", "a", "none"),
        ({"boards": [board(available=1)]}, "stock_short", "B", "at least 1"),
        (
            {"pieces": [piece(demand=5, max_surplus=0)], "saw": saw(full_stacks=True)},
            *("piece_over", "a", "at least 6"),
        ),
        (
            {
                "pieces": [piece(demand=5, max_surplus=0)],
                "patterns": [HALF],
                "generate_patterns": False,
            },
            *("piece_over", "a", "1 more"),
        ),
    ],
)
def test_impossible_cutting_is_explained(changes, code, name, words):
    result = solve(CUTTING, cutting_book(**changes))
    [reason] = result.diagnosis
    assert (result.status, reason.code, reason.ids) == ("infeasible", code, [name])
    assert words in reason.message


RIVALS = [product(group="tall"), product("stool", group="low", demand=[1, 0])]


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({"pieces": [piece(length=1001)]}, "piece_fits_no_board", "Piece a"),
        ({"boards": [board(available=1)]}, "stock_short", "short by 1"),
        ({"saw": saw(minutes_per_period=6)}, "saw_overloaded", "7 minutes in period 1"),
        ({"products": RIVALS, "one_group_per_period": True}, "product_short", "stool is 1 short"),
        ({"products": [], "pieces": [piece(initial_stock=3, max_stock=1)]}, "piece_over", "is 2"),
    ],
)
def test_impossible_lots_are_explained(changes, code, words):
    result = solve(LOTS, lots_book(**changes))
    [reason] = result.diagnosis
    assert (result.status, reason.code) == ("infeasible", code)
    assert words in reason.message


def test_a_setup_that_overloads_the_saw_is_explained_without_the_exact_model():
    # The one cycle fits into 6 minutes, but not with its setup.
    with patch("millplan_furniture.lots.solver.complete_pools", return_value=None):
        result = solve(LOTS, lots_book(saw=saw(minutes_per_period=6)))
    assert (result.status, codes(result.diagnosis)) == ("infeasible", {"saw_overloaded"})
    assert "7 minutes in period 1" in result.diagnosis[0].message


def test_without_a_plan_the_pieces_that_are_missed_are_named():
    # Time is up before the bound shows that one board gives only four of the eight.
    with (
        patch("millplan_furniture.cutting.solver.bound.boards_missing", return_value=(0, [])),
        patch("millplan_furniture.cutting.solver.exact.complete_pool", return_value=None),
    ):
        book = cutting_book(boards=[board(available=1)])
        result = solve(CUTTING, book, clock=WorkClock(), time_limit_s=0.1, threads=1)
    [remark] = result.diagnosis
    assert (result.status, remark.code, remark.ids) == ("no_plan", "piece_short", ["a"])
    assert "lacks 4 of a" in remark.message


def test_without_a_plan_the_lots_that_do_not_fit_are_named():
    drill = {"id": "drill", "minutes_per_period": 3}
    row = product(pieces={}, machine_minutes={"drill": 1})
    book = {"horizon_periods": 2, "detailed_periods": 0, "machines": [drill], "products": [row]}
    with patch("millplan_furniture.lots.solver._prove_and_improve"):
        result = solve(LOTS, book)
    [remark] = result.diagnosis
    assert (result.status, remark.ids) == ("no_plan", ["shelf"])
    assert "drill needs 4 minutes in period 1, and has 3" in remark.message


def test_a_long_horizon_with_lot_multiples_has_a_plan_and_a_bound_at_once():
    book = instance(LOTS, "nobound")
    result = solve(LOTS, book, clock=WorkClock(), threads=1, gap=0.25, time_limit_s=10)
    assert result.status == "optimal"


def test_sequential_says_when_it_is_auto():
    result = solve(LOTS, lots_book(detailed_periods=0), method="sequential")
    assert (result.status, codes(result.diagnosis)) == ("optimal", {"sequential_is_auto"})


def test_minutes_that_are_lacking_are_not_overstated():
    # A plan is known that needs 3,151 more minutes in all.
    result = solve(LOTS, instance(LOTS, "nearest"), clock=WorkClock(), threads=1, time_limit_s=1)
    loads = [re.search(r"needs (\S+) .* has (\S+)", each.message) for each in result.diagnosis]
    assert result.status == "infeasible"
    assert 0 < sum(float(load[1]) - float(load[2]) for load in loads) <= 3151
    assert not any("nearest" in each.message for each in result.diagnosis)


def test_the_bound_counts_a_setup_for_each_pattern_that_the_pieces_need():
    # No board holds more than four of the nine different pieces, so a day takes three patterns.
    pieces = [piece(f"p{n}") for n in range(9)]
    row = product(demand=[20, 0], pieces={each["id"]: 1 for each in pieces})
    book = lots_book(products=[row], pieces=pieces, waste_cost_share=0)
    book["saw"] |= {"setup_cost": 1, "minutes_per_period": 480}
    with patch("millplan_furniture.lots.solver.complete_pools", return_value=None):
        result = solve(LOTS, book, clock=WorkClock(), threads=1, time_limit_s=0.3)
    assert result.bound == pytest.approx(3)


def test_the_thesis_example_overloads_the_edge_bander():
    result = solve(LOTS, instance(LOTS, "luapa-machines-infeasible"), time_limit_s=120)
    assert {name for reason in result.diagnosis for name in reason.ids} == {"edge-bander"}
    assert any("1001.22 minutes in period 2" in reason.message for reason in result.diagnosis)


def test_a_pinned_pattern_stays_as_it_came():
    pin = layout(strip(count=1, a=1), boards=1, metadata={"on": "saw"})
    result = solve(CUTTING, cutting_book(), pinned={"patterns": [pin]})
    assert (result.status, result.objective) == ("optimal", 30)
    assert result.plan.patterns[0].metadata == {"on": "saw"}


def test_a_pinned_lot_of_nothing_forbids_the_product():
    result = solve(LOTS, lots_book(), pinned={"periods": [period(2, shelf=0)]})
    assert [row.lots[0].quantity for row in result.plan.periods] == [6, 0]


@pytest.mark.parametrize(
    ("model", "book", "pinned"),
    [
        (CUTTING, cutting_book(), {"patterns": [layout(strip(count=3), boards=1)]}),
        (LOTS, lots_book(), {"periods": [period(3)]}),
        (LOTS, lots_book(), {"periods": [period(1, layout(boards=99))]}),
    ],
)
def test_pins_that_break_a_rule(model, book, pinned):
    result = solve(model, book, pinned=pinned)
    assert (result.status, codes(result.diagnosis)) == ("infeasible", {"pin_invalid"})


def test_a_start_without_the_pins_is_set_aside():
    start, pinned = {"patterns": [layout(boards=2)]}, {"patterns": [layout(boards=1)]}
    assert codes(solve(CUTTING, cutting_book(), start, pinned).diagnosis) == {"start_rejected"}


@pytest.mark.parametrize(
    ("model", "name", "objective"),
    [(CUTTING, "luapa-wardrobes", 8758.26), (LOTS, "luapa", 15583.503)],
)
def test_a_start_is_never_made_worse(model, name, objective):
    result = solve(model, instance(model, name), stored_plan(model, name), time_limit_s=1)
    assert result.objective <= objective + 1e-6
    assert result.diagnosis == []


def test_sequential_sizes_lots_blind_to_the_boards():
    # A board gives two shelves. Estimates see no reason to make the second one early.
    book = lots_book(detailed_periods=2, board_cost_share=1, waste_cost_share=0)
    book |= {"products": [product(demand=[1, 1], holding_cost=1)], "pieces": [piece(max_stock=0)]}
    apart, together = solve(LOTS, book, method="sequential"), solve(LOTS, book)
    assert (apart.objective, apart.bound, together.objective) == (20, None, 11)


def test_a_saw_without_a_real_limit_still_gives_a_proof():
    book = lots_book(saw=saw(minutes_per_period=10**9, setup_cost=1), pieces=[piece(max_stock=1)])
    book["products"] = [product(demand=[3, 2], holding_cost=1, setup_cost=5)]
    assert solve(LOTS, book, gap=0).status == "optimal"


def dear_pieces_book(unit_cost):
    """No demand, and no limit on a lot. Each unit uses up one of 500 pieces that cost 1 to keep."""
    return lots_book(
        products=[product(demand=[0, 0], pieces={"a": 1}, unit_cost=unit_cost)],
        pieces=[piece(initial_stock=500, holding_cost=1)],
        saw=saw(minutes_per_period=60, cycle_minutes=0),
    )


def test_a_lot_far_beyond_the_demand_is_capped_by_its_cost_alone():
    result = solve(LOTS, dear_pieces_book(unit_cost=0.5), gap=0, threads=1)
    assert (result.status, result.objective) == ("optimal", pytest.approx(250))


def test_a_guessed_cap_on_a_lot_proves_nothing():
    # A lot of 500 costs nothing, although the search tries only smaller ones.
    result = solve(
        LOTS, dear_pieces_book(unit_cost=0), threads=1, time_limit_s=0.5, clock=WorkClock()
    )
    assert result.bound == pytest.approx(0, abs=1e-5)


def test_plain_lot_sizing_needs_no_saw():
    # Two setups and one unit held for a period beat one setup and 11 such holdings.
    row = {"id": "x", "demand": [5, 1, 5], "setup_cost": 10, "holding_cost": 1.5}
    result = solve(LOTS, {"horizon_periods": 3, "detailed_periods": 0, "products": [row]})
    assert (result.status, result.objective) == ("optimal", 21.5)


def test_sizes_from_inches_keep_their_exact_fit():
    # Four by two doors and their kerfs of 1/8 in fill a sheet of 96 by 48 in.
    sheet, door = board(length=2438.4, width=1219.2), piece("door", 607.21875, 608.0125, demand=80)
    result = solve(CUTTING, cutting_book(boards=[sheet], pieces=[door], saw=saw(kerf_mm=3.175)))
    assert (result.status, result.kpis["boards"]) == ("optimal", 10)


def test_a_piece_is_cut_from_boards_of_its_thickness():
    boards = [board(), board("thin", cost=3, thickness_mm=6)]
    pieces = [piece(demand=1, thickness_mm=15), piece("back", demand=1, thickness_mm=6)]
    result = solve(CUTTING, cutting_book(boards=boards, pieces=pieces))
    assert (result.status, result.objective) == ("optimal", 13)


def test_surplus_that_serves_nothing_is_left_off():
    result = solve(CUTTING, cutting_book(pieces=[piece(demand=3), piece("b", 100, 100, demand=0)]))
    assert (result.kpis["patterns"], result.kpis["surplus_pieces"]) == (1, 0)


def test_equal_costs_go_to_fewer_patterns():
    book = cutting_book(pieces=[piece(name, demand=4) for name in "abcd"])
    assert solve(CUTTING, book).kpis["patterns"] == 1


@pytest.mark.parametrize(
    ("changes", "boards"),
    [
        ({"pieces": [piece(length=166.668, width=500, demand=6)], "saw": saw(kerf_mm=0)}, 1),
        (
            {
                "pieces": [piece(length=166.669, width=500, demand=6, rotatable=False)],
                "saw": saw(kerf_mm=0),
            },
            2,
        ),
        ({"pieces": [piece(length=0.01, width=0.01, demand=10**9)], "saw": saw(kerf_mm=0)}, 1),
        ({"pieces": [piece(demand=10**9)]}, 250_000_000),
    ],
)
def test_odd_sizes_and_counts(changes, boards):
    assert solve(CUTTING, cutting_book(**changes), gap=0).kpis["boards"] == boards


@pytest.mark.parametrize(
    ("model", "draw"), [(CUTTING, drawn.cutting_book), (LOTS, drawn.lots_book)]
)
@pytest.mark.deep
def test_every_rule_holds_at_plant_size(model, draw):
    result = solve(model, draw(seed=1, all_rules=True), gap=0.5, time_limit_s=120)
    assert result.status == "optimal"
