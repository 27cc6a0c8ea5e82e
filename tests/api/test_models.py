"""What every model promises alike, through the gateway."""

import io
import re
from functools import cache

import openpyxl
import pytest

from millplan_contracts.catalog import CONTRACTS
from millplan_service.registry import load_model
from tests.support import ROOT

pytestmark = pytest.mark.parametrize("path", CONTRACTS)

BOOKS = ("orders", "wires", "items", "heats", "products", "pieces")
UNITS = ("_kg", "_t", "_mm", "_m", "_m2", "_minutes", "_h", "_t_per_h", "_share")


def solve(system, path, request):
    answer = system.http.post(f"/v1/{path}/solve", json=request)
    assert answer.status_code == 200 and answer.json()["state"] == "finished", answer.text
    return answer.json()


@cache
def solved(system, path):
    request = system.http.get(f"/v1/{path}/example").json()
    return request, solve(system, path, request)


def test_the_example_is_solved_and_evaluate_agrees(system, path):
    request, job = solved(system, path)
    result = CONTRACTS[path].job_type.model_validate(job).result
    assert (result.status, result.stop_reason) == ("optimal", "proof")
    body = {"problem": request["problem"], "plan": job["result"]["plan"]}
    verdict = system.http.post(f"/v1/{path}/evaluate", json=body).json()
    assert verdict["feasible"] and verdict["objective"] == pytest.approx(result.objective)
    if CONTRACTS[path].objective_unit == "money":
        assert sum(result.costs.values()) == pytest.approx(result.objective)


@pytest.mark.parametrize("role", ["start", "pinned"])
def test_a_result_is_accepted_as_start_and_as_pins(system, path, role):
    request, job = solved(system, path)
    again = solve(system, path, request | {role: job["result"]["plan"]})["result"]
    assert again["objective"] == pytest.approx(job["result"]["objective"], rel=1e-4)
    assert again["status"] == "optimal"
    assert "start_rejected" not in {each["code"] for each in again["diagnosis"]}


def test_an_empty_book_gets_the_empty_plan(system, path):
    problem = solved(system, path)[0]["problem"]
    book = next(name for name in BOOKS if name in problem)
    emptied = {name: [] for name in (book, "transitions", "patterns", "casts") if name in problem}
    job = solve(system, path, {"problem": problem | emptied})
    assert (job["result"]["status"], job["result"]["objective"]) == ("optimal", 0)
    assert system.http.get(f"/v1/{path}/jobs/{job['id']}/report.html").status_code == 200


def test_reports(system, path):
    route = f"/v1/{path}/jobs/{solved(system, path)[1]['id']}"
    page = system.http.get(f"{route}/report.html")
    assert "<svg" in page.text and "default-src 'none'" in page.headers["content-security-policy"]
    book = openpyxl.load_workbook(io.BytesIO(system.http.get(f"{route}/report.xlsx").content))
    assert len(book.sheetnames) > 1


def test_importing_the_template_gives_the_example(system, path):
    template = system.http.get(f"/v1/{path}/template.xlsx").content
    imported = system.http.post(f"/v1/{path}/import", files={"files": ("book.xlsx", template)})
    assert imported.json() == solved(system, path)[0]


def test_handoffs_are_requests_that_the_next_model_solves(system, path):
    route = f"/v1/{path}/jobs/{solved(system, path)[1]['id']}/handoff"
    assert system.http.get(f"{route}/nowhere").status_code == 404
    for handoff in load_model(path).handoffs:
        url = f"{route}/{handoff.target}"
        if handoff.target == "timing":
            # The examples have no shop. tests/client/test_examples.py follows this hand-off.
            refusal = system.http.get(url, params={"period": 1} if handoff.by_period else {})
            assert refusal.status_code == 422 and "/problem/shop" in refusal.text
            continue
        request = system.http.get(url, params={"period": 1} if handoff.by_period else {}).json()
        request["options"] = {"gap": 0.05}
        assert solve(system, handoff.to.path, request)["result"]["plan"] is not None
        for period in (0, 999, "x") if handoff.by_period else ():
            assert system.http.get(url, params={"period": period}).status_code == 422


def test_figures_are_named_alike_and_documented(system, path):
    result = solved(system, path)[1]["result"]
    # Models of one service refer to each other's pages for what they share.
    pages = (ROOT / "docs" / "models").glob(f"{CONTRACTS[path].service}-*.md")
    page = "".join(file.read_text() for file in pages)
    for name in (*result["costs"], *result["kpis"], *CONTRACTS[path].methods[1:]):
        assert re.fullmatch("[a-z0-9_]+", name) and f"`{name}`" in page, name
    assert not [name for name in result["costs"] if name.endswith("_cost")]
    counts = [name for name in result["kpis"] if not name.endswith(UNITS)]
    assert all(result["kpis"][name] * 2 % 1 == 0 for name in counts), counts
