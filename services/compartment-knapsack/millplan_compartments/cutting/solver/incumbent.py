"""The best cuts so far, shared by all threads, and the way to the outside."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction

import numpy as np

from millplan_compartments.cutting.solver.data import Book, Cuts, Remainder
from millplan_compartments.cutting.solver.keeping import PreviousCuts
from millplan_compartments.cutting.solver.plans import after_pins, cuts_of, plan_of, unpinned_cuts
from millplan_compartments.cutting.solver.reasons import none_found
from millplan_contracts.compartments import CoilCuttingPlan
from millplan_contracts.results import Finding, relative_gap
from millplan_optim.deadline import Deadline
from millplan_optim.incumbent import UNRANKED, Incumbent, Rank
from millplan_optim.search import Search
from millplan_optim.stages import tagged


class CutsIncumbent(Incumbent[Cuts]):
    """Costs and bounds here leave out the pinned cuts, but include the surplus that they make.

    In re-planning they also include the price of the `previous` cuts that are lost.
    Until a valid plan is known, it holds the cuts that leave least unmade, for repair.
    """

    def __init__(
        self,
        book: Book,
        start: Remainder,
        deadline: Deadline,
        on_draft: Callable[[Cuts], object],
        on_bound: Callable[[float], object] = lambda _: None,
    ) -> None:
        super().__init__(deadline, self.rank_of, on_draft, on_bound, takes_ties=True)
        self.book, self.start, self.previous = book, start, PreviousCuts({}, 0.0)
        self.step = _common_price(book, book.prices.pattern)
        """Every plan costs a multiple of this; 0 where there is no such price."""

    @property
    def cuts(self) -> Cuts:
        return self.draft or {}

    def rank_of(self, cuts: Cuts) -> Rank:
        book, remainder = self.book, self.start.after(cuts)
        if not (book.within_limits(remainder) and book.runs_are_long_enough(cuts)):
            return UNRANKED
        short = book.missing(remainder)
        unmade = float(short.sum() + (remainder.need[short] / book.whole.need[short]).sum())
        cost = book.cut_cost(cuts) + book.demand_cost(remainder.need)
        return Rank(unmade, cost + self.previous.loss(cuts))

    def without_knife_changes(self) -> "CutsIncumbent":
        """A new one for the same book with those free. Its plans are offered here too."""
        free = Book(self.book.problem.model_copy(update={"pattern_cost": 0.0}))
        return CutsIncumbent(free, self.start, self.deadline, self.offer)

    def offer_part(self, stocks: set[int], cuts: Cuts) -> None:
        """Offers new cuts for some stocks, with the best cuts so far for all the others."""
        with self.lock:
            rest = {each: coils for each, coils in self.cuts.items() if each.stock not in stocks}
            self.offer(rest | dict(cuts))

    def prove(self, bound: float) -> None:
        super().prove(_rounded_up(bound, self.step))


class BestCuts(CutsIncumbent):
    """The one that reports to the search. Its deadline passes once the search's gap is closed."""

    def __init__(
        self, book: Book, pinned: CoilCuttingPlan, search: Search[CoilCuttingPlan]
    ) -> None:
        start = after_pins(book, pinned)
        super().__init__(book, start, search.deadline, self._report, self._report_bound)
        self.search, self._pinned, self._pinned_cost = search, pinned, _cost_of_pins(book, pinned)
        self.other_costs, self._settings = 0.0, 0
        """Bounds on the cost without knife changes, and on their number."""
        self._coil_step, self._breaks_ties = _common_price(book, 0.0), False
        self.has_start = search.plan is not None
        if search.keeping is not None:
            previous, price = search.keeping.previous, search.keeping.price
            self.previous = PreviousCuts(unpinned_cuts(book, previous, pinned), price)
        with tagged("start"):
            self.offer({})
            if search.plan is not None:
                self.offer(unpinned_cuts(book, search.plan, pinned))

    def __exit__(self, *_: object) -> None:
        super().__exit__()
        if not self.valid and not self.proven:
            self.search.note(none_found(self.book, self.start.after(self.cuts)))

    def rank_of(self, cuts: Cuts) -> Rank:
        rank = super().rank_of(cuts)
        return rank._replace(ties=self._ties(cuts)) if self._breaks_ties else rank

    def break_ties(self) -> None:
        """Until now equal plans have replaced each other, which helps the search along."""
        assert self.search.plan is not None
        drifted = self.cuts
        self._breaks_ties = True
        self.draft = unpinned_cuts(self.book, self.search.plan, self._pinned)
        self.rank = self.rank_of(self.draft)
        self.offer(drifted)

    def prove_parts(self, other_costs: float = 0.0, settings: int = 0) -> None:
        """Adds the best bound on the knife changes to the best on all other costs."""
        with self.lock:
            self.other_costs = max(self.other_costs, _rounded_up(other_costs, self._coil_step))
            self._settings = max(self._settings, settings)
            self.prove(self.other_costs + self.book.prices.pattern * self._settings)

    def refute(self, reason: Finding) -> None:
        self.search.prove_infeasible([reason])
        self.prove(math.inf)

    @contextmanager
    def report_once(self) -> Iterator[None]:
        """A proven plan is reported at every offer, which is too slow for many small changes."""
        before, self._on_draft = self.cuts, lambda _: None
        yield
        self._on_draft = self._report
        if self.cuts is not before:
            self._report(self.cuts)

    def _ties(self, cuts: Cuts) -> tuple[float, ...]:
        book = self.book
        surplus = np.maximum(0.0, -self.start.after(cuts).need).sum()
        stock = sum(book.stock_width[each.stock] * coils for each, coils in cuts.items())
        rest = max((each.idle for each in cuts), default=0)
        return round(float(surplus), 3), float(stock), -rest, len(cuts)

    def _report(self, cuts: Cuts) -> None:
        self.search.offer(plan_of(self.book, cuts, self._pinned))
        self._end_if_closed()

    def _report_bound(self, bound: float) -> None:
        self.search.prove(self._pinned_cost + bound)
        self._end_if_closed()

    def _end_if_closed(self) -> None:
        gap = relative_gap(self.search.objective, self.search.bound)
        if gap is not None and gap <= self.search.target_gap:
            self.deadline.cancel()


def _rounded_up(bound: float, step: float) -> float:
    if step and math.isfinite(bound):
        bound = step * math.ceil(bound / step * (1 - 1e-9) - 1e-6)
    return max(0.0, bound)


def _common_price(book: Book, pattern_price: float) -> float:
    if book.prices.surplus or book.prices.waste.any() or book.prices.shortage.any():
        return 0.0
    prices = np.concatenate(
        (book.prices.coil * book.step, book.prices.compartment, [pattern_price])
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
