"""Shortcuts that the tests of all services share."""

import json
from functools import cache
from pathlib import Path

import pytest

from millplan_contracts.faults import InvalidInput
from millplan_contracts.validation import parse
from millplan_service.registry import load_model
from millplan_service.solving import Solve

ROOT = Path(__file__).parent.parent
INSTANCES = ROOT / "benchmarks" / "instances"
PLANS = ROOT / "benchmarks" / "plans"


def instance(model, name):
    """The problem of a stored request, as plain data."""
    return json.loads((INSTANCES / model.contract.path / f"{name}.json").read_text())["problem"]


def stored_plan(model, name):
    return json.loads((PLANS / model.contract.path / f"{name}.json").read_text())["plan"]


@cache
def _warm(path):
    load_model(path).warm()


def solve(model, problem, start=None, pinned=None, clock=None, **options):
    """Solves in this process. An invalid plan or a refuted proof raises `SolverFault`."""
    _warm(model.contract.path)
    data = {"problem": problem, "start": start, "pinned": pinned, "options": options}
    return Solve(model, parse(model.contract.request_type, data), strict=True, clock=clock).run()


def evaluate(model, problem, plan):
    request = parse(model.contract.evaluation_request_type, {"problem": problem, "plan": plan})
    return model.score(request.problem, request.plan)


def codes(findings):
    return {each.code for each in findings}


def faults(model, problem, **rest):
    """The messages of a request that must be refused, by pointer."""
    with pytest.raises(InvalidInput) as refusal:
        parse(model.contract.request_type, {"problem": problem, **rest})
    return {each.pointer: each.message for each in refusal.value.faults}
