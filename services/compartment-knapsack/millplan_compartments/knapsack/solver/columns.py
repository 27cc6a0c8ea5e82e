"""For coils whose counts bind: a programme with one column for each compartment worth having.

Column generation puts a price on the counts, the width and the knives, which gives a bound. A
compartment that loses so much at those prices takes as much off the bound of any layout that has
it. So only those that lose less than the gap need to be listed and chosen from.
"""

import math
from dataclasses import dataclass

from millplan_compartments.common.solver.layouts import NOISE
from millplan_compartments.knapsack.solver.choice import Relaxation, best_choice
from millplan_compartments.knapsack.solver.data import Knapsack
from millplan_compartments.knapsack.solver.pricing import Prices, Pricing
from millplan_compartments.knapsack.solver.tuning import TUNING
from millplan_contracts.compartments import KnapsackPlan
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search

_SETTLED = 1e-7


@dataclass
class _Case:
    """The layouts with a certain range of numbers of compartments."""

    numbers: tuple[int, int]
    prices: Prices
    bound: float
    """What the prices prove."""
    ceiling: float
    """What the lists have proved since."""
    loss: float


def solve_by_columns(knapsack: Knapsack, base: float, search: Search[KnapsackPlan]) -> None:
    """Leaves the gap open where too many compartments are about as good as each other."""
    deadline, pricing, relaxation = search.deadline, Pricing(knapsack), Relaxation(knapsack)
    cases = _cases(knapsack, pricing, relaxation, deadline.stage(share=TUNING.pricing_share))
    while True:
        case = max(cases, key=lambda each: each.ceiling)
        knapsack.prove(case.ceiling, base, search)
        gap = base + case.bound - (search.objective or 0.0)
        if deadline.passed or case.loss >= gap:
            return
        case.loss = min(gap, 3 * case.loss or TUNING.first_loss * case.bound)
        pricing.set_prices(case.prices)
        listed = pricing.losing_less_than(case.loss, deadline)
        compartments = [*relaxation.columns, *(listed or [])]
        stage = deadline.stage(share=TUNING.choice_shares[not listed])
        layout, most = best_choice(
            knapsack, compartments, case.numbers, stage, search.target_gap / 2
        )
        if knapsack.fits(layout):
            search.offer(knapsack.plan(layout))
        if listed is None:
            return
        case.ceiling = min(case.ceiling, max(most, case.bound - case.loss))


def _cases(
    knapsack: Knapsack, pricing: Pricing, relaxation: Relaxation, deadline: Deadline
) -> list[_Case]:
    """Most of the relaxation's gap is a fraction of a compartment, so two cases leave it out."""
    most = knapsack.most_compartments
    whole = _priced(knapsack, pricing, relaxation, (0, most), deadline)
    fewer = math.floor(relaxation.compartments + 1e-6)
    if deadline.passed or fewer >= most:
        return [whole]
    ranges = (0, fewer), (fewer + 1, most)
    cases = [_priced(knapsack, pricing, relaxation, each, deadline) for each in ranges]
    return [case if case.bound < whole.bound else whole for case in cases]


def _priced(
    knapsack: Knapsack,
    pricing: Pricing,
    relaxation: Relaxation,
    numbers: tuple[int, int],
    deadline: Deadline,
) -> _Case:
    """The bound holds for any prices, however well the relaxation was solved."""
    prices = relaxation.prices(numbers, deadline) or Prices(0.0 * knapsack.values, 0.0, 0.0)
    while True:
        pricing.set_prices(prices)
        best, gain = pricing.best_of_each_group()
        paid = float(prices.strips @ knapsack.limits) + prices.micrometre * knapsack.room
        each = prices.compartment + gain
        bound = paid + max(each * number for number in numbers)
        bound += 2 * NOISE * (paid + abs(each) * numbers[1])
        settled = gain <= _SETTLED * knapsack.scale or not relaxation.add(best)
        if settled or (better := relaxation.prices(numbers, deadline)) is None:
            # Pricing proved no more than this gain, so losses are counted from it.
            return _Case(numbers, prices._replace(compartment=each), bound, bound, 0.0)
        prices = better
