"""The best cuts so far, shared by all threads, and the way to the outside."""

import math
import threading
from fractions import Fraction

import numpy as np

from millplan_compartments.cutting.solver.data import Book, Cuts
from millplan_compartments.cutting.solver.plans import after_pins, plan_of, unpinned_cuts
from millplan_contracts.compartments import CoilCuttingPlan
from millplan_optim.search import Search


class Incumbent:
    """Costs here leave out the pinned cuts, but include the surplus that they make.

    Until a valid plan is known, it holds the cuts that leave least unmade, for repair.
    """

    def __init__(
        self, book: Book, pinned: CoilCuttingPlan, search: Search[CoilCuttingPlan]
    ) -> None:
        self.book, self.search, self._pinned = book, search, pinned
        self.start = after_pins(book, pinned)
        self.step = _common_price(book)
        """Every plan costs a multiple of this; 0 where there is no such price."""
        self.cuts: Cuts = {}
        self.unmade = self.cost = math.inf
        self._pinned_cost = _cost_of_pins(book, pinned)
        self._lock = threading.RLock()
        self.submit({})
        if search.plan is not None:
            self.submit(unpinned_cuts(book, search.plan, pinned))

    @property
    def is_valid(self) -> bool:
        return self.unmade == 0

    def submit(self, cuts: Cuts) -> None:
        """Keeps cuts that are no worse."""
        book, remainder = self.book, self.start.after(cuts)
        if not book.within_limits(remainder):
            return
        short = book.short(remainder)
        unmade = float(short.sum() + (remainder.need[short] / book.whole.need[short]).sum())
        cost = book.cut_cost(cuts) + book.surplus_cost(remainder.need)
        with self._lock:
            noise = 1e-10 * cost
            if (unmade, cost - noise) > (self.unmade, self.cost):
                return
            better = (unmade, cost + noise) < (self.unmade, self.cost)
            self.cuts, self.unmade, self.cost = cuts, unmade, cost
        if better and unmade == 0:
            self.search.offer(plan_of(book, cuts, self._pinned))

    def submit_part(self, stocks: set[int], cuts: Cuts) -> None:
        """Offers new cuts for some stocks, with the best cuts so far for all the others."""
        with self._lock:
            rest = {each: coils for each, coils in self.cuts.items() if each.stock not in stocks}
            self.submit(rest | dict(cuts))

    def prove(self, bound: float) -> None:
        if self.step and math.isfinite(bound):
            bound = self.step * math.ceil(bound / self.step * (1 - 1e-9) - 1e-6)
        self.search.prove(self._pinned_cost + max(0.0, bound))


def _common_price(book: Book) -> float:
    if book.surplus_price or book.waste_price.any():
        return 0.0
    prices = np.concatenate((book.stock_cost * book.step, book.group_cost, [book.pattern_cost]))
    millionths = [Fraction(str(price)) * 10**6 for price in np.unique(prices).tolist()]
    if any(each.denominator > 1 for each in millionths):
        return 0.0
    return math.gcd(*map(int, millionths)) / 10**6


def _cost_of_pins(book: Book, pinned: CoilCuttingPlan) -> float:
    """Each pinned cut is charged on its own, even where two are alike."""
    cost, nothing = 0.0, CoilCuttingPlan()
    for cut in pinned.cuts:
        if cut.compartments:
            cost += book.cut_cost(unpinned_cuts(book, CoilCuttingPlan(cuts=[cut]), nothing))
        else:
            stock = book.stock_number[cut.stock_id]
            idle = book.waste_price[stock] * max(0, book.room[stock])
            cost += (book.stock_cost[stock] + idle) * cut.coils + book.pattern_cost
    return float(cost)
