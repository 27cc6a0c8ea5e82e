"""What a revision does to a request, and where its faults are shown."""

import copy

import pytest

from millplan_contracts.faults import InvalidInput
from millplan_contracts.slitting import STRIPS
from millplan_contracts.validation import parse
from millplan_service.registry import load_model
from millplan_service.replanning.revising import Reviser

PROBLEM = load_model(STRIPS.path).example()["problem"]
COIL, ORDER = PROBLEM["coils"][0], PROBLEM["orders"][1]
PIN = {"coils": [{"coil_id": COIL["id"], "subcoils": []}]}
REQUEST = {"problem": PROBLEM, "pinned": PIN, "start": {}, "name": "a", "options": {"seed": 3}}


def revised(**revision):
    parse(STRIPS.revision_type, revision)
    reviser, request = Reviser(STRIPS.problem_type, revision), copy.deepcopy(REQUEST)
    data = reviser.revised(request, {"coils": []})
    assert request == REQUEST
    try:
        parse(STRIPS.request_type, data)
    except InvalidInput as error:
        raise InvalidInput(reviser.located(error.faults)) from None
    return data


def refused(**revision):
    with pytest.raises(InvalidInput) as caught:
        revised(**revision)
    return {each.pointer: each.message for each in caught.value.faults}


def test_rows_and_objects_change_field_by_field_and_all_else_is_replaced():
    trims = [{"max_thickness_mm": 9, "slitter_mm": 1, "reslitter_mm": 1}]
    orders = [ORDER | {"id": 4711}, {"id": ORDER["id"], "weight_kg": 1}]
    changes = {"orders": orders, "mill": {"setup_minutes": 1}, "trims": trims, "leftover": None}
    assert revised(set=changes)["problem"] == PROBLEM | {
        "orders": [
            PROBLEM["orders"][0],
            ORDER | {"weight_kg": 1},
            *PROBLEM["orders"][2:],
            orders[0],
        ],
        "mill": PROBLEM["mill"] | {"setup_minutes": 1},
        "trims": trims,
        "leftover": None,
    }


def test_the_rest_of_the_request_stays_unless_it_is_given():
    kept = {name: value for name, value in REQUEST.items() if name != "start"}
    assert revised() == kept | {"previous": {"coils": []}}
    data = revised(pinned=None, name="b", options={"gap": 0}, remove={"coils": [COIL["id"]]})
    assert (data["pinned"], data["name"], data["options"]) == (None, "b", {"seed": 3, "gap": 0})
    assert data["problem"]["coils"] == PROBLEM["coils"][1:]


@pytest.mark.parametrize(
    ("revision", "place", "words"),
    [
        (
            {"set": {"orders": [{"id": ORDER["id"], "weight_kg": -1}]}},
            "/set/orders/0/weight_kg",
            "",
        ),
        ({"set": {"orders": [{"id": "new"}]}}, "/set/orders/0/grades", "required"),
        ({"set": {"orders": [{"weight_kg": 1}]}}, "/set/orders/0", "with an id"),
        ({"set": {"orders": [ORDER, ORDER]}}, "/set/orders/1/id", "twice"),
        ({"set": {"orders": 5}}, "/set/orders", "list"),
        ({"set": {"order": []}}, "/set/order", "did you mean 'orders'"),
        ({"set": {"mill": {"setup_minutes": "x"}}}, "/set/mill/setup_minutes", "number"),
        ({"remove": {"order": ["x"]}}, "/remove/order", "did you mean 'orders'"),
        ({"remove": {"orders": ["x"]}}, "/remove/orders/0", "No row of orders"),
        ({"remove": {"coils": [COIL["id"]]}}, "/pinned/coils/0/coil_id", "also send `pinned`"),
        ({"options": {"stability": 2}}, "/options/stability", "1"),
    ],
)
def test_a_fault_names_its_place_in_the_revision(revision, place, words):
    assert words in refused(**revision)[place]
