from xml.etree import ElementTree

from millplan_service.drawing import Canvas, colour, ticks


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
