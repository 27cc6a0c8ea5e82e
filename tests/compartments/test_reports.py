"""Examples, derived figures, drawings, tables and the hand-off."""

import json
from xml.etree import ElementTree

import pytest

from millplan_compartments.cutting.model import CUTTING
from millplan_compartments.knapsack.model import KNAPSACK
from millplan_contracts.validation import parse
from tests.compartments.books import book, compartment, cut, item, stock
from tests.support import evaluate, solve


def parsed(problem, *cuts):
    contract = CUTTING.contract
    return parse(contract.problem_type, problem), parse(contract.plan_type, {"cuts": list(cuts)})


@pytest.mark.parametrize("model", [KNAPSACK, CUTTING], ids=["knapsack", "cutting"])
def test_the_example_is_solved_and_reported_with_ids_as_text(model):
    data = json.loads(json.dumps(model.example()["problem"]).replace("roll-", "<b>"))
    result, problem = solve(model, data, time_limit_s=300), parse(model.contract.problem_type, data)
    assert result.status == "optimal"
    assert evaluate(model, data, result.plan.model_dump()).objective == result.objective
    drawings = [
        each.svg() for figure in model.draw(problem, result.plan) for each in figure.canvases
    ]
    assert any("<b>" in "".join(ElementTree.fromstring(svg).itertext()) for svg in drawings)
    for table in model.tabulate(problem, result.plan):
        assert {len(row) for row in table.rows} == {len(table.headers)}
    assert model.draw(problem, model.describe(problem, model.contract.plan_type()))


def test_derived_figures():
    problem = book(item("A", 200, 1000), trim_mm=10)
    plan = CUTTING.describe(*parsed(problem, cut(2, compartment(A=2), compartment(A=1))))
    assert [(c.position_mm, c.width_mm) for c in plan.cuts[0].compartments] == [
        (5, 400),
        (405, 200),
    ]
    assert (plan.cuts[0].weight_kg, plan.cuts[0].idle_mm, plan.cuts[0].idle_kg) == (2000, 390, 780)
    assert (plan.output[0].made_kg, plan.output[0].surplus_kg) == (1200, 200)


def test_a_million_strips_are_drawn_as_one_block():
    problem, plan = parsed(book(item("A", 0.001, 1)), cut(1, compartment(A=10**6)))
    (figure,) = CUTTING.draw(problem, CUTTING.describe(problem, plan))
    assert figure.canvases[0].svg().count("<rect") == 4


def test_the_next_book_has_the_stock_that_remains():
    stocks = [
        stock("S", cost=8, available=3, halvable=True),
        stock("T", available=1),
        stock("U", halvable=True),
        stock("U-half", weight=500, cost=0.5, available=2),
        stock("V", available=1, halvable=True),
        stock("V-half", weight=123),
    ]
    amounts = {"S": 1.5, "T": 1, "U": 0.5, "V": 0.5}
    cuts = [cut(coils, compartment(A=1), stock=name) for name, coils in amounts.items()]
    following = CUTTING.handoffs[0].build(*parsed(book(item("A", 200, 1), stock=stocks), *cuts))
    left = {each.id: each.available for each in following.stock}
    assert left == {"S": 1, "S-half": 1, "U": None, "U-half": 3, "V-half": None, "V-half-2": 1}
    half = next(each for each in following.stock if each.id == "S-half")
    assert (half.weight_kg, half.cost, half.halvable, following.items) == (500, 4, False, [])
