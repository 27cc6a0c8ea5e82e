import json
import re
from html import unescape

import pytest

from millplan_contracts.results import finding
from millplan_service.drawing import Canvas, Figure, Table
from millplan_service.registry import all_models
from millplan_service.reports import html_report
from millplan_service.reports.page import MOST_ROWS
from tests.reports.cases import SEQUENCING, STORED, Page, case_showing, case_with, stored_case

MARKUP = '"><blink onclick="x">&amp;'
NO_PLAN = {"plan": None, "objective": None, "costs": {}, "kpis": {}}


def text_of(case):
    return Page(html_report(*case)).text


def test_every_model_has_a_case():
    assert set(STORED) == {model.contract.path for model in all_models()}


@pytest.mark.parametrize("path", STORED)
def test_page_stands_alone_and_keeps_ids_as_text(path):
    model, request, result = stored_case(path, id_prefix=MARKUP, name="</title><script>")
    html = html_report(model, request, result)
    page = Page(html)
    assert {"svg", "rect", "table"} <= set(page.tags)
    assert not {"blink", "script", "link", "img", "iframe"} & set(page.tags)
    assert not {"onclick", "src"} & {name for name, _ in page.attributes}
    assert all(value.startswith("#") for name, value in page.attributes if name == "href")
    assert "url(" not in html
    assert "</title><script>" in page.texts
    assert MARKUP in page.text


@pytest.mark.parametrize(
    ("changes", "phrases"),
    [
        (
            {"status": "optimal", "objective": 1200.0, "bound": 1200.0, "stop_reason": "proof"},
            ["The best possible plan", "no other plan does better", "1,200.00"],
        ),
        (
            # 100 of 3,000 is 3.333%, and "3.33%" would claim more than is proven.
            {"objective": 3000.0, "bound": 2900.0, "stop_reason": "time_limit"},
            ["more than 3.34% better", "below 2,900.00", "gain 100.00 at most", "time limit"],
        ),
        (
            {"sense": "max", "objective": 90.0, "bound": 100.0, "stop_reason": "stopped"},
            ["within 10% of the best", "above 100.00", "gain 10.00 at most", "was stopped"],
        ),
        (
            {"status": "optimal", "objective": 100.0, "bound": 60.0, "stop_reason": "proof"},
            ["no other is more than 40% better", "within the gap that was asked for"],
        ),
        (
            {"objective": 1e9, "bound": 1e9 - 0.001},
            ["plan, to within 0.0001%", "gain 0.01 at most"],
        ),
        ({"bound": None, "stop_reason": None}, ["No bound is proven", "the best so far"]),
        ({**NO_PLAN, "status": "no_plan", "bound": 5.0}, ["No plan was found", "neither"]),
        ({**NO_PLAN, "status": "no_plan", "stop_reason": None}, ["No plan yet"]),
    ],
)
def test_verdict_says_what_is_proven_and_no_more(changes, phrases):
    page = Page(html_report(*case_with(**changes)))
    assert [phrase for phrase in phrases if phrase not in page.text] == []
    assert ("The best possible plan" in page.texts) == ("The best possible plan" in phrases)


def test_verdict_names_pins_only_where_there_are_some():
    model, request, result = stored_case(SEQUENCING, pinned={})
    assert "pinned work" not in text_of((model, request, result))
    request.pinned = result.plan
    assert "pinned work" in text_of((model, request, result))


def test_infeasible_result_shows_its_diagnosis():
    reason = finding("order_short", "Order <b> lacks 12 t", "<b>")
    page = Page(html_report(*case_with(**NO_PLAN, status="infeasible", diagnosis=[reason])))
    assert {"No plan is possible", "Order <b> lacks 12 t", "order_short"} <= set(page.texts)
    assert not {"svg", "table", "b"} & set(page.tags)


def test_figures_take_their_units_from_their_keys():
    kpis = {"output_t_per_h": 3.456, "yield_share": 0.9712, "scrap_kg": 12500.4, "coils": 100}
    text = text_of(case_with(kpis=kpis, costs={"grade_changes": 10, "leftovers": -2.5}))
    assert "Output 3.46 t/h Yield 97.12 % Scrap 12,500 kg Coils 100 " in text
    assert "Grade changes 10.00 Leftovers -2.50" in text


def test_no_number_is_padded_to_three_decimals():
    rows = [["007", 1200, 0.00042, True], [None, 3.175, -1e-9, False]]
    text = text_of(case_showing([Table("Cuts", ["Id", "Width", "Rate", "Done"], rows)]))
    assert "007 1,200 0.00042 yes 3.175 0 no" in text


def test_weights_are_rounded_and_empty_columns_left_out():
    table = Table("Mill", ["Heat", "Weight (kg)", "Passes"], [[None, 2584.056, 0], ["", 12, 0]])
    assert "Mill Weight (kg) Passes 2,584.1 0 12.0 0" in text_of(case_showing([table]))


def test_long_table_is_cut_and_says_so():
    rows = [[f"row {number}"] for number in range(MOST_ROWS + 1)]
    page = Page(html_report(*case_showing([Table("Long", ["Name"], rows)])))
    assert f"row {MOST_ROWS - 1}" in page.texts
    assert f"row {MOST_ROWS}" not in page.texts
    assert f"The first {MOST_ROWS:,} of {MOST_ROWS + 1:,} rows" in page.text


def test_titles_legends_and_drawn_text_stay_text():
    canvas = Canvas(1000, 40)
    canvas.box(0, 0, 900, 40, MARKUP, labels=[MARKUP], tip=MARKUP)
    figure = Figure(MARKUP, MARKUP, [canvas], [(MARKUP, MARKUP)])
    page = Page(html_report(*case_showing([Table(MARKUP, [MARKUP], [[MARKUP]])], [figure])))
    assert "blink" not in page.tags
    # Two links in the contents; title, caption, legend, tip and label; title, header and cell.
    assert page.texts.count(MARKUP) == 10


def test_parts_and_ids_are_marked_for_the_console():
    case = stored_case("slitting-rolling/strips", id_prefix=MARKUP)
    html = html_report(*case)
    attributes = Page(html).attributes
    parts = [value for name, value in attributes if name == "data-part"]
    assert [each for each in parts if each != "attention"] == [
        "heading",
        "figures",
        "drawings",
        "tables",
    ]
    assert "style" not in dict(attributes)
    cut = case[2].plan.coils[0]
    orders = {strip.order_id for subcoil in cut.subcoils for strip in subcoil.strips}
    drawing, row = (
        json.loads(unescape(re.search(f'<{tag} data-ids="(.*?)"', html)[1]))
        for tag in ("figure", "tr")
    )
    assert set(drawing) == {cut.coil_id, *orders} and cut.coil_id in row


def test_a_table_too_wide_for_paper_goes_on_below_with_its_first_columns():
    headers = ["Coil", "Order", *(f"Column{number}" for number in range(30))]
    texts = Page(html_report(*case_showing([Table("Wide", headers, [headers])]))).texts
    assert texts.count("Coil") > 2 and texts.count("Column29") == 2
