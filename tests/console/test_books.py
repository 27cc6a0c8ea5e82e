"""Getting an order book into the console."""

import csv
import io
import json

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

from tests.console.driver import STRIPS
from tests.support import INSTANCES


@pytest.fixture
def example(system):
    return system.http.get(f"{STRIPS}/example").json()


def test_key_is_asked_for_until_it_is_right_and_then_kept(stranger, system):
    page = stranger.page
    page.goto("/")
    stranger.enter_key("wrong")
    expect(page.get_by_role("dialog")).to_contain_text("That key was refused")
    stranger.button("Cancel").click()
    expect(page.locator("#alert")).to_contain_text("needs a key")
    stranger.button("API key").click()
    stranger.enter_key(f" {system.key} ")
    models = system.http.get("/v1/models").json()["items"]
    expect(page.locator("#cards a")).to_have_count(len(models))
    page.reload()
    expect(page.locator("#cards a")).to_have_count(len(models))


def test_every_model_shows_its_example(console, system):
    for model in system.http.get("/v1/models").json()["items"]:
        example = system.http.get(f"/v1/{model['path']}/example").json()
        console.page.locator(f"#models a[href='#/{model['path']}']").click()
        expect(console.page.locator("#model-summary")).to_have_text(model["summary"])
        with console.page.expect_response("**/evaluate") as check:
            console.page.locator("#load-example").click()
        assert check.value.status == 200
        expect(console.page.locator("#job-name")).to_have_value(example.get("name", ""))
        expect(console.page.locator("#method option")).to_have_text(model["methods"])
        tables = [rows for rows in example["problem"].values() if isinstance(rows, list)]
        last_id = [rows[0]["id"] for rows in tables if "'id'" in str(rows)][-1]
        expect(console.page.locator("#book-tables")).to_contain_text(last_id)


def test_json_is_read_in_any_encoding(console, example):
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "utf-32-be", "cp1252"):
        example["name"] = f"Aço – {encoding}"
        content = json.dumps(example, ensure_ascii=False).encode(encoding)
        console.drop({"book.json": content})
        expect(console.page.locator("#job-name")).to_have_value(example["name"])
    expect(console.page.locator("#book-source")).to_contain_text("read as Windows-1252")


def test_unreadable_file_takes_the_place_of_the_book_before_it(console):
    console.button("Load the example").click()
    expect(console.button("Solve")).to_be_visible()
    console.choose("Choose files", "week.json", b'{"problem": {\n"coils": [}}')
    expect(console.page.locator("#book-faults")).to_contain_text("week.json is not valid JSON")
    expect(console.button("Solve")).to_be_hidden()
    console.button("Back to the open book").click()
    expect(console.button("Solve")).to_be_visible()


def test_faults_stand_at_their_rows_far_down_a_table(console):
    book = json.loads((INSTANCES / "slitting-rolling/strips/random-300x70.json").read_text())
    book["problem"]["coils"][249] |= {"id": "<b>x</b>", "width_mm": -5}
    book["problem"]["orders"][1]["weight_kg"] = float("nan")
    del book["problem"]["orders"][2]["width_mm"]
    book["problem"]["mill"]["setup_minutes"] = "long"
    console.choose("Choose files", "book.json", book)
    page = console.page
    expect(page.locator("#book-faults li")).to_have_count(4)
    expect(page.locator(".tabulator-cell.wrong")).to_have_text(["NaN", ""])
    console.button("mill, setup_minutes").click()
    expect(page.locator("[aria-invalid=true]")).to_be_focused()
    console.button("Coils, row 250 (<b>x</b>), width_mm").click()
    wrong = console.table("problem.coils").locator(".wrong")
    expect(wrong).to_have_text("-5")
    expect(wrong).to_be_in_viewport()
    assert "Must be greater than 0" in wrong.get_attribute("title")
    console.edit("problem.coils", "<b>x</b>", "Width (mm)", "1200")
    expect(page.locator("#book-faults li")).to_have_count(3)
    expect(wrong).to_have_count(0)


