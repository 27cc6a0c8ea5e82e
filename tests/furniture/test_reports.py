"""Derived figures, drawings, tables and hand-offs."""

from itertools import combinations
from xml.etree import ElementTree

import pytest

from millplan_contracts.faults import InvalidInput
from millplan_contracts.validation import parse
from millplan_furniture.cutting.model import CUTTING
from millplan_furniture.lots.handoff import cutting_problem, next_problem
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
from tests.support import instance, solve, stored_plan


def described(model, problem, plan):
    request = parse(model.contract.evaluation_request_type, {"problem": problem, "plan": plan})
    return request.problem, model.describe(request.problem, request.plan)


def stored(model, name):
    return described(model, instance(model, name), stored_plan(model, name))


def test_pieces_and_offcuts_lie_on_the_board_a_kerf_apart():
    _, plan = stored(CUTTING, "luapa-wardrobes")
    for pattern in plan.patterns:
        assert len(pattern.positions) == sum(
            s.count * p.count for s in pattern.strips for p in s.pieces
        )
        areas = [*pattern.positions, *pattern.offcuts]
        assert all(a.x_mm + a.length_mm <= 2750 and a.y_mm + a.width_mm <= 1830 for a in areas)
        for a, b in combinations(areas, 2):
            along = max(a.x_mm - b.x_mm - b.length_mm, b.x_mm - a.x_mm - a.length_mm)
            across = max(a.y_mm - b.y_mm - b.width_mm, b.y_mm - a.y_mm - a.width_mm)
            assert max(along, across) >= 4


def test_cut_list_and_offcut():
    book = cutting_book(boards=[board(width=700)], saw=saw(edge_trim_mm=10))
    _, plan = described(CUTTING, book, {"patterns": [layout(strip(260, 1, a=1), boards=8)]})
    [pattern] = plan.patterns
    steps = [(cut.kind, cut.size_mm) for cut in pattern.cuts]
    assert steps == [("edge", 10), ("edge", 10), ("rip", 260), ("cross", 498), ("trim", 248)]
    assert [(o.x_mm, o.y_mm, o.length_mm, o.width_mm) for o in pattern.offcuts] == [
        (10, 274, 980, 416)
    ]


def test_loads_stocks_and_estimates():
    _, plan = stored(LOTS, "all-rules")
    first = plan.periods[0]
    # Three cycles at the plant's 6.2 minutes and a setup; 60 pieces at 0.5 and a setup of 4.
    assert (first.saw_minutes, first.machine_loads[0].minutes) == (21.23, 34)
    assert [row.stock for row in first.product_stocks] == [8, -1]
    assert [row.given for row in plan.estimates] == [False, True]


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (CUTTING, "luapa-wardrobes"),
        (CUTTING, "shop-rules"),
        (LOTS, "all-rules"),
        (LOTS, "shop-rules"),
    ],
)
def test_tables_are_rectangular(model, name):
    tables = model.tabulate(*stored(model, name))
    assert {"Patterns", "Cut list", "Offcuts", "Pieces"} <= {table.title for table in tables}
    assert all(len(row) == len(table.headers) for table in tables for row in table.rows)


def boxes(canvas):
    """Each rectangle's x, y, width and height, by its tooltip."""
    return {
        rect.findtext("title"): [float(rect.get(side)) for side in ("x", "y", "width", "height")]
        for rect in ElementTree.fromstring(canvas.svg()).iter("rect")
    }


def test_a_pattern_is_drawn_to_scale_with_the_grain_from_left_to_right():
    across = layout(strip(498, 1, a=2), boards=4, strips_along="width")
    [figure] = CUTTING.draw(*described(CUTTING, cutting_book(), {"patterns": [across]}))
    drawn = boxes(figure.canvases[0])
    left, top, length, _ = drawn[None]
    in_mm = {
        tip: [round(n * 1000 / length) for n in (x - left, y - top, width, height)]
        for tip, (x, y, width, height) in drawn.items()
    }
    assert in_mm == {
        None: [0, 0, 1000, 500],
        "a 498 × 248 at 0; 0": [0, 0, 498, 248],
        "a 498 × 248 at 0; 252": [0, 252, 498, 248],
        "Offcut 498 × 500 at 502; 0": [502, 0, 498, 500],
    }


def test_lots_and_loads_are_drawn_as_bars():
    plan = {"periods": [period(1, layout(boards=2), shelf=4), period(2, shelf=2)]}
    stock, load, patterns = LOTS.draw(*described(LOTS, lots_book(), plan))
    bars = boxes(stock.canvases[0])
    first, second = bars["Period 1: 4 made, 0 in stock"], bars["Period 2: 2 made, 0 in stock"]
    assert first[3] == pytest.approx(2 * second[3], abs=0.02)
    assert "Period 1: 7.0 of 60 minutes" in boxes(load.canvases[0])
    assert (patterns.title, len(patterns.canvases)) == ("Period 1: MDF", 1)


def test_ids_stay_text_in_drawings():
    book = lots_book(pieces=[piece("<b>")], products=[product("<b>", pieces={"<b>": 2})])
    figures = LOTS.draw(*described(LOTS, book, solve(LOTS, book).plan.model_dump()))
    svg = "".join(canvas.svg() for figure in figures for canvas in figure.canvases)
    assert "&lt;b&gt; 498 × 248" in svg or "&lt;b&gt; 248 × 498" in svg
    assert "<b>" not in svg


def test_an_empty_plan_draws_nothing():
    assert CUTTING.draw(*described(CUTTING, cutting_book(pieces=[]), {})) == []
    assert LOTS.draw(*described(LOTS, {"horizon_periods": 1, "products": []}, {})) == []


def test_next_period_carries_every_stock():
    following = next_problem(*stored(LOTS, "all-rules"))
    assert [(p.initial_stock, p.demand) for p in following.products] == [
        (8, [3, 6, 0]),
        (-1, [7, 2, 0]),
    ]
    assert (following.boards[0].available, following.saw.minutes_by_period) == (12, [30, 15, 30])
    assert parse(LOTS.contract.problem_type, following.model_dump()) == following


def test_cutting_takes_the_opening_piece_stock_off():
    book = lots_book(pieces=[piece(initial_stock=3, max_stock=5)])
    plan = {"periods": [period(1, layout(boards=2), shelf=4), period(2, shelf=2)]}
    problem, plan = described(LOTS, book, plan)
    first, second = (cutting_problem(problem, plan, number) for number in (1, 2))
    assert [(row.demand, row.max_surplus) for row in first.pieces + second.pieces] == [
        (5, 5),
        (1, 5),
    ]
    assert solve(CUTTING, first.model_dump()).objective == 20
    with pytest.raises(InvalidInput, match="from 1 to 2"):
        cutting_problem(problem, plan, 3)
