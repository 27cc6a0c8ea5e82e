import pytest

from millplan_contracts.faults import InvalidInput
from millplan_contracts.validation import parse
from millplan_optim.deadline import WorkClock
from millplan_steelmaking.integrated.model import INTEGRATED
from millplan_steelmaking.sequencing.model import SEQUENCING
from millplan_steelmaking.timing.model import TIMING
from tests.support import faults, instance, solve, stored_plan

HEATS, ORDERS = (SEQUENCING, "heats-of-orders-45"), (INTEGRATED, "orders-45")


def melt_shop(skipping=()):
    return {
        "stages": [
            {"id": "converter"},
            {"id": "ladle", "transport_minutes": 8, "skipped_by_grades": list(skipping)},
            {"id": "caster", "transport_minutes": 12},
        ],
        "machines": [
            {"id": "BOF", "stage_id": "converter", "minutes": 35},
            {"id": "LF", "stage_id": "ladle", "minutes": 30},
            {"id": "CC-1", "stage_id": "caster"},
            {"id": "CC-2", "stage_id": "caster", "minutes": 55, "setup_minutes": 0},
        ],
        "stops": [{"machine_id": "LF", "start_minute": 0, "end_minute": 60}],
    }


def handed_on(model, name, shop, *period):
    problem = parse(model.contract.problem_type, instance(model, name) | {"shop": shop})
    plan = parse(model.contract.plan_type, stored_plan(model, name))
    (handoff,) = (each for each in model.handoffs if each.target == "timing")
    return problem, plan, handoff.build(problem, plan, *period)


def test_sequenced_casts_get_the_shops_minutes_and_can_be_timed():
    skipping = instance(*HEATS)["heats"][0]["grade"]
    problem, plan, timing = handed_on(*HEATS, melt_shop([skipping]))
    assert [cast.heat_ids for cast in timing.casts] == [cast.heat_ids for cast in plan.casts]
    assert [each.setup_minutes for each in timing.machines] == [
        0,
        0,
        problem.caster.setup_minutes,
        0,
    ]
    casting = {grade.id: grade.casting_minutes for grade in problem.grades}
    minutes = {heat.id: heat.minutes for heat in timing.heats}
    for heat in problem.heats:
        ladle = {} if heat.grade == skipping else {"LF": 30}
        assert minutes[heat.id] == {"BOF": 35, "CC-1": casting[heat.grade], "CC-2": 55} | ladle
    result = solve(TIMING, timing.model_dump(), clock=WorkClock(), threads=1, time_limit_s=0.2)
    assert min(row.start_minute for row in result.plan.operations if row.machine_id == "LF") >= 60


def test_an_integrated_plan_is_handed_on_period_by_period():
    problem, plan, timing = handed_on(*ORDERS, melt_shop(), 2)
    assert (
        {heat.id for heat in timing.heats} == {h.id for h in plan.heats if h.period == 2} != set()
    )
    with pytest.raises(InvalidInput, match="/period"):
        handed_on(*ORDERS, melt_shop(), len(problem.period_minutes) + 1)


def test_without_a_shop_the_hand_off_asks_for_one_and_dumps_do_not_show_it():
    with pytest.raises(InvalidInput, match="/problem/shop"):
        handed_on(*HEATS, None)
    assert "shop" not in parse(SEQUENCING.contract.problem_type, instance(*HEATS)).model_dump()


def test_a_shop_is_checked_when_the_request_is_sent():
    shop = melt_shop(["no such grade"])
    del shop["machines"][0]["minutes"]
    assert set(faults(SEQUENCING, instance(*HEATS) | {"shop": shop})) == {
        "/problem/shop/stages/1/skipped_by_grades/0",
        "/problem/shop/machines/0/minutes",
    }
