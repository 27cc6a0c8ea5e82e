import json
import re
from xml.etree import ElementTree

import pytest

from millplan_contracts.faults import InvalidInput
from millplan_service.outputs import CARDS, Edition
from millplan_service.reports import html_cards
from millplan_slitting.strips.cards import pass_list
from millplan_slitting.strips.plant import Plant
from tests.reports.cases import STORED, Page, stored_case

MARKUP = '"><blink onclick="x">&amp;'
STRIPS, STEEL = "slitting-rolling/strips", "steelmaking-sequencing/integrated"


def cards_of(case):
    model, request, result = case
    return list(model.cards.of(request.problem, result.plan))


def cells(card):
    tables = [*card.steps, *filter(None, [card.key])]
    return [dict(zip(table.headers, row, strict=True)) for table in tables for row in table.rows]


@pytest.mark.parametrize("path", STORED)
def test_cards_cover_the_plan_keep_text_as_text_and_show_no_costs(path):
    model, request, result = case = stored_case(path, id_prefix=MARKUP, name="</style><script>")
    cards, page = cards_of(case), Page(html_cards(*case))
    assert page.tags.count("article") == len(cards) > 0
    assert not {"blink", "script"} & set(page.tags) and MARKUP in page.text
    assert not re.search(r"(?i)\b(cost|price|value)", page.text)
    shown = [name for card in cards for name in card.rows]
    assert all(name in shown for name in model.rows_of(request.problem).names(result.plan))
    for card in (card for card in cards if card.drawing):
        words = {
            w
            for t in ElementTree.fromstring(card.drawing.svg()).iter("text")
            for w in t.text.replace("↻", "").split()
        }
        assert {row["Letter"] for row in cells(card) if row.get("Letter")} <= words


def test_a_station_gets_the_cards_that_it_works_on():
    case = stored_case(STRIPS)
    rolled = [cut.coil_id for cut in case[2].plan.coils if any(s.passes for s in cut.subcoils)]
    page = CARDS.write(*case, Edition(station="mill")).decode()
    assert re.findall("<h2>Coil (.*)</h2>", page) == rolled != []
    with pytest.raises(InvalidInput, match="use one of slitter, mill, re-slitter"):
        CARDS.write(*case, Edition(station="saw"))
    idle = CARDS.write(*stored_case(STRIPS, book="no-mill"), Edition(station="mill")).decode()
    assert "no work for Mill" in idle and "<article" not in idle


@pytest.mark.parametrize(
    ("start", "final", "most", "passes"),
    [
        (4, 1, 2, "2 → 1"),
        # Equal shares would take 1.172 mm off in the first pass.
        (4, 2, 1, "3 → 2"),
        (3, 1.2, 0.8, "2.21 → 1.62 → 1.2"),
    ],
)
def test_passes_take_equal_shares_within_the_mills_limit(start, final, most, passes):
    problem = stored_case(STRIPS)[1].problem
    problem.mill.max_pass_reduction_mm, problem.mill.max_pass_reduction_by_grade_mm = most, {}
    coil = problem.coils[0].model_copy(update={"thickness_mm": start})
    assert pass_list(Plant(problem), coil, final) == passes


def test_a_cast_gives_weights_orders_and_clock_times():
    case = stored_case(STEEL, calendar={"start": "2026-12-21T06:00", "period_hours": 8})
    heat = case[2].plan.heats[0]
    (row,) = [row for card in cards_of(case) for row in cells(card) if row["Heat"] == heat.id]
    assert row["Weight (t)"] == heat.weight_t
    assert all(each.order_id in row["Orders"] for each in heat.allocations)
    text = Page(html_cards(*case)).text
    assert "Period 2 Start 2026-12-21 14:00" in text and " min " not in text


def test_a_pattern_gives_its_stacks_and_turned_pieces():
    case = stored_case("furniture-lotsizing/cutting")
    for card, pattern in zip(cards_of(case), case[2].plan.patterns, strict=True):
        stacks = re.findall(r"(\d+) stacks? of (\d+)", dict(card.facts)["Stacks"])
        assert sum(int(n) * int(height) for n, height in stacks) == pattern.boards
        assert sum(int(n) for n, _ in stacks) == pattern.cycles
        turned = sum(row.get("Turned") or 0 for row in cells(card))
        assert turned == sum(place.rotated for place in pattern.positions)


def test_a_card_says_that_it_is_pinned():
    _, request, result = case = stored_case(STRIPS)
    request.pinned = type(result.plan).model_validate(
        {"coils": json.loads(result.plan.model_dump_json())["coils"][:1]}
    )
    assert Page(html_cards(*case)).texts.count("pinned") == 1
