"""Re-planning at a price for each lost cut."""

from copy import deepcopy

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from millplan_compartments.cutting.model import CUTTING
from millplan_compartments.cutting.solver.construction import first_cuts
from millplan_compartments.cutting.solver.data import Book
from millplan_compartments.cutting.solver.keeping import PreviousCuts, PreviousRuns, still_possible
from millplan_compartments.cutting.solver.plans import cuts_of, plan_of
from millplan_compartments.cutting.solver.slots import Compartments, SlotPlan
from millplan_contracts.compartments import CoilCuttingPlan, CoilCuttingProblem
from millplan_contracts.validation import parse
from millplan_optim.deadline import Deadline, WorkClock
from millplan_service.solving import Solve
from tests.compartments.books import books, compartment, cut
from tests.support import codes, instance, stored_plan


@given(books(), st.data())
def test_only_cuts_that_keep_the_rules_are_carried_over(problem, drawn):
    data = Book(CoilCuttingProblem(**problem))
    strips = st.dictionaries(st.sampled_from(list(data.number)), st.integers(1, 2), min_size=1)
    rows = st.builds(
        lambda coils, fillings, stock: cut(
            coils, *(compartment(**each) for each in fillings), stock=stock
        ),
        st.sampled_from([0.5, 1, 2]),
        st.lists(strips, min_size=1, max_size=2),
        st.sampled_from(list(data.stock_number)),
    )
    previous = CoilCuttingPlan(cuts=drawn.draw(st.lists(rows, min_size=4, max_size=8)))
    kept = still_possible(data, data.whole, cuts_of(data, previous.cuts))
    verdict = CUTTING.evaluate(data.problem, plan_of(data, kept, CoilCuttingPlan()))
    assert codes(verdict.violations) <= {"item_short"}


@given(books())
def test_a_valid_plan_is_carried_over_whole(problem):
    data = Book(CoilCuttingProblem(**problem))
    cuts = first_cuts(data, data.whole, np.random.default_rng(0), Deadline())
    assume(cuts)
    assert still_possible(data, data.whole, cuts) == cuts


@pytest.mark.parametrize("pattern_cost", [0, 40])
def test_refits_count_the_same_cuts_as_lost(pattern_cost):
    problem = instance(CUTTING, "all-rules") | {"pattern_cost": pattern_cost}
    data = Book(CoilCuttingProblem(**problem))
    cuts = cuts_of(data, CoilCuttingPlan(**stored_plan(CUTTING, "all-rules")).cuts)
    plan = SlotPlan.of(data, Compartments(data), data.whole, cuts)
    runs, last = PreviousRuns(plan, 7.0), len(plan.coils) - 1
    changed = plan.without(np.array([0])).with_run(plan.stock[last], 1.0, plan.slots[last])
    assert runs.loss(plan) == 0
    assert runs.loss(changed) == PreviousCuts(cuts, 7.0).loss(changed.cuts()) == 14
    assert runs.at_stake(plan).min() == 7
    assert runs.at_stake(changed)[-1] == 0


def test_a_raised_order_leaves_most_cuts_as_they_were():
    problem, previous = deepcopy(instance(CUTTING, "all-rules")), stored_plan(CUTTING, "all-rules")
    problem["items"][0]["demand_kg"] *= 1.1
    options = {"time_limit_s": 1, "threads": 1, "stability": 0.5}
    data = {"problem": problem, "previous": previous, "options": options}
    request = parse(CUTTING.contract.request_type, data)
    result = Solve(CUTTING, request, strict=True, clock=WorkClock()).run()
    assert result.changes.kept >= 0.8 * len(previous["cuts"])
