"""A panel shop's rules: bands, trims, recuts, rests and uncut pieces."""

import json
from itertools import combinations
from pathlib import Path

import pytest

from millplan_contracts.validation import parse
from millplan_furniture.cutting.handoff import next_problem
from millplan_furniture.cutting.model import CUTTING
from millplan_furniture.lots import handoff
from millplan_furniture.lots.model import LOTS
from millplan_optim.deadline import WorkClock
from tests.furniture.books import board, cutting_book, layout, lots_book, piece, product, saw, strip
from tests.furniture.test_reports import described, stored
from tests.support import codes, evaluate, faults, instance, solve, stored_plan

CASES = Path(__file__).with_name("cases")
BAND = {"id": "abs", "thickness_mm": 2}


def case(name):
    return json.loads((CASES / f"{name}.json").read_text())["problem"]


def repeatably(model, book, **options):
    return solve(model, book, clock=WorkClock(), threads=1, **options)


@pytest.mark.parametrize(
    ("model", "name", "objective", "kpis"),
    [
        (CUTTING, "extra-pieces", 2, {"surplus_pieces": 0, "patterns": 2}),
        (CUTTING, "trim-by-edge", 1, {}),
        (CUTTING, "partial-plan", 260, {"boards": 2, "uncut_pieces": 2}),
        (CUTTING, "three-stage", 10, {"patterns": 1}),
        (LOTS, "period-costs", 68, {"lots": 1}),
    ],
)
def test_case(model, name, objective, kpis):
    result = repeatably(model, case(name))
    assert (result.status, result.objective) == ("optimal", objective)
    assert kpis.items() <= result.kpis.items()


def test_equal_costs_go_to_one_large_rest():
    patterns = repeatably(CUTTING, case("large-rest")).plan.patterns
    assert sorted(len(pattern.positions) for pattern in patterns) == [2, 4]
    assert max(o.length_mm * o.width_mm for p in patterns for o in p.offcuts) >= 1.5e6


def test_free_offcuts_are_used_smallest_first():
    [pattern] = repeatably(CUTTING, case("free-stock")).plan.patterns
    assert pattern.board_id == "rest-small"


def test_surplus_stays_where_leaving_it_off_would_take_a_setup():
    book = case("extra-pieces")
    book["saw"]["setup_cost"] = 1
    result = repeatably(CUTTING, book)
    assert (result.objective, result.kpis["surplus_pieces"]) == (3, 1)


def block(size, *recuts, name="a"):
    rows = [{"piece_id": each, "count": 1} for each in recuts]
    return {"size_mm": size, "count": 1, "pieces": [{"piece_id": name, "count": 1, "recuts": rows}]}


@pytest.mark.parametrize(
    ("code", "rules", "strips"),
    [
        (None, {"stages": 3, "recut_trim_mm": 8}, block(360, "b")),
        (None, {"stages": 3, "exact": True}, block(300)),
        (None, {"recut_trim_mm": 8}, block(248)),
        ("recut_not_allowed", {}, block(352, "b")),
        ("recut_too_long", {"stages": 3}, block(352, "a", name="b")),
        ("piece_not_exact", {"stages": 3, "exact": True}, block(352, "b")),
        ("piece_too_deep", {"stages": 3}, block(351.999, "b")),
        ("piece_too_deep", {"stages": 3, "recut_trim_mm": 8}, block(359.999, "b")),
        ("piece_too_deep", {"recut_trim_mm": 8}, block(255.999)),
        ("strip_too_narrow", {"min_strip_mm": 248.001}, block(248)),
    ],
)
def test_block_rule(code, rules, strips):
    book = cutting_book(pieces=[piece(demand=0), piece("b", 400, 100, demand=0)], saw=saw(**rules))
    evaluation = evaluate(CUTTING, book, {"patterns": [layout(strips, boards=1)]})
    assert codes(evaluation.violations) == {code} - {None}


def test_recuts_are_placed_and_cut_after_the_recut_trim():
    pieces = [piece(demand=1), piece("b", 400, 100, demand=1)]
    boards = [board(end_trim_mm=15, side_trim_mm=0)]
    book = cutting_book(boards=boards, pieces=pieces, saw=saw(stages=3, recut_trim_mm=8))
    _, plan = described(CUTTING, book, {"patterns": [layout(block(360, "b"), boards=1)]})
    [pattern] = plan.patterns
    assert [(p.piece_id, p.x_mm, p.y_mm) for p in pattern.positions] == [
        ("a", 15, 8),
        ("b", 15, 260),
    ]
    # The second piece ends at the strip's edge, and is shorter than its block.
    assert [(cut.kind, cut.size_mm) for cut in pattern.cuts] == [
        *[("edge", 15), ("rip", 360), ("cross", 498)],
        *[("trim", 8), ("recut", 248), ("trim", 400)],
    ]


