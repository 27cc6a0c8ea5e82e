from itertools import pairwise
from xml.etree import ElementTree

from millplan_contracts.calendar import Calendar
from millplan_service.drawing import Canvas, colour, marks_for, ticks, time_ticks
from millplan_service.language import reading


def labels_of(width, height, labels):
    canvas = Canvas(1000, 200)
    canvas.box(0, 0, width, height, labels=labels)
    texts = ElementTree.fromstring(canvas.svg()).iter("text")
    return [(text.text, "transform" in text.attrib) for text in texts]


def test_box_takes_the_first_label_that_fits():
    labels = ["P1 1200×600", "P1"]
    assert labels_of(200, 20, labels) == [("P1 1200×600", False)]
    assert labels_of(20, 200, labels) == [("P1 1200×600", True)]
    assert labels_of(20, 20, labels) == [("P1", False)]
    assert labels_of(5, 5, labels) == []
    assert labels_of(30, 8, ["9"]) == []


def test_any_text_gives_well_formed_svg():
    assert labels_of(500, 20, ["<b>&\x07"]) == [("<b>&\ufffd", False)]


def test_fills_are_distinct():
    assert len({colour(index) for index in range(36)}) == 36


def test_ticks_are_round_and_stay_within_the_axis():
    assert ticks(1150, most=6) == [0, 200, 400, 600, 800, 1000]
    assert ticks(0.3, most=3) == [0, 0.1, 0.2, 0.3]
    assert ticks(0) == [0]


def texts_of(canvas):
    return [
        (t.text, float(t.get("x")), float(t.get("y")))
        for t in ElementTree.fromstring(canvas.svg()).iter("text")
    ]


def test_marks_are_letters_and_never_another_ids_name():
    assert list(marks_for(["side", "A", "door", "AA"]).values()) == ["B", "A", "C", "AA"]
    assert list(marks_for([f"p{n}" for n in range(28)]).values())[25:] == ["Z", "AA", "AB"]


def test_a_mark_that_does_not_fit_is_shared_or_stands_below():
    canvas = Canvas(300, 50)
    for place, mark in enumerate(["A"] * 20 + ["B", "C", "D"]):
        canvas.box(4 * place, 0, 4, 50, mark=mark)
    shared, *below = texts_of(canvas)
    assert shared == ("20× A", 40, 25) and [text for text, _, _ in below] == ["B", "C", "D"]
    assert all(50 < y < canvas.height for _, _, y in below)
    assert all(b[1] - a[1] > 9 for a, b in pairwise(below))


def test_an_axis_has_round_clock_times_with_a_calendar():
    assert time_ticks(30, 130, "min", most=2) == [(50, "50 min"), (100, "100 min")]
    with reading(calendar=Calendar(start="2026-12-21T06:20", period_hours=8)):
        assert time_ticks(0, 110, "min", 2, most=2) == [(40, "12-21 15:00"), (100, "12-21 16:00")]
