import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from millplan_contracts.catalog import CONTRACTS
from millplan_contracts.compartments import KNAPSACK
from millplan_contracts.faults import InvalidInput
from millplan_contracts.validation import MAX_FAULTS
from millplan_service.intake import accept_request
from millplan_service.json_input import decode
from millplan_service.registry import all_models, load_model
from millplan_service.settings import Settings
from tests.support import INSTANCES

SETTINGS = Settings.model_construct()


def book(**changes):
    group = {"id": "G", "min_width_mm": 100, "max_width_mm": 400}
    item = {"id": "I", "group": "G", "width_mm": 120, "value": 5}
    return {"width_mm": 1000, "groups": [group], "items": [item]} | changes


def refused(request, settings=SETTINGS):
    with pytest.raises(InvalidInput) as refusal:
        data = decode(request) if isinstance(request, bytes) else request
        accept_request(KNAPSACK, data, settings)
    return {fault.pointer: fault.message for fault in refusal.value.faults}


def test_faults_of_every_kind_come_together():
    groups = [{"id": "G", "min_width_mm": 500, "max_width_mm": 400, "cost": math.nan}]
    items = [
        {"id": "I", "group": "G", "width_mm": -1, "value": 5},
        {"id": "I", "group": "H", "widht_mm": 120, "value": "5"},
    ]
    faults = refused(
        {
            "problem": book(groups=groups, items=items),
            "options": {"time_limit_s": 3601, "method": "magic"},
            "pinned": {"compartments": [{"group_id": "X", "items": []}]},
            "metadata": {"a/b": [math.inf]},
        }
    )
    assert set(faults) - {"/pinned/compartments/0/items"} == {
        "/problem/groups/0/cost",
        "/problem/groups/0/min_width_mm",
        "/problem/items/0/width_mm",
        "/problem/items/1/id",
        "/problem/items/1/group",
        "/problem/items/1/widht_mm",
        "/problem/items/1/value",
        "/options/time_limit_s",
        "/options/method",
        "/pinned/compartments/0/group_id",
        "/metadata/a~1b/0",
    }
    assert "'width_mm'" in faults["/problem/items/1/widht_mm"]


def test_a_missing_table_does_not_make_every_reference_dangle():
    problem = book()
    problem["grops"] = problem.pop("groups")
    assert set(refused({"problem": problem})) == {"/problem/grops"}


@pytest.mark.parametrize(
    ("name", "hint"), [("Largura", "'width_mm'"), ("Qty", None), ("Plant", None)]
)
def test_no_suggestion_is_far_fetched(name, hint):
    message = refused({"problem": book(**{name: 1})})[f"/problem/{name}"]
    assert f"did you mean {hint}" in message if hint else "did you mean" not in message


def test_a_book_for_another_model_is_named():
    (message,) = refused({"problem": {"wires": [], "line": {}}}).values()
    assert "is a book for galvanizing/schedule" in message


def test_numbers_are_ids_and_lengths_lose_their_float_noise():
    group = {"id": 1008, "min_width_mm": 0, "max_width_mm": 0.1 + 0.2 + 400, "max_items": 3.0}
    item = {"id": 7.5, "group": "1008", "width_mm": 3.175, "value": 5, "metadata": [1, {"a": None}]}
    request = {"problem": book(groups=[group], items=[item])}
    problem = accept_request(KNAPSACK, request, SETTINGS).problem
    (group,), (item,) = problem.groups, problem.items
    assert (group.id, group.max_width_mm, group.max_items) == ("1008", 400.3, 3)
    assert (item.id, item.width_mm, item.metadata) == ("7.5", 3.175, [1, {"a": None}])


@pytest.mark.parametrize("width", [0.0004, True, "12", None, 1e300, 10**400, []])
def test_what_is_no_width(width):
    assert list(refused({"problem": book(width_mm=width)})) == ["/problem/width_mm"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_json_in_any_unicode_encoding(encoding):
    assert decode('{"name": "Aço"}'.encode(encoding)) == {"name": "Aço"}


@pytest.mark.parametrize(
    ("content", "pointer", "words"),
    [
        (b"", "", "line 1, column 1"),
        (b'{\n"problem": }', "", "line 2, column 12"),
        ('{"name": "Aço"}'.encode("cp1252"), "", "save the file as UTF-8"),
        (b"[" * 100_000, "", "deep"),
        (b'{"metadata":' + b"[" * 40 + b"]" * 40 + b"}", "/metadata" + "/0" * 31, "deep"),
        (b"9" * 5000, "", "digits"),
        (b'{"name": "\\ud800"}', "/name", "surrogate"),
        (b'{"name": "a\\u0000"}', "/name", "NUL"),
        (b'{"name": "a", "name": "b"}', "/name", "twice"),
        (b"[]", "", "object"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_broken_json(content, pointer, words):
    assert words in refused(content)[pointer]


def test_every_field_that_stands_twice_is_named():
    faults = refused(b'{"name": "a", "metadata": 1, "name": "b", "metadata": 2}')
    assert "twice" in faults["/name"] and "twice" in faults["/metadata"]


def test_a_table_over_the_limit():
    faults = refused({"problem": book(items=[{}] * 11)}, Settings.model_construct(max_rows=10))
    assert list(faults) == ["/problem/items"] and "MILLPLAN_MAX_ROWS" in faults["/problem/items"]


def test_tables_that_are_over_the_limit_only_together():
    request = {"problem": book(), "start": {"compartments": [{"items": [{}] * 10}] * 10}}
    faults = refused(request, Settings.model_construct(max_rows=10))
    assert list(faults) == ["/start/compartments/2/items"] and "40 rows" in str(faults)


def test_the_list_of_faults_has_an_end():
    faults = refused({"problem": book(items=[{}] * 5000)})
    assert len(faults) == MAX_FAULTS + 1 and "more faults" in faults[""]


def test_the_catalogue_lists_the_installed_models():
    assert {model.contract.path: model.contract for model in all_models()} == CONTRACTS


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


JUNK = st.sampled_from([None, -1, 0, 0.5, 1e9, math.nan, "", "x", True, [], [0], {}, {"a": 1}])


@pytest.mark.parametrize("path", CONTRACTS)
@settings(max_examples=settings().max_examples // 2)
@given(data=st.data())
def test_a_damaged_request_is_accepted_or_refused_but_never_crashes(path, data):
    rich = INSTANCES / path / "all-rules.json"
    request = json.loads(rich.read_text()) if rich.exists() else load_model(path).example()
    rng = data.draw(st.randoms(use_true_random=True))
    for _ in range(data.draw(st.integers(1, 12))):
        holder, key = rng.choice(list(places(request)))
        holder[key] = json.loads(json.dumps(data.draw(JUNK)))
    try:
        accepted = accept_request(CONTRACTS[path], request, SETTINGS)
    except InvalidInput as refusal:
        assert all(fault.pointer.startswith("/") and fault.message for fault in refusal.faults)
    else:
        stored = accepted.model_dump(mode="json", exclude_unset=True)
        assert accept_request(CONTRACTS[path], stored, SETTINGS) == accepted
