import json

import pytest

from millplan_contracts.validation import parse
from millplan_service.registry import all_models, load_model
from millplan_service.remarks import notes_and_remarks
from tests.support import INSTANCES

STRIPS, LOTS = "slitting-rolling/strips", "furniture-lotsizing/lots"

# C5 weighs 18 t, and no slitter takes more than 15.
ODD_BOOKS = {("lines", "all-rules"): [("coil_fits_no_slitter", ["C5"])]}


def remarks(path, table, **changes):
    """On the example, with its table's first row changed."""
    model = load_model(path)
    request = model.example()
    request["problem"][table][0] |= changes
    return notes_and_remarks(model, parse(model.contract.request_type, request))


@pytest.mark.parametrize("model", all_models(), ids=lambda model: model.contract.path)
def test_ordinary_books_get_none(model):
    for file in [model.example_file, *(INSTANCES / model.contract.path).glob("*.json")]:
        request = model.contract.request_type.model_validate(json.loads(file.read_text()))
        found = [(each.code, each.ids) for each in notes_and_remarks(model, request)]
        assert found == ODD_BOOKS.get((model.contract.name, file.stem), []), file.name


@pytest.mark.parametrize(
    ("path", "table", "changes", "code"),
    [
        (STRIPS, "orders", {"width_mm": 1.586}, "value_improbable"),
        (STRIPS, "orders", {"weight_kg": 820_000}, "value_improbable"),
        (STRIPS, "coils", {"cost_per_t": 0.4}, "value_improbable"),
        ("furniture-lotsizing/cutting", "pieces", {"length_mm": 1.835}, "value_improbable"),
        ("furniture-lotsizing/cutting", "pieces", {"material": "mdf 18"}, "label_unused"),
        ("galvanizing/schedule", "wires", {"due_h": 46377}, "date_improbable"),
        (LOTS, "products", {"pieces": {}}, "product_without_pieces"),
    ],
)
def test_a_slip_is_remarked_on_with_its_row(path, table, changes, code):
    (found,) = remarks(path, table, **changes)
    first = load_model(path).example()["problem"][table][0]["id"]
    assert (found.code, found.ids) == (code, [first]) and first in found.message


@pytest.mark.parametrize(
    ("grade", "is_near"),
    [("SAE1008", True), ("1O08", True), ("10008", True), ("1006", False), ("DC04", False)],
)
def test_stock_of_another_grade_is_ordinary(grade, is_near):
    assert bool(remarks(STRIPS, "coils", grade=grade)) == is_near
