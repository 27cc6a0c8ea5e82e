"""Every English text that the console can show, but for the services' own messages."""

import json
import re

from millplan_contracts.catalog import CONTRACTS
from millplan_contracts.rows import is_derived
from millplan_contracts.shapes import shape_of
from millplan_contracts.validation import parse
from millplan_service.registry import load_model
from tests.support import ROOT

CONSOLE = ROOT / "services/gateway/millplan_gateway/console"
_STRING = r'"((?:[^"\\]|\\.)*)"'
_STATES = "queued running finished cancelled failed optimal feasible infeasible no_plan"


def in_source():
    scripts = "".join(file.read_text() for file in CONSOLE.glob("*.js"))
    texts = set(re.findall(rf"\bt\(\s*{_STRING}", scripts))
    texts.update(*re.findall(rf"\bcounted\([^,]+, {_STRING}, {_STRING}", scripts))
    texts.update(re.findall(r"data-t>([^<]+)<", (CONSOLE / "index.html").read_text()))
    return texts.union(*json.loads((CONSOLE / "plants.json").read_text()).values())


def of_models():
    names, texts = {*_STATES.split(), "station"}, set()
    for path, contract in CONTRACTS.items():
        model = load_model(path)
        handoffs = model.handoffs
        texts |= {contract.summary, *(each.summary for each in handoffs)}
        names |= {each.target for each in handoffs}
        names |= {*_fields(contract.problem_type), *_fields(contract.plan_type)}
        problem = parse(contract.request_type, model.example()).problem
        figures = model.score(problem, contract.plan_type())
        names |= {*figures.costs, *figures.kpis}
    return texts | set(map(label, names))


def label(name):
    """As format.js makes it."""
    units = "|".join(re.findall(r"^  (_\w+):", (CONSOLE / "format.js").read_text(), re.MULTILINE))
    stem = re.sub(f"({units})$", "", name)
    stem = name if stem.endswith("_per") else stem + " time" * name.endswith("_minutes")
    return stem.replace("_", " ").capitalize()


def _fields(row_type):
    for name, field in row_type.model_fields.items():
        if name != "metadata" and not is_derived(field):
            yield name
    for child in shape_of(row_type).children.values():
        yield from _fields(child.row_type)
