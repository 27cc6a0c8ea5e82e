import pytest

from millplan_compartments.cutting.model import CUTTING
from millplan_contracts.validation import parse
from millplan_optim.deadline import WorkClock
from tests.compartments.books import book, compartment, cut, group, item, stock
from tests.support import INSTANCES, codes, evaluate, faults, instance, solve, stored_plan

BOOK = book(
    item("A", 200, 400, over_tolerance=0.5),
    item("B", 300, 0, materials=["other"]),
    item("C", 100, 0),
    stock=[stock(available=3, material="steel")],
)


@pytest.mark.parametrize("file", sorted((INSTANCES / CUTTING.contract.path).iterdir()), ids=str)
def test_stored_books_are_accepted(file):
    assert parse(CUTTING.contract.problem_type, instance(CUTTING, file.stem)).items


@pytest.mark.parametrize(
    ("name", "cost"), [("hoto-table3", 9202.848485), ("all-rules", 11556.848485)]
)
def test_stored_plans_have_their_objectives(name, cost):
    evaluation = evaluate(CUTTING, instance(CUTTING, name), stored_plan(CUTTING, name))
    assert (evaluation.feasible, evaluation.objective) == (True, pytest.approx(cost, abs=1e-6))


@pytest.mark.parametrize(
    ("code", "cuts"),
    [
        ("item_short", [cut(1, compartment(A=1))]),
        ("item_over", [cut(2, compartment(A=2))]),
        ("coils_not_whole", [cut(1.5, compartment(A=2))]),
        ("stock_short", [cut(2, compartment(A=1)), cut(2, compartment(C=1))]),
        ("material_wrong", [cut(1, compartment(A=2, B=1))]),
        ("coil_overfilled", [cut(1, compartment(A=2), compartment(C=7))]),
    ],
)
def test_each_rule_can_be_broken_alone(code, cuts):
    assert codes(evaluate(CUTTING, BOOK, {"cuts": cuts}).violations) == {code}


def test_costs_and_figures():
    # 1.5 coils: 600 kg of A, 15 + 6 kg of trim, and 586 mm × 1.5 = 879 kg idle; 2 passes.
    problem = book(
        item("A", 200, 500),
        stock=[stock(cost=100, halvable=True, waste_cost_per_kg=2)],
        groups=[group(trim_mm=4, cost=30)],
        trim_mm=10,
        waste_cost_per_kg=9,
        surplus_cost_per_kg=0.5,
        pattern_cost=7,
    )
    result = evaluate(CUTTING, problem, {"cuts": [cut(1.5, compartment(A=2))]})
    costs = {"coils": 150, "compartments": 60, "patterns": 7, "waste": 1758, "surplus": 50}
    assert result.costs == pytest.approx(costs)
    assert result.kpis["idle_share"] == pytest.approx(879 / 1500)
    assert result.kpis["loss_share"] == pytest.approx(900 / 1500)


def test_a_book_without_any_cost_is_refused():
    message = faults(CUTTING, BOOK | {"stock": [stock(cost=0)]})["/problem/waste_cost_per_kg"]
    assert "Every cost is zero" in message


@pytest.mark.parametrize(
    ("code", "words", "problem"),
    [
        ("item_fits_no_compartment", "group G", book(item("A", 500, 1), groups=[group(high=450)])),
        (
            "item_fits_no_compartment",
            "group G",
            book(item("A", 200, 1), groups=[group("G", 250, 390)]),
        ),
        (
            "item_fits_no_compartment",
            "group G",
            book(item("A", 100, 1), groups=[group(low=250, max_items=2)]),
        ),
        ("item_fits_no_compartment", "1,005 mm", book(item("A", 995, 1), trim_mm=10)),
        ("item_fits_no_compartment", "is 0", book(item("A", 100, 1), max_compartments=0)),
        ("material_not_in_stock", "1010", book(item("A", 100, 1, materials=["1010"]))),
        ("tolerance_too_fine", "100 kg", book(item("A", 100, 250, over_tolerance=0.1))),
        ("stock_short", "500 kg", book(item("A", 100, 2500), stock=[stock(available=2)])),
        ("stock_short", "no stock", book(item("A", 100, 1), stock=[])),
        # The weight is there, but a coil holds only one such strip.
        ("no_combination", "600 kg", book(item("A", 600, 1800), stock=[stock(available=2)])),
        # Half a coil of two strips would do, but a coil cannot be halved.
        (
            "no_combination",
            "100 kg",
            book(item("A", 100, 300, over_tolerance=0), groups=[group("G", 200, 200)]),
        ),
    ],
)
def test_an_impossible_book_names_the_item_and_the_reason(code, words, problem):
    result = solve(CUTTING, problem)
    assert (result.status, codes(result.diagnosis)) == ("infeasible", {code})
    assert "A" in result.diagnosis[0].ids
    assert words in result.diagnosis[0].message


def test_eight_widths_from_inches_fill_a_coil():
    # 5 15/16 in is 150.8125 mm. Rounded up, eight of them are 4 µm wider than 47 1/2 in.
    problem = book(item("A", 150.813, 1206.5), stock=[stock("S", 1206.5, 1206.5)])
    result = solve(CUTTING, problem | {"groups": [group(high=2000)], "waste_cost_per_kg": 1})
    assert (result.status, result.objective, result.plan.cuts[0].idle_mm) == ("optimal", 1, 0)


def test_a_search_without_a_plan_says_what_its_best_attempt_leaves_short():
    result = solve(
        CUTTING, instance(CUTTING, "tight"), clock=WorkClock(), time_limit_s=0.3, threads=1
    )
    (note,) = result.diagnosis
    assert (result.status, note.code) == ("no_plan", "item_short")
    assert f"leaves {note.ids[0]} " in note.message
    assert result.bound > 0


def test_pins_that_break_a_rule_are_infeasible():
    result = solve(CUTTING, BOOK, pinned={"cuts": [cut(2, compartment(A=2))]})
    assert (result.status, codes(result.diagnosis)) == ("infeasible", {"pin_invalid"})