def test_service_gets_the_users_own_text(console, system, example):
    """A browser's JSON reader would round this id, and drop the first of two widths."""
    example["problem"]["coils"][0]["id"] = 12345678901234567891
    example["options"] = {"seed": 7, "time_limit_s": 20}
    example["metadata"] = {'a "quoted", {key}': ["\\", {"name": "]"}]}
    text = json.dumps(example)
    console.drop(
        {"twice.json": text.replace('"width_mm"', '"width_mm": 1, "width_mm"', 1).encode()}
    )
    expect(console.page.locator("#book-faults")).to_contain_text("stands twice")
    console.drop({"book.json": text.encode()})
    expect(console.page.locator("#book-source")).to_have_text("book.json")
    console.page.get_by_label("Time limit").fill("9999999")
    console.button("Solve").click()
    expect(console.page.locator("#book-faults")).to_contain_text("options, time_limit_s")
    console.page.get_by_label("Time limit").fill("0.5")
    console.edit("problem.coils", example["problem"]["coils"][1]["id"], "Weight (kg)", "5,000")
    sent = system.http.get(f"{STRIPS}/jobs/{console.solve()}/request").json()
    assert str(sent["problem"]["coils"][0]["id"]) == "12345678901234567891"
    assert sent["problem"]["coils"][1]["weight_kg"] == 5000
    assert (sent["options"]["seed"], sent["options"]["time_limit_s"]) == (7, 0.5)
    assert sent["metadata"] == example["metadata"]


def test_a_list_beside_a_request_shows_its_notes(console, example):
    orders = b"Order,Grade,Thickness,Width,Weight,<b>Bay</b>\nT-99,1008,1.2,120,3000,7"
    console.drop({"plant.json": json.dumps(example).encode(), "today.csv": orders})
    expect(console.page.locator("#book-tables")).to_contain_text("T-99")
    expect(console.page.locator("#book-notes")).to_contain_text("metadata: '<b>Bay</b>'")


def test_template_comes_back_as_a_workbook_or_as_csv_files(console, example):
    name, content = console.download("Download the template")
    console.choose("Choose files", name, content)
    tables = console.page.locator("#book-tables")
    expect(tables).to_contain_text(example["problem"]["orders"][-1]["id"])

    files = {f"{sheet.title}.csv": as_csv(sheet) for sheet in load_workbook(io.BytesIO(content))}
    coils = next(name for name in files if name.lower() == "coils.csv")
    console.drop(files | {coils: files[coils].replace(b"K-101", b"K-999")})
    expect(tables).to_contain_text("K-999")

    console.drop(files | {coils: files[coils].replace(b"7140", b"heavy")})
    faults = console.page.locator("#book-faults li")
    expect(faults).to_have_count(1)
    for word in ("coils", "row", "weight_kg"):
        expect(faults).to_contain_text(word, ignore_case=True)


def as_csv(sheet):
    text = io.StringIO()
    csv.writer(text).writerows(sheet.values)
    return text.getvalue().encode()


def test_a_whole_book_inherits_nothing_from_the_open_one(console, system, example):
    console.button("Load the example").click()
    expect(console.button("Solve")).to_be_visible()
    assert example["problem"].pop("leftover")
    console.drop({"week.xlsx": system.http.post(f"{STRIPS}/export", json=example).content})
    expect(console.page.locator("#book-source")).to_have_text("week.xlsx")
    assert json.loads(console.download("Save as JSON")[1])["problem"].get("leftover") is None


def test_columns_are_mapped_by_drop_down_and_remembered(console):
    page = console.page
    orders = b"Order,Grade,Thickness,Width,<i>Soll</i>,Bay\nT-99,1008,1.2,120,3000,7"
    console.button("Load the example").click()
    expect(console.button("Solve")).to_be_visible()
    console.drop({"today.csv": orders})
    page.get_by_label("Orders: <i>Soll</i>").select_option(label="Weight (kg)")
    console.button("Use these columns").click()
    expect(console.cell("problem.orders", "T-99", "Weight (kg)")).to_have_text("3000")
    expect(console.cell("problem.orders", "T-99", "Bay")).to_have_text("7")
    page.reload()
    expect(console.button("Solve")).to_be_visible()
    console.drop({"tomorrow.csv": orders.replace(b"T-99", b"T-98")})
    expect(console.cell("problem.orders", "T-98", "Weight (kg)")).to_have_text("3000")


@pytest.mark.parametrize("path", ["/", "/console/index.html"])
def test_its_files_come_with_a_policy_and_are_never_stale(system, path):
    headers = system.http.get(path).headers
    assert "default-src 'self'" in headers["content-security-policy"]
    assert headers["cache-control"] == "no-cache"