def test_pieces_of_the_stored_plan_lie_a_kerf_apart_at_their_cut_sizes():
    _, plan = stored(CUTTING, "shop-rules")
    places = plan.patterns[0].positions
    assert {(p.length_mm, p.width_mm) for p in places if p.piece_id == "door"} == {(715, 395)}
    for a, b in combinations([*places, *plan.patterns[0].offcuts], 2):
        along = max(a.x_mm - b.x_mm - b.length_mm, b.x_mm - a.x_mm - a.length_mm)
        across = max(a.y_mm - b.y_mm - b.width_mm, b.y_mm - a.y_mm - a.width_mm)
        assert max(along, across) > 4 - 1e-6


def test_band_metres_count_finished_edges_and_overhang():
    # Eight pieces, each with an edge of 500 mm, one of 250 mm, and 30 mm over on both.
    row = piece(length=500, width=250, demand=8, edge_front="abs", edge_left="abs")
    book = cutting_book(pieces=[row], bands=[BAND | {"overhang_mm": 30}])
    plan = {"patterns": [layout(boards=2)]}
    assert evaluate(CUTTING, book, plan).feasible
    assert [row.length_m for row in described(CUTTING, book, plan)[1].band_lengths] == [6.48]


@pytest.mark.parametrize(
    ("model", "book", "pointer"),
    [
        (CUTTING, cutting_book(pieces=[piece(demand=1, edge_left="abs")]), "/pieces/0/edge_left"),
        (
            CUTTING,
            cutting_book(pieces=[piece(width=2, demand=1, edge_back="abs")], bands=[BAND]),
            "/pieces/0/width_mm",
        ),
        (CUTTING, cutting_book(saw=saw(stages=4)), "/saw/stages"),
        (CUTTING, cutting_book(saw=saw(offcut_value_share=1)), "/saw/offcut_value_share"),
        (
            LOTS,
            lots_book(saw=saw(minutes_per_period=9, offcut_value_share=0.5)),
            "/saw/offcut_value_share",
        ),
        (
            LOTS,
            lots_book(products=[product(unit_cost_by_period=[1])]),
            "/products/0/unit_cost_by_period",
        ),
    ],
)
def test_fault(model, book, pointer):
    assert list(faults(model, book)) == [f"/problem{pointer}"]


def test_a_piece_that_no_strip_may_give_is_explained():
    book = cutting_book(saw=saw(exact=True, min_strip_mm=499))
    [reason] = repeatably(CUTTING, book).diagnosis
    assert (reason.code, "min_strip_mm" in reason.message) == ("piece_fits_no_board", True)


def test_an_optional_piece_that_fits_no_board_stays_uncut():
    book = cutting_book(pieces=[piece(demand=4), piece("huge", 2000, demand=2, uncut_cost=7)])
    result = repeatably(CUTTING, book)
    assert (result.status, result.objective) == ("optimal", 24)
    assert [(row.cut, row.surplus, row.uncut) for row in result.plan.output] == [
        (4, 0, 0),
        (0, 0, 2),
    ]


def test_next_returns_the_rests_to_stock_at_their_credit():
    problem, plan = stored(CUTTING, "shop-rules")
    following = parse(CUTTING.contract.problem_type, next_problem(problem, plan).model_dump())
    assert following.boards[1].available == 0
    rests = following.boards[3:]
    # Strips along the width leave a rest whose length is what remains of the board's.
    sizes = [(r.length_mm, r.width_mm, r.thickness_mm, r.available) for r in rests]
    assert sizes == [(2770, 964, 18, 2), (2056, 2046, 8, 1)]
    assert {(r.end_trim_mm, r.side_trim_mm) for r in rests} == {(0, 0)}
    costs = evaluate(
        CUTTING, instance(CUTTING, "shop-rules"), stored_plan(CUTTING, "shop-rules")
    ).costs
    assert sum(r.cost * r.available for r in rests) == pytest.approx(-costs["offcuts"])
    assert [(row.id, row.demand) for row in following.pieces] == [("shelf", 1)]


def test_equal_rests_share_a_row_and_others_keep_their_own():
    book = cutting_book(pieces=[piece(demand=2)], saw=saw(min_offcut_mm=200))
    book["boards"].append(board("MDF-15-rest-1000x248", cost=3))
    plan = {"patterns": 2 * [layout(strip(count=1, a=1), boards=1)]}
    boards = next_problem(*described(CUTTING, book, plan)).boards
    assert [(b.id, b.available) for b in boards[2:]] == [("MDF-15-rest-1000x248-2", 2)]


def test_lots_hand_on_their_bands_and_costs():
    problem, plan = stored(LOTS, "shop-rules")
    assert handoff.next_problem(problem, plan).products[0].unit_cost_by_period == [14, 11, 11]
    cutting = handoff.cutting_problem(problem, plan, 1).model_dump()
    assert parse(CUTTING.contract.problem_type, cutting).bands == problem.bands


@pytest.mark.parametrize(("model", "given"), [(CUTTING, 123.244994), (LOTS, 307.467417)])
def test_all_rules_together_beat_the_stored_plan(model, given):
    result = repeatably(model, instance(model, "shop-rules"), time_limit_s=1)
    assert result.bound <= result.objective < given


def test_an_old_request_gets_no_new_field_in_its_plan():
    text = repeatably(CUTTING, cutting_book()).plan.model_dump_json()
    assert not any(name in text for name in ("recuts", "uncut", "band_lengths"))
