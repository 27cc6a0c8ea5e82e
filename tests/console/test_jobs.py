"""Solving in the console, and all that follows from a job."""

import io
import json
import re

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from millplan_contracts import slitting
from millplan_contracts.validation import parse
from millplan_service.sheets import write_template
from tests.console.driver import STRIPS
from tests.support import INSTANCES


def solved(system, path, **fields):
    request = system.http.get(f"{path}/example").json() | fields
    return system.http.post(f"{path}/solve", json=request).raise_for_status().json()


@pytest.fixture(scope="module")
def job(system):
    return solved(system, STRIPS, name="<i>Week</i> 12", options={"gap": 0.05})


def test_example_is_solved_drawn_and_downloaded(console, system):
    page = console.page
    console.button("Load the example").click()
    page.locator("#job-name").fill("Week 12/a")
    job_id = console.solve()
    expect(page.locator("#job-state")).to_have_text(re.compile("Optimal|Feasible"))
    result = system.http.get(f"{STRIPS}/jobs/{job_id}").json()["result"]
    expect(console.report.locator("[data-part=figures]")).to_contain_text(
        f"{result['objective']:,.2f}"
    )
    expect(page.locator("#figures")).to_be_hidden()
    expect(console.report.locator(".verdict")).not_to_contain_text("best so far")
    expect(console.report.locator("[data-part=drawings] svg").first).to_be_in_viewport()
    page.reload()
    console.unfold("How the search went")
    expect(page.locator("#chart path")).to_have_count(2)

    console.unfold("Downloads")
    name, content = console.download("Tables (.xlsx)")
    assert name == "Week-12-a.xlsx"
    assert load_workbook(io.BytesIO(content))["Summary"]["B2"].value == "Week 12/a"
    assert b"<h1>Week 12/a</h1>" in console.download("Report (.html)")[1]
    assert json.loads(console.download("Plan (.json)")[1]) == result["plan"]


def test_long_solve_is_watched_through_a_broken_stream_and_stopped(console, system):
    page = console.page
    book = json.loads((INSTANCES / "slitting-rolling/strips/random-100x30.json").read_text())
    book["options"] = {"time_limit_s": 300, "gap": 0, "threads": 1}
    page.route("**/events", lambda route: route.abort(), times=1)
    console.choose("Choose files", "week.json", book)
    job_id = console.solve()
    try:
        expect(page.locator("#chart path")).to_have_count(2)
        expect(page.locator("#alert")).to_be_hidden()
        expect(console.report.locator("[data-part=drawings]").first).to_be_visible()
        expect(page.locator("#figures")).to_be_visible()
        expect(console.report.locator("[data-part=figures]").first).to_be_hidden()
        console.button("Stop and keep the best").click()
        expect(page.locator("#job-state")).to_have_text("Feasible")
        result = system.http.get(f"{STRIPS}/jobs/{job_id}").json()["result"]
    finally:
        system.http.post(f"{STRIPS}/jobs/{job_id}/stop")
    assert result["stop_reason"] == "stopped"
    expect(console.report.locator(".verdict")).to_contain_text("was stopped")
    for figure in ("objective", "bound"):
        expect(console.report.locator("[data-part=figures]")).to_contain_text(
            f"{result[figure]:,.2f}"
        )

    console.unfold("Carry on")
    console.button("Search on from this plan").click()
    page.get_by_label("Time limit").fill("0.1")
    assert system.http.get(f"{STRIPS}/jobs/{console.solve()}/request").json()["start"]["coils"]


def test_own_plan_is_scored_beside_the_jobs(console, job):
    console.show_job(job)
    console.unfold("Carry on")
    score, button = console.page.locator("#score"), "Score a plan of your own"
    console.choose(button, "job.json", json.dumps(job).encode("utf-16"))
    expect(score).to_contain_text("keeps every rule, and is as good as the job's")
    total = f"{job['result']['objective']:,.2f}"
    expect(score.locator("tbody tr").first.locator("td")).to_have_text([total, total, "0.00"])

    console.choose(button, "nothing.json", {})
    expect(score).to_contain_text("Your plan cannot be run")
    expect(score).to_contain_text("T-51")
    expect(score.locator("tbody tr").first.locator("td")).to_have_text([total, "0.00", f"-{total}"])

    console.choose(button, "typo.json", {"coil": []})
    expect(score).to_contain_text("did you mean 'coils'")


