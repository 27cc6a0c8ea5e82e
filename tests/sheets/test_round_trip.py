import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from millplan_contracts.compartments import CUTTING
from millplan_contracts.furniture import LOTS
from millplan_contracts.slitting import STRIPS
from millplan_contracts.validation import parse
from millplan_service.registry import all_models, load_model
from tests.sheets.books import as_csv, load, opened, template
from tests.support import INSTANCES, PLANS

ALL_RULES = sorted(INSTANCES.glob("*/*/all-rules.json"))


def assert_comes_back(contract, request, notes=()):
    wanted = parse(contract.request_type, request).model_dump(mode="json", exclude_unset=True)
    content = template(contract, request)
    for files in ({"book.xlsx": content}, as_csv(content), as_csv(content, ";", ",", "utf-16")):
        loaded = load(contract, files)
        assert [note["code"] for note in loaded.pop("notes", [])] == list(notes)
        assert loaded == wanted


def stored(contract, name):
    return json.loads((INSTANCES / contract.path / f"{name}.json").read_text())


@pytest.mark.parametrize("model", all_models(), ids=lambda model: model.contract.path)
def test_the_template_gives_the_example(model):
    content = template(model.contract, model.example())
    assert load(model.contract, {"book.xlsx": content}) == model.example()
    assert load(model.contract, as_csv(content)) == model.example()


@pytest.mark.parametrize("file", ALL_RULES, ids=lambda file: file.parts[-3])
def test_every_rule_comes_back_with_a_start_and_pins(file):
    contract = load_model("/".join(file.parts[-3:-1])).contract
    request = json.loads(file.read_text())
    plan = json.loads((PLANS / contract.path / file.name).read_text())["plan"]
    extras = {"start": plan, "pinned": plan, "options": {"time_limit_s": 5, "method": "auto"}}
    assert_comes_back(contract, request | extras)


TRICKY = [
    *("=1+1", "007", "1.200", "1e3", "TRUE", "null", "#N/A", "Total", "(empty)", "(not set)"),
    *('"A"', '="A"', "a;b", "a, b", "a:b", "[1]", "{", " A ", "A\u00a0B", "e\u0301", "a\r\nb"),
    *("_x0041_", "1.23E+11", "id", "value", "\x01", "a\\", "#x", "'a", 'a "b'),
]
TEXTS = st.sampled_from(TRICKY) | st.text(
    st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1, max_size=6
)
FREE = st.recursive(
    TEXTS | st.booleans() | st.integers() | st.floats(-1e20, 1e20),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(TEXTS, inner, max_size=2),
    max_leaves=3,
)


def strips_with(texts, free, number):
    request = stored(STRIPS, "rules-12x4")
    problem = request["problem"]
    coil, order = problem["coils"][0], problem["orders"][0]
    problem["coils"] = [coil | {"id": text, "grade": text, "metadata": text} for text in texts]
    problem["coils"][0]["cost_per_t"] = number
    problem["orders"] = [order | {"grades": texts, "metadata": free}]
    problem["mill"]["max_pass_reduction_by_grade_mm"] = dict.fromkeys(texts, 1.125)
    problem["mill"]["metadata"] = problem["metadata"] = free
    return request | {"name": texts[0], "metadata": free}


def test_text_that_looks_like_something_else_comes_back():
    assert_comes_back(STRIPS, strips_with(TRICKY, {"a": [1, None]}, 0.1 + 0.2))


@settings(max_examples=settings().max_examples // 4)
@given(st.lists(TEXTS, min_size=1, max_size=8, unique=True), FREE, st.floats(0, 1e9))
def test_any_text_comes_back(texts, free, number):
    assert_comes_back(STRIPS, strips_with(texts, free, number))


def test_empty_and_null_are_not_the_same_as_absent():
    request = stored(LOTS, "all-rules") | {"options": {}, "name": ""}
    problem = request["problem"]
    problem["patterns"] = []
    problem["products"][0] |= {"pieces": {}, "estimate": None, "backlog_cost": None}
    assert_comes_back(LOTS, request)
    request = stored(CUTTING, "all-rules")
    request["problem"]["items"] = []
    assert_comes_back(CUTTING, request, notes=["table_empty"])


def test_what_is_too_long_for_a_cell_comes_back():
    request = stored(LOTS, "all-rules")
    request["problem"]["products"][0]["demand"] = [1200] * 6000
    assert_comes_back(LOTS, request | {"metadata": {"log": 'é "x" ' * 8000}})


def test_the_template_explains_itself_and_keeps_ids_as_text():
    book = opened(template(STRIPS, strips_with(["=1+1", "007"], 1, 400)))
    coils = book["coils"]
    assert [(cell.value, cell.data_type) for cell in coils["A"][1:]] == [
        ("=1+1", "s"),
        ("007", "s"),
    ]
    assert coils["A2"].number_format == coils.column_dimensions["A"].number_format == "@"
    width = next(cell for cell in coils[1] if cell.value == "width_mm")
    assert "Unit: mm\nRequired: yes" in width.comment.text
    guide = {row[:2]: row[2:] for row in book["guide"].values}
    assert guide["settings", "density_t_per_m3"][1:] == ("t/m³", 7.85, "no")
    assert guide["leftover", "credit_share"][3] == "with leftover"
    assert all(guide["orders", cell.value][0] for cell in book["orders"][1][:-1])
