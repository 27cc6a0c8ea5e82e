"""Programs written against a release keep working, and what it stored opens whole."""

import ast
import copy
import json
import shutil
from pathlib import Path

import pytest

from tests.support import ROOT
from tests.system import Server
from tools.surface import (
    breaks,
    codes_in_use,
    documented_codes,
    openapi_facts,
    program_facts,
    source_nodes,
)

RELEASES = sorted(Path(__file__).parent.glob("[0-9]*"))
TODAY = json.loads((ROOT / "openapi" / "gateway.json").read_text())

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@each_release
def test_no_route_or_field_breaks(release):
    released = json.loads((release / "openapi.json").read_text())
    assert list(breaks(openapi_facts(released), openapi_facts(TODAY))) == []


@pytest.fixture(scope="module")
def names_today():
    return program_facts(ROOT)


@each_release
def test_no_python_name_flag_setting_or_code_breaks(release, names_today):
    assert list(breaks(json.loads((release / "names.json").read_text()), names_today)) == []


def test_the_pages_list_the_codes_that_the_source_has():
    stated = {
        node.args[0].value
        for node in source_nodes(ROOT)
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", None) == "finding"
        and isinstance(node.args[0], ast.Constant)
    }
    assert stated <= documented_codes(ROOT) == codes_in_use(ROOT)


@pytest.mark.parametrize(
    "file",
    [file for release in RELEASES for file in sorted(release.glob("stores/*.json"))],
    ids=lambda file: f"{file.parent.parent.name}-{file.stem}",
)
def test_its_stores_open_whole(file, tmp_path):
    shutil.copytree(file.parent, tmp_path / "data")
    with Server(tmp_path, "serve", file.stem) as system:
        for stored in json.loads(file.read_text()):
            job, request = stored["job"], stored["request"]
            model = f"/v1/{job['model']}"
            route = f"{model}/jobs/{job['id']}"
            assert holds(system.http.get(route).json(), job)
            assert system.http.get(f"{route}/request").json() == request
            assert [each["id"] for each in system.http.get(f"{model}/jobs").json()["items"]] == [
                job["id"]
            ]
            assert "<svg" in system.http.get(f"{route}/report.html").text
            key = {"Idempotency-Key": stored["key"]}
            assert (
                system.http.post(f"{model}/jobs", json=request, headers=key).json()["id"]
                == job["id"]
            )
            body = {"problem": request["problem"], "plan": job["result"]["plan"]}
            verdict = system.http.post(f"{model}/evaluate", json=body).json()
            assert verdict["feasible"]
            assert verdict["objective"] == pytest.approx(job["result"]["objective"])
            assert verdict["costs"].keys() >= job["result"]["costs"].keys()
            again = system.http.post(f"{model}/solve", json=request).json()["result"]
            assert again["kpis"].keys() >= job["result"]["kpis"].keys()


def holds(now, stored):
    """Whether `now` has all that was stored. A later release may add fields."""
    if isinstance(stored, dict):
        return all(name in now and holds(now[name], value) for name, value in stored.items())
    if isinstance(stored, list):
        return len(now) == len(stored) and all(map(holds, now, stored))
    return now == stored


def wire(document):
    return document["components"]["schemas"]["Wire"]


@pytest.mark.parametrize(
    ("change", "is_break"),
    [
        (lambda d: d["paths"].pop("/v1/galvanizing/schedule/solve"), True),
        (lambda d: wire(d)["properties"].pop("due_h"), True),
        (lambda d: wire(d)["required"].append("due_h"), True),
        (lambda d: wire(d)["properties"]["diameter_mm"].update(maximum=10), True),
        (lambda d: wire(d)["properties"]["id"].update(pattern="^W"), True),
        (lambda d: d["components"]["schemas"]["ScheduleJob"]["required"].remove("name"), True),
        (lambda d: wire(d)["properties"].update(colour={"type": "string", "maxLength": 9}), False),
        (lambda d: wire(d)["required"].remove("quantity_t"), False),
        (lambda d: wire(d)["properties"]["diameter_mm"].pop("maximum"), False),
    ],
)
def test_the_guard_tells_a_break_from_an_addition(change, is_break):
    changed = copy.deepcopy(TODAY)
    change(changed)
    assert bool(list(breaks(openapi_facts(TODAY), openapi_facts(changed)))) == is_break


def test_a_release_is_frozen():
    assert RELEASES and all(len(list(r.glob("stores/*.db"))) >= 5 for r in RELEASES)
