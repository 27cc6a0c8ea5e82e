from xml.etree import ElementTree

import pytest

from millplan_contracts.validation import parse
from millplan_galvanizing.schedule.model import SCHEDULE
from tests.galvanizing.books import book, plan, run, wire


def described(problem, *runs):
    data = {"problem": problem, "plan": plan(*runs)}
    request = parse(SCHEDULE.contract.evaluation_request_type, data)
    return request.problem, SCHEDULE.describe(request.problem, request.plan)


@pytest.mark.parametrize(
    ("problem", "channels", "limit"),
    [
        (book(wire(), heat=2), (1, 2), "heat"),
        (book(wire(), heat=3), (1, 2), "channels"),
        (book(wire(high=12), heat=3), (1, 2), "speed"),
        (book(wire(), heat=1.5), (1,), "orders"),
        (book(wire(), heat=1.5, rate_limit="instantaneous"), (1,), "heat"),
        (book(wire(), winders=2, heat=2, shared_heat=True), (1, 2), "channels"),
    ],
)
def test_a_run_says_what_limits_it(problem, channels, limit):
    _, schedule = described(problem, run(0, 10 / len(channels), *((c, "A") for c in channels)))
    assert schedule.runs[0].limited_by == limit


def test_tables_give_runs_channels_and_wires():
    slots = (1, "A", 0, 4), (2, "A", 0, 4), (1, "A", 4, 6)
    runs, channels, wires = SCHEDULE.tabulate(*described(book(wire()), run(0, 8, *slots)))
    assert runs.rows == [[1, 1, 0, 8, 10, "A", 10, 1.25, 2, 62.5, "orders"]]
    assert channels.rows == [
        [1, 1, 0, 4, "1, 2", "A", 10, 10, 8],
        [1, 1, 4, 6, "1", "A", 10, 10, 2],
    ]
    assert wires.rows == [["A", 10, 10, None, 0, 6, None, None, None]]


def test_an_id_stays_text_in_the_drawing():
    (figure,) = SCHEDULE.draw(*described(book(wire("<b>")), run(0, 10, (1, "<b>"))))
    drawing = ElementTree.fromstring(figure.canvases[0].svg())
    assert "A · <b>" in [text.text for text in drawing.iter("text")]
    assert not list(drawing.iter("b"))


def test_a_long_schedule_is_drawn_on_several_pages():
    runs = [run(hour, hour + 1, (1, "AB"[hour % 2])) for hour in range(40)]
    problem = book(wire(tonnes=20), wire("B", tonnes=20), channels=1)
    (figure,) = SCHEDULE.draw(*described(problem, *runs))
    assert len(figure.canvases) == 4


def test_the_empty_plan_has_no_drawing_and_empty_tables():
    assert SCHEDULE.draw(*described(book())) == []
    assert not any(table.rows for table in SCHEDULE.tabulate(*described(book())))
