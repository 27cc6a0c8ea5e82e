"""Derived figures, drawings, tables and the hand-off."""

from xml.etree import ElementTree

import pytest

from millplan_contracts.slitting import StripsPlan, StripsProblem
from millplan_contracts.validation import parse
from millplan_slitting.strips.model import STRIPS
from tests.slitting.books import book, coil, cut, order, plan, subcoil

LEFTOVER = {"min_width_mm": 150, "credit_share": 0.8}


def described(problem, cuts):
    problem = parse(StripsProblem, problem)
    return problem, STRIPS.describe(problem, StripsPlan.model_validate(cuts))


def handed_on(problem, cuts):
    following = STRIPS.handoffs[0].build(*described(problem, cuts))
    return parse(StripsProblem, following.model_dump())


def test_a_plan_shows_knives_passes_scrap_and_sources():
    orders = [order(), order("O2", thickness_mm=1, width_mm=100, weight_kg=900)]
    cuts = plan(cut(subcoil(), subcoil(150, 1, O2=1)))
    _, result = described(book(orders=orders, leftover=LEFTOVER), cuts)
    slit = result.coils[0]
    assert slit.knives_mm == [5, 409, 559, 995]
    assert [each.knives_mm for each in slit.subcoils] == [[2, 202, 402], [2, 102]]
    assert [each.passes for each in slit.subcoils] == [0, 2]
    assert (slit.strips_kg, slit.scrap_kg, slit.leftover_kg) == (5000, 640, 4360)
    second = result.deliveries[1]
    assert (second.weight_kg, second.surplus_kg, second.sources[0].coil_id) == (1000, 100, "C1")


def test_drawings_keep_ids_as_text():
    problem = book([coil("<b>")], [order("<i>")], leftover=LEFTOVER)
    figures = STRIPS.draw(*described(problem, plan(cut(subcoil(**{"<i>": 2}), name="<b>"))))
    drawings = [ElementTree.fromstring(c.svg()) for figure in figures for c in figure.canvases]
    text = " ".join(part for drawing in drawings for part in drawing.itertext())
    assert (
        figures[0].canvases[0].title == "<b>" and "<i>" in text and "Back to stock: 586 mm" in text
    )


def test_the_empty_plan_is_drawn():
    assert STRIPS.draw(*described(book(orders=[]), {}))[0].caption == "No coil is cut."


def test_each_machine_gets_its_table():
    both = described(book(orders=[order(thickness_mm=1)]), plan(cut(subcoil(thickness=1))))
    rows = {t.title: dict(zip(t.headers, t.rows[0], strict=True)) for t in STRIPS.tabulate(*both)}
    assert rows["Slitter"]["Knives (mm)"] == "5 | 409"
    assert rows["Mill"]["Passes"] == 2
    assert rows["Re-slitter"]["Knives (mm)"] == "2 | 202 | 402"
    assert rows["Orders"]["Coils (strips)"] == "C1 (2)"


def test_a_leftover_returns_to_stock_under_a_free_id():
    stock = [coil(heat="H1"), coil("C2"), coil("C2-rest")]
    following = handed_on(book(stock, leftover=LEFTOVER), plan(cut(), cut(name="C2")))
    assert [each.id for each in following.coils] == ["C2-rest", "C1-rest", "C2-rest-2"]
    rest = following.coils[1]
    assert (rest.width_mm, rest.weight_kg, rest.heat) == (586, 5860, "H1")
    assert following.orders == []


def test_an_open_order_keeps_its_limits_and_its_grade():
    limits = {"under_tolerance": 0.1, "over_tolerance": 0.2, "shortage_cost_per_t": 700}
    orders = [
        order(weight_kg=10_000, grades=["B", "A"], **limits),
        order("O2", optional_value_per_t=380),
    ]
    rest, optional = handed_on(book(orders=orders), plan()).orders
    assert (rest.weight_kg, rest.grades, optional.weight_kg) == (6000, ["A"], 4000)
    assert rest.weight_kg * (1 - rest.under_tolerance) == pytest.approx(9000 - 4000)
    assert rest.weight_kg * (1 + rest.over_tolerance) == pytest.approx(12_000 - 4000)
