"""The rules for bars and paper."""

import pytest

from millplan_compartments.cutting.model import CUTTING
from millplan_contracts.validation import parse
from tests.compartments.books import book, compartment, cut, group, item, pieces, stock
from tests.support import codes, evaluate, faults, instance, solve, stored_plan

BAR = {"id": "S", "width_mm": 3000, "cost": 1}


def bars(*items, **more):
    return book(*items, **{"stock": [BAR], "groups": [group(high=3000)], **more})


def test_the_stored_plan_has_its_objective():
    verdict = evaluate(CUTTING, instance(CUTTING, "bar-rules"), stored_plan(CUTTING, "bar-rules"))
    assert (verdict.feasible, verdict.objective) == (True, pytest.approx(359.701))
    # Ten spacers of 1.5 kg are 4.5 kg short, at 2 each.
    assert (verdict.kpis["short_kg"], verdict.costs["shortage"]) == pytest.approx((4.5, 9))


@pytest.mark.parametrize(
    ("code", "cuts"),
    [
        ("run_too_short", [cut(1, compartment(A=2))]),
        ("widths_too_many", [cut(2, compartment(A=1, B=1))]),
        ("compartment_too_wide", [cut(2, compartment(A=3))]),
        ("coil_overfilled", [cut(2, compartment(A=2), compartment(A=2))]),
        ("item_short", [cut(2, compartment(B=1))]),
    ],
)
def test_each_rule_can_be_broken_alone(code, cuts):
    rules = {"groups": [group(high=3000, kerf_mm=3, max_widths=1)], "min_run": 2}
    problem = bars(pieces("A", 1000, 2), pieces("B", 500, 0), **rules)
    problem["stock"] = [BAR | {"width_mm": 4005}]
    assert codes(evaluate(CUTTING, problem, {"cuts": cuts}).violations) == {code}


def test_a_kerf_is_not_saved_by_a_second_compartment():
    # 3 × 1000 + 2 × 3 > 3000, however the three are shared out.
    result = solve(CUTTING, bars(pieces("A", 1000, 6), groups=[group(high=3000, kerf_mm=3)]))
    assert (result.status, result.objective) == ("optimal", 3)


def test_elsewhere_only_trims_part_compartments_and_a_remark_says_so():
    groups = [group(high=2999, kerf_mm=3), group("unused", high=3000, kerf_mm=5)]
    result = solve(CUTTING, bars(pieces("A", 1000, 6), groups=groups))
    assert (result.status, result.objective) == ("optimal", 2)
    assert [(each.code, each.ids) for each in result.diagnosis] == [("kerf_above_trim", ["G"])]


def test_pieces_from_inches_fill_a_bar_as_long_as_the_group_allows():
    # Eight of 150.813 mm are 4 µm too long, which the bar forgives and the group does not.
    bar = {"stock": [BAR | {"width_mm": 1206.5}], "groups": [group(high=1206.5)]}
    result = solve(CUTTING, bars(pieces("A", 150.813, 16), **bar))
    assert (result.status, result.objective) == ("optimal", 2)


def test_a_list_without_weights_is_reported_in_pieces():
    data = bars(pieces("A", 1000, 6), pieces("B", 1500, 2))
    result, problem = solve(CUTTING, data), parse(CUTTING.contract.problem_type, data)
    assert [each.made_pieces for each in result.plan.output] == [6, 2]
    assert (result.objective, result.plan.cuts[0].weight_kg) == (3, None)
    assert not any(name.endswith("_kg") for name in result.kpis)
    assert "kg" not in CUTTING.draw(problem, result.plan)[0].caption
    items = next(each for each in CUTTING.tabulate(problem, result.plan) if each.title == "Items")
    assert dict(zip(items.headers, items.rows[0], strict=True))["Made (pieces)"] == 6
    following = CUTTING.handoffs[0].build(problem, result.plan)
    assert parse(CUTTING.contract.problem_type, following.model_dump()).stock[0].weight_kg is None


@pytest.mark.parametrize(("price", "cost", "listed"), [(0.002, 1.4, ["A"]), (1, 2, [])])
def test_an_item_falls_short_where_that_is_cheaper(price, cost, listed):
    # The second coil costs 1, and would be cut for 200 kg.
    data = book(item("A", 100, 1200, shortage_cost_per_kg=price))
    result, problem = solve(CUTTING, data), parse(CUTTING.contract.problem_type, data)
    assert (result.status, result.objective) == ("optimal", pytest.approx(cost))
    assert [each.id for each in CUTTING.shortfalls(problem, result.plan)] == listed


@pytest.mark.parametrize(
    ("place", "problem"),
    [
        ("items/0/demand_kg", bars({"id": "A", "group": "G", "width_mm": 1})),
        ("items/0/demand_kg", book(item("A", 1, None))),
        ("items/0/demand_pieces", book(pieces("A", 1, 1, demand_kg=1))),
        ("stock/0/weight_kg", book(pieces("A", 1, 1), stock=[stock(weight=None)])),
        ("stock/0/weight_kg", bars(item("A", 1, 1))),
        ("stock/0/weight_kg", bars(pieces("A", 1, 1), waste_cost_per_kg=1)),
        ("stock/0/weight_kg", bars(pieces("A", 1, 1, shortage_cost_per_kg=1))),
    ],
)
def test_amounts_that_cannot_be_read_are_refused(place, problem):
    assert list(faults(CUTTING, problem)) == [f"/problem/{place}"]


@pytest.mark.parametrize(
    ("code", "words", "problem"),
    [
        ("run_too_short", "3 pieces", bars(pieces("A", 900, 2, over_tolerance=0), min_run=3)),
        (
            "run_too_short",
            "no stock",
            bars(pieces("A", 900, 2), min_run=3, stock=[BAR | {"available": 2}]),
        ),
        ("stock_short", "mm", bars(pieces("A", 1000, 7), stock=[BAR | {"available": 2}])),
        (
            "no_combination",
            "A 1 pieces",
            bars(pieces("A", 1100, 5), stock=[BAR | {"available": 2}]),
        ),
    ],
)
def test_an_impossible_list_names_the_item_and_the_reason(code, words, problem):
    (reason,) = solve(CUTTING, problem).diagnosis
    assert (reason.code, "A" in reason.ids, words in reason.message) == (code, True, True)
