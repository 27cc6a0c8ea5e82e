"""The integer programme, given a plan that is not the best."""

import math

from millplan_contracts.slitting import StripsPlan, StripsProblem
from millplan_optim.deadline import Deadline
from millplan_slitting.strips.solver.best import Best
from millplan_slitting.strips.solver.bound import Relaxation
from millplan_slitting.strips.solver.exact import close_gap
from millplan_slitting.strips.solver.pricing import Pricing
from millplan_slitting.strips.solver.translation import Translation
from tests.slitting.books import book, coil, order, plan


def test_a_huge_value_that_is_not_earned_does_not_hide_a_small_cost():
    # Two strips from C1 are 200 kg too many, which costs 12. From C2 they are 40 kg, for 2.40.
    stock = [coil(weight_kg=10_500, cost_per_t=0), coil("C2", weight_kg=10_100, cost_per_t=0)]
    orders = [order(surplus_cost_per_t=60), order("O2", grades=["Z"], optional_value_per_t=1e12)]
    translation = Translation(StripsProblem.model_validate(book(stock, orders)), StripsPlan())
    relaxation = Relaxation(translation.book, Pricing(translation.book, Deadline()))
    relaxation.converge(Deadline(), 1e-6)
    best = Best(translation.book, Deadline())
    best.offer(translation.patterns(StripsPlan.model_validate(plan())))
    assert -math.inf < close_gap(relaxation, best, 100, Deadline()) < 2.41