def test_own_plan_comes_in_the_start_sheets_of_a_workbook(console, system, job):
    request = system.http.get(f"{STRIPS}/example").json()
    console.show_job(job)
    console.unfold("Carry on")
    for start, verdict in ((None, "and no plan"), (job["result"]["plan"], "as good as the job's")):
        book = parse(slitting.STRIPS.request_type, request | {"start": start})
        console.choose("Score a plan of your own", "a.xlsx", write_template(slitting.STRIPS, book))
        expect(console.page.locator("#score")).to_contain_text(verdict)


def test_infeasible_book_shows_its_diagnosis_and_is_planned_as_far_as_it_can_be(console, system):
    problem = system.http.get(f"{STRIPS}/example").json()["problem"]
    problem["orders"][0]["weight_kg"] = 900_000
    job = solved(system, STRIPS, problem=problem)
    console.show_job(job)
    expect(console.page.locator("#job-state")).to_have_text("Infeasible")
    expect(console.report.locator(".findings")).to_contain_text("T-51")
    expect(console.button("Print the cards")).to_be_hidden()
    console.button("Plan what can be planned").click()
    console.page.get_by_label("Time limit").fill("1")
    console.solve()
    expect(console.report.locator("#shortfalls")).to_contain_text("T-51")


def test_past_jobs_are_browsed_filtered_and_deleted(console, system, job):
    page, doomed = console.page, solved(system, STRIPS, name="A & B?", options={"gap": 1})
    # One job to a page, so that two are enough to need a second.
    page.route(
        re.compile(r"/jobs\?"), lambda route: route.continue_(url=f"{route.request.url}&limit=1")
    )
    console.link("Past jobs").click()
    rows = page.locator("#jobs tr")
    expect(rows).to_have_count(1)
    console.button("Older jobs").click()
    expect(rows).to_have_count(2)

    page.get_by_label("Part of a name").fill("a & b")
    console.button("Search").click()
    expect(rows.locator("a")).to_have_text([doomed["name"]])
    page.once("dialog", lambda dialog: dialog.accept())
    console.button("Delete").click()
    expect(rows).to_have_count(0)
    assert system.http.get(f"{STRIPS}/jobs/{doomed['id']}").status_code == 404

    page.get_by_label("Part of a name").fill(job["name"])
    console.button("Search").click()
    console.link(job["name"]).click()
    expect(page.locator("#job-title")).to_have_text(job["name"])
    console.report.locator("nav a").last.click()
    expect(console.report.locator("section").last).to_be_in_viewport()

    console.show_job(doomed)
    expect(page.locator("#alert")).to_be_visible()
    expect(page.locator("#job")).to_be_hidden()


def test_queued_job_is_cancelled_and_a_failure_explained(console, job):
    """A healthy service ends no job like this at will, so its answers are replaced."""
    page, answer = console.page, job | {"state": "queued", "result": None, "started_at": None}

    def stop(route):
        answer["state"] = "cancelled"
        route.fulfill(json=answer)

    page.route(f"**/jobs/{job['id']}", lambda route: route.fulfill(json=answer))
    page.route("**/events", lambda route: route.fulfill(body=": waiting\n\n"))
    page.route("**/stop", stop)
    console.show_job(job)
    expect(page.locator("#job-state")).to_have_text("Queued")
    console.button("Stop and keep the best").click()
    expect(page.locator("#job-state")).to_have_text("Cancelled")
    expect(page.locator("#downloads")).to_be_hidden()

    answer |= {"state": "failed", "error": {"code": "out_of_memory", "message": "Needs <b>more"}}
    page.reload()
    expect(page.locator("#job-message")).to_have_text("Needs <b>more")


def test_period_is_handed_to_the_next_stage(console, system):
    job = solved(system, "/v1/steelmaking-sequencing/batching", options={"gap": 1})
    heats = [heat for heat in job["result"]["plan"]["heats"] if heat["period"] == 1]
    console.show_job(job)
    page = console.page
    console.unfold("Carry on")
    page.get_by_role("spinbutton", name="Period").fill("99")
    console.button("Hand off: Sequencing").click()
    expect(page.locator("#alert")).to_contain_text("period")
    page.get_by_role("spinbutton", name="Period").fill("1")
    console.button("Hand off: Sequencing").click()
    expect(page.locator("#model-title")).to_have_text("Melt shop: Heats into casts")
    expect(page.locator("summary", has_text="Heats")).to_contain_text(f"{len(heats)} row")
    saved = json.loads(console.download("Save as JSON")[1])
    assert {heat["id"] for heat in saved["problem"]["heats"]} == {heat["id"] for heat in heats}
