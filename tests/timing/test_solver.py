"""A heat takes 30 minutes on the converter, 10 on the way and 40 on the caster, unless given."""

import pytest

from millplan_optim.deadline import WorkClock
from millplan_steelmaking.timing.model import TIMING
from tests.support import codes, instance, solve, stored_plan
from tests.timing.books import plan, shop, stop


def counted(problem, seconds=10, **rest):
    return solve(TIMING, problem, clock=WorkClock(), threads=1, time_limit_s=seconds, **rest)


def test_the_book_with_all_rules_is_proven():
    result = solve(TIMING, instance(TIMING, "all-rules"), time_limit_s=300)
    assert (result.status, result.objective) == ("optimal", 453)


def test_a_days_book_gets_a_good_plan_and_a_bound_above_the_simple_one():
    result = counted(instance(TIMING, "day-90"), seconds=1)
    assert result.history[0].bound < 3000 < result.bound < result.objective < 11_685


def test_sketches_find_casters_that_the_construction_is_far_from():
    # From the construction's casters, annealing ends above 6,800.
    assert counted(instance(TIMING, "day-90"), seconds=3).objective < 6_700


def test_a_slow_converter_works_ahead_and_the_result_says_who_waits():
    # The third heat is ready at 160, so casting starts at 80. The first waits 20, the second 10.
    result = counted(shop("abc", blow=50, max_wait=20))
    assert (result.status, result.objective) == ("optimal", 230)
    castings = [row for row in result.plan.operations if row.machine_id == "C1"]
    assert [(row.end_minute, row.wait_minutes) for row in castings] == [
        (120, 20),
        (160, 10),
        (200, 0),
    ]
    (cast,) = result.plan.casts
    assert (cast.cast_id, cast.machine_id, cast.start_minute, cast.end_minute) == (
        "ABC",
        "C1",
        80,
        200,
    )


def test_a_running_cast_goes_on_and_its_pins_come_back_as_they_were():
    pinned = plan(("a", "B1", 0), ("a", "C1", 45.5))
    pinned["operations"][1]["metadata"] = {"ladle": 7}
    result = counted(shop("ab", "c"), pinned=pinned)
    # The pin waits 5.5. Its cast ends at 125.5, and the next takes 20 + 40 more.
    assert (result.status, result.objective) == ("optimal", 191)
    assert [row.metadata for row in result.plan.operations if row.metadata] == [{"ladle": 7}]


def test_a_day_with_most_rows_pinned_is_proven():
    problem = instance(TIMING, "day-90")
    first = counted(problem, seconds=0.5)
    rows = first.plan.model_dump()["operations"]
    again = counted(problem, pinned={"operations": rows[:-15]})
    assert again.status == "optimal" and again.objective <= first.objective


def test_a_start_is_kept_without_time_and_improved_with_it():
    start = stored_plan(TIMING, "all-rules")
    assert counted(instance(TIMING, "all-rules"), 1e-9, start=start).objective == 453
    late = plan(("a", "B1", 7.77), ("a", "C1", 99))
    assert counted(shop("a"), start=late).objective == 80


def test_an_empty_book_gets_the_empty_plan():
    result = counted(shop())
    assert (result.status, result.objective, result.plan.operations) == ("optimal", 0, [])


@pytest.mark.parametrize("prices", [(1e12, 1e12), (1 / 3, 0.1), (1e-9, 1e6)])
def test_prices_of_any_size_give_a_true_bound(prices):
    costs = dict(zip(("wait_per_minute", "makespan_per_minute"), prices, strict=True))
    result = counted(shop("abc", blow=50, costs=costs))
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(30 * prices[0] + 200 * prices[1]),
    )


def test_a_stage_with_too_little_time_is_named_with_the_cast():
    # Four heats need 200 minutes, between 50 + 20 before the first and the last, 120 later.
    (reason,) = counted(shop("abcd", "e", blow=50, max_wait=20)).diagnosis
    assert (reason.code, reason.ids) == ("cast_not_fed", ["ABCD", "converter"])
    assert "need 200 minutes" in reason.message and "at most 190" in reason.message


def test_a_stage_that_only_a_search_shows_to_be_short_is_named_too():
    problem = shop("abc", "d", converters=2, blow=50, max_wait=5)
    for heat in problem["heats"][:2]:
        del heat["minutes"]["B2"]
    result = counted(problem)
    (reason,) = result.diagnosis
    assert (result.status, reason.ids) == ("infeasible", ["ABC", "converter"])


def test_a_search_without_time_names_the_heats_that_it_misses():
    problem = shop("ab", converters=2, blow=50, max_wait=5)
    del problem["heats"][0]["minutes"]["B2"], problem["heats"][1]["minutes"]["B2"]
    problem["heats"].append({"id": "c", "minutes": {"B2": 1, "C1": 40}})
    problem["casts"][0]["heat_ids"].insert(0, "c")
    result = counted(problem, seconds=1e-9)
    assert result.status == "no_plan"
    assert result.diagnosis[0].ids == ["a"] and "a by 5" in result.diagnosis[0].message


def test_heats_without_a_common_caster_are_infeasible():
    problem = shop("ab", casters=2)
    del problem["heats"][0]["minutes"]["C1"], problem["heats"][1]["minutes"]["C2"]
    assert codes(counted(problem).diagnosis) == {"no_common_caster"}


@pytest.mark.parametrize(
    ("pins", "code"),
    [
        ([("a", "C1", 50), ("c", "C1", 131)], "pin_invalid"),
        ([("c", "C1", 70)], "pin_invalid"),
        ([("a", "C1", 400)], "pin_invalid"),
        ([("a", "C1", 39)], "cast_not_fed"),
    ],
)
def test_pins_can_make_a_book_impossible(pins, code):
    result = counted(shop("abc", stops=[stop("C1", 500, 510)]), pinned=plan(*pins))
    assert (result.status, codes(result.diagnosis)) == ("infeasible", {code})


def test_a_stage_of_several_machines_is_named_although_each_run_of_heats_has_its_time():
    # With no wait, blows of 85 begin 40 apart: the third needs a third converter for 5 minutes.
    result = counted(shop("abc", converters=2, blow=85, max_wait=0))
    (reason,) = result.diagnosis
    assert (result.status, reason.ids) == ("infeasible", ["ABC", "converter"])
