from xml.etree import ElementTree

import pytest

from millplan_contracts.faults import InvalidInput
from millplan_contracts.validation import parse
from millplan_steelmaking.batching.handoff import sequencing_problem
from millplan_steelmaking.batching.model import BATCHING
from millplan_steelmaking.integrated.handoff import next_problem
from millplan_steelmaking.integrated.model import INTEGRATED
from millplan_steelmaking.sequencing.model import SEQUENCING
from tests.steelmaking.books import book, casts, heat, order, shift
from tests.support import instance, stored_plan


def described(model, problem, plan):
    request = parse(model.contract.evaluation_request_type, {"problem": problem, "plan": plan})
    assert model.score(request.problem, request.plan).feasible
    return request.problem, model.describe(request.problem, request.plan)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (book(order("a", weight=60)), "too_little_steel"),
        (book(order("a"), periods=[69, 200]), "no_caster_time"),
        (book(order("a"), caster={"tundish_life_minutes": 30}), "tundish_too_short"),
        (book(order("a")), "cheaper_late"),
        (book(order("a", due=3)), None),
    ],
)
def test_why_an_order_is_unmade(problem, reason):
    (outcome,) = described(INTEGRATED, problem, {})[1].orders
    assert (outcome.status, outcome.reason) == ("incomplete" if reason else "not_due", reason)


def test_the_rest_of_an_order_is_too_little_for_a_heat():
    _, plan = described(BATCHING, book(order("a", weight=150)), {"heats": [heat("1", a=120)]})
    assert plan.orders[0].reason == "too_little_steel"
    assert "Only 30 t" in plan.orders[0].explanation


def test_timelines():
    _, plan = described(SEQUENCING, shift(*[("A", 900)] * 3), {"casts": casts("21", "3")})
    steps = [(step.heat_id, step.end_minutes) for step in plan.timeline]
    assert steps == [("2", 40), ("1", 80), (None, 110), ("3", 150)]
    heats = [heat("1", 2, a=110), heat("2", 1, a=110)]
    plan = {"heats": heats, "casts": casts("1", period=2) + casts("2", period=1)}
    _, plan = described(INTEGRATED, book(order("a", weight=220)), plan)
    steps = [(step.period, step.heat_id, step.end_minutes) for step in plan.timeline]
    assert steps == [(1, None, 30), (1, "2", 70), (2, None, 30), (2, "1", 70)]


@pytest.mark.parametrize("model", [BATCHING, SEQUENCING, INTEGRATED], ids=lambda m: m.contract.name)
def test_ids_stay_text_and_empty_plans_are_drawn(model):
    problem, plan = book(order("a")), {"heats": [heat("<b>", a=110)]}
    if model is INTEGRATED:
        plan["casts"] = casts(["<b>"], period=1)
    if model is SEQUENCING:
        problem = shift() | {"heats": [{"id": "<b>", "grade": "A", "width_mm": 900}]}
        plan = {"casts": casts(["<b>"])}
    both = described(model, problem, plan)
    svg = "".join(canvas.svg() for figure in model.draw(*both) for canvas in figure.canvases)
    assert "&lt;b&gt;" in svg
    assert "<b>" not in svg
    tables = model.tabulate(*both)
    assert any("<b>" in row for row in tables[0].rows)
    assert all(len(row) == len(table.headers) for table in tables for row in table.rows)
    empty = described(model, shift() if model is SEQUENCING else book(), {})
    assert model.draw(*empty)[0].caption == "No heats."


def boxes(figure):
    """The length and height of each box that has a tooltip, by that tooltip."""
    found = {}
    for canvas in figure.canvases:
        for parent in ElementTree.fromstring(canvas.svg()).iter():
            tip, box = parent.find("{*}title"), parent.find("{*}rect")
            box = parent if parent.tag.endswith("rect") else box
            if tip is not None and box is not None:
                found[tip.text] = float(box.get("width")), float(box.get("height"))
    return found


def test_heats_and_setups_are_drawn_to_scale():
    problem = shift(("A", 900), ("C", 1800))
    (figure,) = SEQUENCING.draw(*described(SEQUENCING, problem, {"casts": casts("1", "2")}))
    drawn = boxes(figure)
    narrow = drawn["Heat 1: A 900 mm, 0 min to 40 min"]
    wide = drawn["Heat 2: C 1800 mm, 70 min to 110 min"]
    assert wide == pytest.approx((narrow[0], 2 * narrow[1]), rel=0.01)
    assert drawn["New tundish, 40 min to 70 min"][0] == pytest.approx(0.75 * narrow[0], rel=0.01)


@pytest.mark.parametrize(
    ("model", "name"),
    [(BATCHING, "orders-45"), (SEQUENCING, "heats-of-orders-45"), (INTEGRATED, "all-rules")],
    ids=["batching", "sequencing", "integrated"],
)
def test_every_step_of_a_stored_plan_is_drawn(model, name):
    problem, plan = described(model, instance(model, name), stored_plan(model, name))
    tips = boxes(model.draw(problem, plan)[0])
    drawn = {tip.split(":")[0] for tip in tips if tip.startswith("Heat")}
    assert drawn == {f"Heat {step.heat_id}" for step in plan.timeline if step.kind == "heat"}


def test_orders_are_drawn_by_their_fate():
    problem = book(order("a"), order("b", weight=55))
    drawn = boxes(BATCHING.draw(*described(BATCHING, problem, {"heats": [heat("1", a=110)]}))[1])
    assert drawn["On time: 110 t"][0] == pytest.approx(2 * drawn["Incomplete: 55 t"][0], rel=0.01)


def test_hand_off_to_sequencing():
    plan = {"heats": [heat("1", a=110), heat("2", 2, a=110)]}
    problem, plan = described(BATCHING, book(order("a", weight=220)), plan)
    handed = parse(
        SEQUENCING.contract.problem_type, sequencing_problem(problem, plan, 2).model_dump()
    )
    assert [each.id for each in handed.heats] == ["2"]
    with pytest.raises(InvalidInput, match="from 1 to 2"):
        sequencing_problem(problem, plan, 3)
    problem.caster.setup_cost = None
    with pytest.raises(InvalidInput, match="/problem/caster/setup_cost"):
        sequencing_problem(problem, plan, 1)


def test_hand_off_to_the_next_period():
    orders = order("done", weight=50), order("begun", weight=200), order("later", due=3)
    problem = book(*orders, periods=[50, 200], caster={"carry_minutes": 30})
    plan = {"heats": [heat("1", done=50, begun=60)], "casts": casts("1", period=1)}
    handed = next_problem(*described(INTEGRATED, problem, plan))
    left = [(each.id, each.weight_t, each.due_period) for each in handed.orders]
    assert left == [("begun", 140, 1), ("later", 110, 2)]
    assert (handed.period_minutes, handed.caster.opening_balance_minutes) == ([200], -20)
    with pytest.raises(InvalidInput, match="one period"):
        next_problem(*described(INTEGRATED, handed.model_dump(), {}))
