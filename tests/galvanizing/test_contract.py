import pytest

from millplan_contracts.validation import parse
from millplan_galvanizing.schedule.model import SCHEDULE
from tests.galvanizing.books import book, plan, run, wire
from tests.support import INSTANCES, faults, instance

STORED = sorted(path.stem for path in (INSTANCES / SCHEDULE.contract.path).glob("*.json"))


@pytest.mark.parametrize("name", STORED)
def test_a_stored_book_is_accepted(name):
    assert parse(SCHEDULE.contract.problem_type, instance(SCHEDULE, name)).wires


@pytest.mark.parametrize(
    ("problem", "pointer"),
    [
        (book(wire(low=12, high=10)), "/problem/wires/0/min_speed_m_per_min"),
        (book(wire(release_h=5, due_h=4)), "/problem/wires/0/release_h"),
        (book(min_speed_m_per_min=9, max_speed_m_per_min=8), "/problem/line/min_speed_m_per_min"),
        (book(winders=51), "/problem/line/winders"),
        (book(channels=201), "/problem/line/channels_per_winder"),
        (book(winders=50, channels=41), "/problem/line/channels_per_winder"),
        (book(rate_limit="peak"), "/problem/line/rate_limit"),
        (book(wire(), wire()), "/problem/wires/1/id"),
        (book(wire(), wire("B", diameter=0.001)), "/problem/wires/1"),
        (book(wire(diameter=1000, tonnes=0.002), heat=1e6), "/problem/wires/0"),
        (book(wire(release_h=1e9)), "/problem/wires/0"),
    ],
)
def test_a_fault_is_named_by_its_place(problem, pointer):
    assert list(faults(SCHEDULE, problem)) == [pointer]


def test_checks_run_beside_an_invalid_field():
    found = faults(SCHEDULE, book(wire(diameter=-1, low=12, release_h=5, due_h=4)))
    assert {pointer.rsplit("/")[-1] for pointer in found} == {
        "diameter_mm",
        "min_speed_m_per_min",
        "release_h",
    }


def test_a_pin_must_name_a_wire_of_the_book():
    found = faults(SCHEDULE, book(wire()), pinned=plan(run(0, 1, (1, "X"))))
    assert list(found) == ["/pinned/runs/0/slots/0/wire_id"]
