"""A planner's day: today's orders in, the plan changed, and the floor informed."""

import csv
import io
import json
import re

import pytest
from playwright.sync_api import expect

from tests.console import texts
from tests.system import eventually

MARKUP = "<img src=x onerror=alert(1)>"

# By model: its orders, their amount and its heading, and the rows of its plan.
DAYS = {
    "slitting-rolling/strips": ("orders", "weight_kg", "Weight (kg)", "coils"),
    "furniture-lotsizing/cutting": ("pieces", "demand", "Demand", "patterns"),
    "steelmaking-sequencing/integrated": ("orders", "weight_t", "Weight (t)", "casts"),
}


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list({name: 0 for row in rows for name in row}))
    writer.writeheader()
    for row in rows:
        writer.writerow({n: ";".join(v) if isinstance(v, list) else v for n, v in row.items()})
    return text.getvalue().encode()


@pytest.mark.parametrize(
    "model", [pytest.param(each, marks=[pytest.mark.deep] * bool(n)) for n, each in enumerate(DAYS)]
)
def test_a_day(console, system, model):
    table, amount, heading, plan_rows = DAYS[model]
    page, grid, route = console.page, f"problem.{table}", f"/v1/{model}"
    first, *others, last = system.http.get(f"{route}/example").json()["problem"][table]
    page.goto(f"/#/{model}")
    expect(page.locator(f"#models [href='#/{model}']")).to_have_attribute("aria-current", "page")
    console.button("Load the example").click()
    page.get_by_label("Time limit").fill("2")
    today = [first | {"id": MARKUP, "Dock": MARKUP}, *others, last]
    console.drop({"export 2026-12-21.csv": as_csv(today)})
    expect(page.locator("#book-notes")).to_contain_text("Dock")
    console.button(f"Delete {others[0]['id']}").click()
    console.button("Undo the deletion").click()
    expect(console.table(grid).locator("summary")).to_contain_text(f"{len(today)} rows")
    morning = console.solve()

    console.button("Change and re-plan").click()
    page.get_by_label(f"Pin row 1 of {plan_rows}", exact=False).check()
    raised = first[amount] + (1 if amount == "demand" else first[amount] / 10)
    console.edit(grid, MARKUP, heading, f"{raised:g}")
    console.table(grid).get_by_role("button", name="Add a row").click()
    page.keyboard.type("rush")
    page.keyboard.press("Enter")
    expect(page.locator("#book-faults")).to_contain_text("rush")
    console.button("Delete rush").click()
    expect(page.locator("#book-faults")).to_be_empty()
    page.locator("#job-name").fill("Afternoon")
    page.reload()
    expect(console.cell(grid, MARKUP, heading)).to_have_text(f"{raised:g}")
    expect(page.get_by_label(f"Pin row 1 of {plan_rows}")).to_be_checked()
    assert console.serious_faults() == []
    workbook = console.download("Save as a workbook")
    afternoon = console.solve("Re-plan")

    expect(console.report.locator("[data-part=changes]")).to_be_visible()
    # A plan shows while the search goes on.
    eventually(lambda: system.http.get(f"{route}/jobs/{afternoon}").json()["state"] == "finished")
    before, job = (system.http.get(f"{route}/jobs/{id}").json() for id in (morning, afternoon))
    sent = system.http.get(f"{route}/jobs/{afternoon}/request").json()
    assert (job["parent_id"], job["name"]) == (morning, "Afternoon")
    assert sent["problem"][table][0][amount] == pytest.approx(raised)
    assert sent["pinned"][plan_rows] == before["result"]["plan"][plan_rows][:1]
    assert job["result"]["changes"]["kept"] >= 1
    imported = system.http.post(f"{route}/import", files={"files": workbook}).json()
    assert len(imported["pinned"][plan_rows]) == 1
    console.unfold("The two plans side by side")
    costs = page.locator("#revisions tbody tr").first.locator("td")
    for column, each in enumerate((before, job)):
        expect(costs.nth(column)).to_have_text(f"{each['result']['objective']:,.2f}")
    assert console.serious_faults() == []

    rows = console.report.locator("tr[data-ids]:visible")
    everything = rows.count()
    page.get_by_label("Find in the plan").fill("ONERROR")
    expect(rows.first).to_have_attribute("data-ids", re.compile("onerror"))
    assert rows.count() < everything and page.locator("main img").count() == 0
    console.button("Print the cards").click()
    expect(page.frame_locator("#printing").locator("body")).to_contain_text("Afternoon")
    page.locator("#revisions a").click()
    expect(page.locator("#revisions")).to_contain_text("Revised by")


def test_in_portuguese_with_a_currency(console, system):
    page = console.page
    console.button("Load the example").click()
    expect(console.button("Solve")).to_be_visible()
    with page.expect_navigation():
        page.get_by_label("Currency").select_option("BRL")
    with page.expect_navigation():
        page.get_by_label("Language").select_option("pt")
    console.edit("problem.coils", "K-101", "Peso (kg)", "7.140,5")
    expect(console.cell("problem.coils", "K-101", "Peso (kg)")).to_have_text("7140,5")
    page.get_by_label("Limite de tempo").fill("0,5")
    route = f"/v1/slitting-rolling/strips/jobs/{console.solve('Planejar')}"
    expect(console.button("Alterar e replanejar")).to_be_visible()
    sent, job = (system.http.get(route + part).json() for part in ("/request", ""))
    assert (sent["problem"]["coils"][0]["weight_kg"], sent["options"]["time_limit_s"]) == (
        7140.5,
        0.5,
    )
    cost = f"{job['result']['objective']:,.2f}".translate(str.maketrans(",.", ".,"))
    expect(console.report.locator("[data-part=figures]")).to_contain_text(f"R$ {cost}")
    console.link("Cálculos anteriores").click()
    expect(page.locator("#jobs")).to_contain_text(f"R$ {cost}")
    assert console.serious_faults() == []


def test_each_catalogue_has_every_text_with_its_places():
    wanted = texts.in_source() | texts.of_models()
    for language in set(json.loads((texts.CONSOLE / "languages.json").read_text())) - {"en"}:
        catalogue = json.loads((texts.CONSOLE / f"languages/{language}.json").read_text())
        assert sorted(wanted - catalogue.keys()) == []
        for english, own in catalogue.items():
            assert set(re.findall(r"{\w+}", own)) == set(re.findall(r"{\w+}", english))
