import json

import pytest

from millplan_contracts.validation import parse
from millplan_furniture.cutting.model import CUTTING
from millplan_furniture.lots.model import LOTS
from tests.furniture.books import board, cutting_book, layout, lots_book, piece, product, saw, strip
from tests.support import INSTANCES, PLANS, evaluate, faults, instance


def stored(folder):
    return [
        pytest.param(model, path, id=f"{model.contract.name}/{path.stem}")
        for model in (CUTTING, LOTS)
        for path in sorted((folder / model.contract.path).glob("*.json"))
    ]


@pytest.mark.parametrize(("model", "path"), stored(INSTANCES))
def test_stored_books_are_accepted(model, path):
    request = json.loads(path.read_text())
    problem = parse(model.contract.request_type, request).problem
    assert len(problem.boards) == len(request["problem"].get("boards", []))


@pytest.mark.parametrize(("model", "path"), stored(PLANS))
def test_stored_plans_keep_their_objective(model, path):
    data = json.loads(path.read_text())
    evaluation = evaluate(model, instance(model, path.stem), data["plan"])
    assert evaluation.violations == []
    assert evaluation.objective == pytest.approx(data["objective"], abs=1e-6)


@pytest.mark.parametrize(("model", "book"), [(CUTTING, cutting_book), (LOTS, lots_book)])
@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"boards": [board(thickness_mm=61)]}, "/boards/0/thickness_mm"),
        ({"patterns": [layout(strip(count=3), id="own")]}, "/patterns/0"),
        ({"patterns": [layout(strip(b=1), id="own")]}, "/patterns/0/strips/0/pieces/0/piece_id"),
    ],
)
def test_shop_faults(model, book, changes, pointer):
    assert list(faults(model, book(**changes))) == [f"/problem{pointer}"]


DRILL = {"id": "drill", "minutes_per_period": 9}


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"detailed_periods": 3}, "/detailed_periods"),
        ({"horizon_periods": 401}, "/horizon_periods"),
        ({"saw": None}, "/saw"),
        ({"saw": saw(minutes_per_period=9, max_groups=0)}, "/saw/max_groups"),
        ({"saw": saw(minutes_per_period=9, minutes_by_period=[9])}, "/saw/minutes_by_period"),
        ({"machines": [DRILL | {"minutes_by_period": [9]}]}, "/machines/0/minutes_by_period"),
        ({"one_group_per_period": True}, "/products/0/group"),
        ({"products": [product(demand=[1])]}, "/products/0/demand"),
        ({"products": [product(min_stock=3, max_stock=2)]}, "/products/0/max_stock"),
        ({"products": [product(min_stock=1, below_max_cost=1)]}, "/products/0/below_min_cost"),
        ({"products": [product(initial_stock=-1)]}, "/products/0/initial_stock"),
        ({"products": [product(pieces={"b": 1})]}, "/products/0/pieces/b"),
        ({"pieces": [piece(machine_minutes={"x": 1})]}, "/pieces/0/machine_minutes/x"),
    ],
)
def test_lots_faults(changes, pointer):
    assert list(faults(LOTS, lots_book(**changes))) == [f"/problem{pointer}"]


def test_too_many_rows_for_the_horizon_are_refused():
    products = [product(f"p{n}", demand=[0] * 400) for n in range(501)]
    found = faults(LOTS, lots_book(horizon_periods=400, products=products))
    assert "plan fewer periods" in found["/problem/horizon_periods"]


def test_checks_run_beside_an_invalid_field():
    book = lots_book(detailed_periods=3, boards=[board(cost=-1)])
    assert set(faults(LOTS, book)) == {"/problem/detailed_periods", "/problem/boards/0/cost"}
