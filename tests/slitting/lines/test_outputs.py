"""Cutting order, derived figures, reasons, drawings, tables, remarks and the hand-off."""

from itertools import product
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from millplan_contracts.slitting import LinesPlan, LinesProblem
from millplan_contracts.validation import parse
from millplan_slitting.lines.hurdles import _has_sum
from millplan_slitting.lines.model import LINES
from tests.slitting.lines.books import book, coil, order, plan, run
from tests.support import codes, instance, stored_plan

SOFT = {"shortage_cost_per_t": 5000}
TIMES = {"run_minutes": 10, "setting_minutes": 25, "speed_m_per_min": 60}
NOTHING = {"runs": []}


def described(problem, runs):
    problem, runs = parse(LinesProblem, problem), parse(LinesPlan, runs)
    assert LINES.evaluate(problem, runs).feasible
    return problem, LINES.describe(problem, runs)


def test_a_run_shows_its_knives_and_finished_coils():
    _, result = described(book(slitter=TIMES), plan(run(pieces=2)))
    [slit], [strips] = result.runs, result.runs[0].strips
    assert slit.knives_mm == [5, 250, 495, 740, 985]
    assert (slit.length_m, slit.scrap_mm, slit.scrap_kg, slit.minutes) == (300, 20, 120, 40)
    # 735 kg are 73.5 litres, so the ring's face is 300,000 mm².
    assert (strips.finished_coils, strips.coil_kg, strips.outer_diameter_mm) == (8, 735, 800)


def test_equal_settings_are_together_and_neighbours_share_knives():
    widths = {"A": 100, "B": 150, "C": 200, "D": 300}
    orders = [order(name, width_mm=width, weight_kg=0) for name, width in widths.items()]
    first, other, near = run(1000, A=3, D=2), run(1000, B=2, C=3), run(1000, A=3, C=1, D=1)
    problem = book(orders=orders, slitter=TIMES, min_part_kg=1000, horizon_periods=2)
    _, result = described(problem, plan(other | {"period": 2}, first, other, near, first))
    # The first two settings have 300, 100, 100 and 100 in common, so just the last knife moves.
    changes = [(each.period, each.setting, each.knives_moved) for each in result.runs]
    assert changes[:3] == [(1, 1, 6), (1, 2, 1), (1, 2, 0)] and changes[4] == (2, 1, 6)
    assert [(day.runs, day.settings) for day in result.days] == [(4, 3), (1, 1)]
    assert [(rest.coil_id, rest.weight_kg) for rest in result.rests] == [("C1", 1000)]
    assert result.deliveries[1].kg_by_period == [300, 300]


DUE = {"due_period": 1, "late_cost_per_t_period": 25}
TWO_DAYS = {"horizon_periods": 2, "slitter": TIMES | {"minutes_by_period": [30, 60]}}
REASONS = [
    ("no_coil", book(orders=[order(grades=["B"], **SOFT)]), NOTHING),
    ("no_slitter", book(orders=[order(slitter_ids=["L2"], **SOFT)]), NOTHING),
    ("coil_weights", book(orders=[order(max_coil_kg=700, **SOFT)], max_cross_cuts=1), NOTHING),
    ("coil_weights", book(orders=[order(weight_kg=900, max_weight_kg=900, **SOFT)]), NOTHING),
    ("trim_limit", book(orders=[order(**SOFT)], max_trim_share=0.015), NOTHING),
    ("stock_used", book(orders=[order(weight_kg=7000, **SOFT)]), plan()),
    ("minutes", book(None, [order(**SOFT)], TIMES | {"minutes_by_period": [39]}), NOTHING),
    ("minutes", book(orders=[order(**DUE)], **TWO_DAYS), plan(run(period=2))),
    ("cost", book(orders=[order(shortage_cost_per_t=10)]), NOTHING),
    ("cost", book(orders=[order(**DUE)], horizon_periods=2), plan(run(period=2))),
    (None, book(), plan()),
]


@pytest.mark.parametrize(("reason", "problem", "runs"), REASONS)
def test_an_order_that_is_short_or_late_says_why(reason, problem, runs):
    problem, result = described(problem, runs)
    [delivery], shortfalls = result.deliveries, list(LINES.shortfalls(problem, result))
    assert delivery.reason == reason
    assert [delivery.why in each.detail for each in shortfalls] == [True] * bool(reason)


@given(
    st.lists(st.tuples(st.integers(1, 9000), st.integers(0, 3)), max_size=4),
    st.integers(0, 20_000),
    st.integers(0, 3000),
    st.integers(0, 6),
)
def test_the_trim_limit_is_blamed_only_if_no_mix_fits(strips, least, window, max_strips):
    mixes = (m for m in product(*(range(n + 1) for _, n in strips)) if sum(m) <= max_strips)
    sums = {sum(n * width for n, (width, _) in zip(m, strips, strict=True)) for m in mixes}
    found, most = _has_sum(strips, least, least + window, max_strips), least + window
    assert found >= any(least <= total <= most for total in sums)
    assert found <= any(least - 50 <= total <= most + 50 for total in sums)


def test_drawings_keep_ids_as_text():
    problem = book([coil("<b>")], [order("<i>")])
    figures = LINES.draw(*described(problem, plan(run(coil="<b>", **{"<i>": 4}))))
    drawings = [ElementTree.fromstring(c.svg()) for figure in figures for c in figure.canvases]
    text = " ".join(part for drawing in drawings for part in drawing.itertext())
    first = figures[0].canvases[0]
    assert "<b>" in first.title and "<i>" in text and "set 5 knives" in first.note
    assert LINES.draw(*described(book(orders=[]), NOTHING))[0].caption == "No coil is slit."


def test_the_tables_give_runs_finished_coils_and_deliveries():
    tables = LINES.tabulate(*described(book(), plan()))
    rows = {table.title: dict(zip(table.headers, table.rows[0], strict=True)) for table in tables}
    assert rows["Runs"]["Knives (mm)"] == "5 | 250 | 495 | 740 | 985"
    assert rows["Finished coils"]["Each (kg)"] == 1470
    assert rows["Deliveries"] == {"Order": "O1", "Period": 1, "Weight (kg)": 5880}


def test_what_can_never_be_used_gets_a_remark():
    problem = parse(LinesProblem, book([coil(thickness_mm=4)], [order(due_period=2)]))
    found = codes(LINES.remark(problem, LinesPlan()))
    assert found == {"slitter_without_trims", "coil_fits_no_slitter", "nothing_due"}


def test_the_next_period_has_the_rests_and_what_is_still_needed():
    orders = [order(max_weight_kg=7000, **DUE), order("O2", weight_kg=0, due_period=3)]
    problem = book(None, orders, {"minutes_by_period": [30, 60]}, horizon_periods=2, min_part_kg=0)
    following = LINES.handoffs[0].build(*described(problem, plan(run(1000), run(5000, period=2))))
    following = parse(LinesProblem, following.model_dump())
    assert [(each.id, each.weight_kg) for each in following.coils] == [("C1", 5000)]
    left = [(each.weight_kg, each.max_weight_kg, each.due_period) for each in following.orders]
    assert left == [(4900, 6020, 1), (0, None, 2)]
    assert following.slitters[0].minutes_by_period == [60, 60]


def test_the_later_runs_are_a_valid_plan_for_the_next_period():
    problem, result = described(instance(LINES, "all-rules"), stored_plan(LINES, "all-rules"))
    later = [r.model_copy(update={"period": r.period - 1}) for r in result.runs if r.period > 1]
    assert LINES.score(LINES.handoffs[0].build(problem, result), LinesPlan(runs=later)).feasible
