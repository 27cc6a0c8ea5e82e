"""Results to report on, made from stored plans so that no solver runs."""

import dataclasses
import io
from html.parser import HTMLParser

from openpyxl import load_workbook

from millplan_contracts.results import relative_gap
from millplan_contracts.validation import parse
from millplan_service.registry import load_model
from millplan_service.solving import Solve
from tests.support import instance, stored_plan

STORED = {
    "slitting-rolling/strips": "all-rules",
    "slitting-rolling/lines": "all-rules",
    "galvanizing/schedule": "all-rules",
    "compartment-knapsack/knapsack": "bounded-5x10",
    "compartment-knapsack/cutting": "all-rules",
    "steelmaking-sequencing/batching": "orders-45",
    "steelmaking-sequencing/sequencing": "heats-of-orders-45",
    "steelmaking-sequencing/integrated": "all-rules",
    "steelmaking-sequencing/timing": "all-rules",
    "furniture-lotsizing/cutting": "luapa-wardrobes",
    "furniture-lotsizing/lots": "all-rules",
}
SEQUENCING = "steelmaking-sequencing/sequencing"


def stored_case(path, id_prefix="", book=None, **request_fields):
    """A model, a request and its result. Every id gets `id_prefix` in front."""
    model = load_model(path)
    problem, plan = instance(model, book or STORED[path]), stored_plan(model, book or STORED[path])
    names = {name: id_prefix + name for name in _ids([problem, plan])}
    data = {"problem": _renamed(problem, names), **request_fields}
    request = parse(model.contract.request_type, data)
    solve = Solve(model, request, strict=True)
    solve.offer(parse(model.contract.plan_type, _renamed(plan, names)))
    return model, request, solve.result(final=True)


def case_with(path=SEQUENCING, **changes):
    """A stored case whose result has other figures."""
    model, request, result = stored_case(path)
    result = result.model_copy(update=changes)
    result.gap = relative_gap(result.objective, result.bound)
    return model, request, result


def case_showing(tables=(), figures=()):
    model, request, result = stored_case(SEQUENCING)
    model = dataclasses.replace(model, tabulate=lambda *_: tables, draw=lambda *_: figures)
    return model, request, result


def _ids(data):
    if isinstance(data, dict):
        own = [data["id"]] if isinstance(data.get("id"), str) else []
        return own + _ids(list(data.values()))
    return [name for item in data for name in _ids(item)] if isinstance(data, list) else []


def _renamed(data, names):
    if isinstance(data, dict):
        return {names.get(key, key): _renamed(value, names) for key, value in data.items()}
    if isinstance(data, list):
        return [_renamed(item, names) for item in data]
    return names.get(data, data)


def opened(content):
    return load_workbook(io.BytesIO(content))


class Page(HTMLParser):
    """The tags, attributes and texts of a page."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(html)
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        if data.strip() and self.lasttag != "style":
            self.texts.append(data.strip())
