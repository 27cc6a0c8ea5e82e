"""Each rule, broken alone."""

import pytest

from millplan_furniture.cutting.model import CUTTING
from millplan_furniture.lots.model import LOTS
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
from tests.support import codes, evaluate

TWO = layout(boards=2)
TURNED = {"size_mm": 498, "count": 1, "pieces": [{"piece_id": "a", "count": 3, "rotated": True}]}
MIXED = layout(strip(count=1), strip(count=1, a=1), boards=3)


@pytest.mark.parametrize(
    ("code", "changes", "pattern"),
    [
        ("strips_too_wide", {"boards": [board(width=499.989)]}, TWO),
        ("strip_too_long", {"boards": [board(length=999.989)]}, TWO),
        ("strip_too_long", {"boards": [board(width=600)], "saw": saw(edge_trim_mm=0.006)}, TWO),
        ("piece_too_deep", {}, layout(strip(247), boards=2)),
        ("piece_not_exact", {"saw": saw(exact=True)}, layout(strip(249, 1), boards=4)),
        ("groups_too_many", {"saw": saw(max_groups=1)}, MIXED),
        ("direction_not_allowed", {"saw": saw(strips_along="width")}, TWO),
        ("thickness_wrong", {"pieces": [piece(demand=8, thickness_mm=18)]}, TWO),
        ("material_wrong", {"boards": [board(material="Oak")]}, TWO),
        (
            "piece_not_rotatable",
            {"pieces": [piece(demand=8, rotatable=False)]},
            layout(TURNED, boards=3),
        ),
        ("pattern_empty", {"pieces": []}, layout(boards=1, strips=[])),
        ("stack_not_full", {"saw": saw(full_stacks=True)}, layout(boards=5)),
        ("stock_short", {"boards": [board(available=1)]}, TWO),
        ("piece_short", {}, layout(boards=1)),
        ("piece_over", {"pieces": [piece(demand=6, max_surplus=1)]}, TWO),
        ("pattern_not_own", {"generate_patterns": False}, TWO),
        ("pattern_differs", {"patterns": [layout(id="own")]}, MIXED | {"pattern_id": "own"}),
    ],
)
def test_cutting_rule(code, changes, pattern):
    evaluation = evaluate(CUTTING, cutting_book(**changes), {"patterns": [pattern]})
    assert codes(evaluation.violations) == {code}


def test_groups_go_by_lengths_and_not_by_pieces_or_rows():
    book = cutting_book(
        pieces=[piece(demand=0), piece("b", width=100, demand=0)], saw=saw(max_groups=1)
    )
    pattern = layout(strip(count=1), strip(count=1, a=1, b=1), boards=1)
    assert evaluate(CUTTING, book, {"patterns": [pattern]}).feasible


def test_cutting_figures():
    # Five boards are two stacks of the plant's pattern, at its own 7 minutes and the saw's setup.
    own = layout(strip(count=1), strip(count=1), id="own", cycle_minutes=7)
    book = cutting_book(patterns=[own], saw=saw(cycle_cost=3, setup_cost=1))
    evaluation = evaluate(CUTTING, book, {"patterns": [layout(boards=5, pattern_id="own")]})
    assert evaluation.feasible
    assert evaluation.costs == {"boards": 50, "cycles": 6, "saw_setups": 1}
    assert evaluation.kpis["saw_minutes"] == 16
    # One rip of 1,000 mm and two cross-cuts of 248 mm in each board.
    assert evaluation.kpis["cut_length_m"] == pytest.approx(5 * 1.496)


FIRST, SECOND = period(1, TWO, shelf=4), period(2, shelf=2)
DRILLED = {
    "machines": [{"id": "drill", "minutes_per_period": 99, "minutes_by_period": [8.9, 99]}],
    "pieces": [piece(machine_minutes={"drill": 0.5})],
    "products": [product(machine_minutes={"drill": 1}, machine_setup_minutes={"drill": 1})],
}
GROUPED = {
    "one_group_per_period": True,
    "products": [product(group="tall"), product("stool", group="low", demand=[0, 0])],
}
SLOW = {"products": [product(estimate={"cost": 0, "saw_minutes": 31})]}


@pytest.mark.parametrize(
    ("code", "changes", "periods"),
    [
        ("product_short", {}, [FIRST, period(2, shelf=1)]),
        ("piece_short", {}, [period(1, TWO, shelf=5), SECOND]),
        ("piece_over", {"pieces": [piece(initial_stock=2, max_stock=1)]}, [FIRST, SECOND]),
        ("lot_not_multiple", {"products": [product(lot_multiple=4)]}, [FIRST, SECOND]),
        ("groups_mixed", GROUPED, [FIRST, period(2, shelf=2, stool=1)]),
        ("machine_overloaded", DRILLED, [FIRST, SECOND]),
        ("saw_overloaded", {"saw": saw(minutes_per_period=6.99)}, [FIRST, SECOND]),
        ("saw_overloaded", SLOW, [FIRST, SECOND]),
        ("stock_short", {"boards": [board(available=1)]}, [FIRST, SECOND]),
        ("strips_too_wide", {"boards": [board(width=400)]}, [FIRST, SECOND]),
        ("period_missing", {"products": [product(demand=[4, 0])]}, [FIRST]),
        ("period_repeated", {}, [FIRST, SECOND, period(2)]),
        ("period_out_of_range", {}, [FIRST, SECOND, period(3)]),
        ("period_not_detailed", {}, [FIRST, period(2, TWO, shelf=2)]),
        ("lot_repeated", {}, [FIRST, SECOND | {"lots": 2 * SECOND["lots"]}]),
    ],
)
def test_lots_rule(code, changes, periods):
    assert codes(evaluate(LOTS, lots_book(**changes), {"periods": periods}).violations) == {code}


def test_units_owed_count_as_no_stock():
    book = lots_book(products=[product(backlog_cost=3, min_stock=1, below_min_cost=10)])
    costs = evaluate(LOTS, book, {"periods": [period(1), period(2)]}).costs
    assert (costs["backlog"], costs["below_min"]) == (3 * (4 + 6), 20)
