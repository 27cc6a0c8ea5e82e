"""The best cuts so far, shared by all threads, and the way to the outside."""

import math
from fractions import Fraction

import numpy as np

from millplan_compartments.cutting.solver.data import Book, Cuts
from millplan_compartments.cutting.solver.plans import after_pins, cuts_of, plan_of, unpinned_cuts
from millplan_compartments.cutting.solver.reasons import none_found
from millplan_contracts.compartments import CoilCuttingPlan
from millplan_contracts.results import Finding
from millplan_optim.incumbent import UNRANKED, Incumbent, Rank
from millplan_optim.search import Search
from millplan_optim.stages import tagged


class BestCuts(Incumbent[Cuts]):
    """Costs and bounds here leave out the pinned cuts, but include the surplus that they make.

    Until a valid plan is known, it holds the cuts that leave least unmade, for repair.
    """

    def __init__(
        self, book: Book, pinned: CoilCuttingPlan, search: Search[CoilCuttingPlan]
    ) -> None:
        pinned_cost = _cost_of_pins(book, pinned)
        super().__init__(
            search.deadline,
            self.rank_of,
            lambda cuts: search.offer(plan_of(book, cuts, pinned)),
            lambda bound: search.prove(pinned_cost + bound),
            takes_ties=True,
        )
        self.book, self.search, self.start = book, search, after_pins(book, pinned)
        self.step = _common_price(book)
        """Every plan costs a multiple of this; 0 where there is no such price."""
        with tagged("start"):
            self.offer({})
            if search.plan is not None:
                self.offer(unpinned_cuts(book, search.plan, pinned))

    @property
    def cuts(self) -> Cuts:
        return self.draft or {}

    def rank_of(self, cuts: Cuts) -> Rank:
        book, remainder = self.book, self.start.after(cuts)
        if not (book.within_limits(remainder) and book.runs_are_long_enough(cuts)):
            return UNRANKED
        short = book.missing(remainder)
        unmade = float(short.sum() + (remainder.need[short] / book.whole.need[short]).sum())
        return Rank(unmade, book.cut_cost(cuts) + book.demand_cost(remainder.need))

    def offer_part(self, stocks: set[int], cuts: Cuts) -> None:
        """Offers new cuts for some stocks, with the best cuts so far for all the others."""
        with self.lock:
            rest = {each: coils for each, coils in self.cuts.items() if each.stock not in stocks}
            self.offer(rest | dict(cuts))

    def refute(self, reason: Finding) -> None:
        self.search.prove_infeasible([reason])
        self.prove(math.inf)

    def __exit__(self, *_: object) -> None:
        super().__exit__()
        if not self.valid and not self.proven:
            self.search.note(none_found(self.book, self.start.after(self.cuts)))

    def prove(self, bound: float) -> None:
        if self.step and math.isfinite(bound):
            bound = self.step * math.ceil(bound / self.step * (1 - 1e-9) - 1e-6)
        super().prove(max(0.0, bound))


def _common_price(book: Book) -> float:
    if book.prices.surplus or book.prices.waste.any() or book.prices.shortage.any():
        return 0.0
    prices = np.concatenate(
        (book.prices.coil * book.step, book.prices.compartment, [book.prices.pattern])
    )
    millionths = [Fraction(str(price)) * 10**6 for price in np.unique(prices).tolist()]
    if any(each.denominator > 1 for each in millionths):
        return 0.0
    return math.gcd(*map(int, millionths)) / 10**6


def _cost_of_pins(book: Book, pinned: CoilCuttingPlan) -> float:
    """Each pinned cut is charged on its own, even where two are alike."""
    cost = 0.0
    for cut in pinned.cuts:
        if cut.compartments:
            cost += book.cut_cost(cuts_of(book, [cut]))
        else:
            stock = book.stock_number[cut.stock_id]
            idle = book.prices.waste[stock] * max(
                0, book.room[stock] - book.overhang[stock] - book.gap
            )
            cost += (book.prices.coil[stock] + idle) * cut.coils + book.prices.pattern
    return float(cost)
