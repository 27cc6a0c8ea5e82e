"""The models' pages have one shape, and the request and the plan on each are valid."""

import re

import pytest

from tools.pictures import models, page_of, shown

each_model = pytest.mark.parametrize("model", models(), ids=lambda model: model.contract.path)

SECTIONS = [
    *("A minimal request", "Fields", "Plan", "Rules", "Objective", "Pins and starts"),
    *("Codes", "Figures", "Hand-offs", "Methods", "Limits"),
]


@each_model
def test_its_request_is_accepted_and_its_plan_keeps_the_rules(model):
    problem, plan = shown(model)
    assert model.score(problem, plan).violations == []


@each_model
def test_it_opens_with_its_picture_and_has_the_usual_sections(model):
    page = page_of(model)
    text = page.read_text()
    assert f"(../images/{page.stem}.svg)" in text.partition("\n## ")[0]
    has = {"Hand-offs": model.handoffs, "Methods": model.contract.methods[1:]}
    assert re.findall("^## (.+)", text, re.M) == [name for name in SECTIONS if has.get(name, True)]
