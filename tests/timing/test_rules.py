"""A heat takes 30 minutes on the converter, 10 on the way and 40 on the caster."""

import pytest

from millplan_steelmaking.timing.model import TIMING
from tests.support import codes, evaluate, faults, instance, solve, stored_plan
from tests.timing.books import plan, shop, stop

VALID = {
    "aB": ("a", "B1", 0),
    "aC": ("a", "C1", 40),
    "bB": ("b", "B1", 35),
    "bC": ("b", "C1", 80),
    "cB": ("c", "B1", 100),
    "cC": ("c", "C1", 140),
}


def book(**rest):
    return shop("ab", "c", casters=2, max_wait=15, **rest)


def broken(problem, **changes):
    rows = filter(None, (VALID | changes).values())
    return codes(evaluate(TIMING, problem, plan(*rows)).violations)


def test_the_stored_plan_has_its_costs():
    scored = evaluate(TIMING, instance(TIMING, "all-rules"), stored_plan(TIMING, "all-rules"))
    assert (scored.feasible, scored.objective) == (True, 453)
    assert scored.costs == {"waiting": 4.5, "earliness": 26.5, "lateness": 70, "makespan": 352}


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"aB": None}, "operation_missing"),
        ({"more": ("c", "B1", 70)}, "operation_repeated"),
        ({"bB": ("b", "B1", 29.99)}, "operations_overlap"),
        ({"bB": ("b", "B1", 40.01)}, "heat_not_arrived"),
        ({"cB": ("c", "B1", 84.99)}, "wait_too_long"),
        ({"bC": ("b", "C2", 80)}, "cast_split"),
        ({"bC": ("b", "C1", 79.99), "aC": ("a", "C1", 40)}, "cast_broken"),
        ({"cB": ("c", "B1", 99), "cC": ("c", "C1", 139.99)}, "setup_too_short"),
    ],
)
def test_a_plan_breaks_one_rule(changes, code):
    assert broken(book()) == set()
    assert broken(book(), **changes) - {"operations_overlap"} == {code} - {"operations_overlap"}
    assert code in broken(book(), **changes)


def test_a_heat_needs_its_machine_its_release_and_a_machine_that_is_free():
    problem = book()
    del problem["heats"][2]["minutes"]["C2"]
    assert broken(problem, more=("c", "C2", 300)) == {"machine_not_allowed"}
    problem["heats"][0]["release_minute"] = 0.01
    problem["machines"][1]["free_from_minute"] = 40.01
    assert broken(problem) == {"heat_not_released", "machine_not_free"}


def test_a_stop_may_fall_into_a_setup_but_not_into_a_cast():
    assert broken(book(stops=[stop("C1", 120, 140)])) == set()
    assert broken(book(stops=[stop("C1", 119.99, 140)])) == {"machine_stopped"}


def test_a_way_between_two_machines_replaces_the_stages():
    way = {"from_machine_id": "B1", "to_machine_id": "C1", "minutes": 10.5}
    assert broken(book(transports=[way])) == {"heat_not_arrived"}


def test_times_are_rounded_to_a_hundredth():
    assert broken(book(blow=30.004), aC=("a", "C1", 39.999999)) == set()


@pytest.mark.parametrize(
    ("table", "row", "changes", "pointer"),
    [
        ("heats", 0, {"minutes": {"B1": 30}}, "heats/0/minutes"),
        ("heats", 0, {"minutes": {"C1": 0.004}}, "heats/0/minutes/C1"),
        ("heats", 0, {"minutes": {"C1": 40, "C9": 40}}, "heats/0/minutes/C9"),
        ("casts", 0, {"heat_ids": ["a"]}, "heats/1"),
        ("casts", 1, {"heat_ids": ["c", "a"]}, "casts/1/heat_ids/1"),
        ("machines", 0, {"setup_minutes": 5}, "machines/0/setup_minutes"),
        ("stops", 0, {"end_minute": 5}, "stops/0/end_minute"),
        ("transports", 0, {"from_machine_id": "C2"}, "transports/0/to_machine_id"),
    ],
)
def test_bad_input_is_refused_at_its_place(table, row, changes, pointer):
    way = {"from_machine_id": "B1", "to_machine_id": "C1", "minutes": 10}
    problem = book(stops=[stop("C1", 5, 9)], transports=[way])
    problem[table][row] |= changes
    assert list(faults(TIMING, problem)) == [f"/problem/{pointer}"]


def test_what_is_probably_not_meant_gets_a_remark():
    problem = shop("a", casters=2, costs={})
    del problem["heats"][0]["minutes"]["C2"]
    problem["stages"][0]["transport_minutes"] = 5
    found = codes(solve(TIMING, problem).diagnosis)
    assert found == {"time_is_free", "machine_unused", "first_stage_has_way"}
