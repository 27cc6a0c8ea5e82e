"""Column generation: the proven bound, and the prices and fractional plan that guide the search."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_optim.linear import Solution
from millplan_slitting.strips.solver.annealing import Prices, rough_prices
from millplan_slitting.strips.solver.data import Book, Pattern
from millplan_slitting.strips.solver.inequalities import most_broken
from millplan_slitting.strips.solver.master import ROUNDING, Entries, Master
from millplan_slitting.strips.solver.pricing import Column, Pricing, column_of
from millplan_slitting.strips.solver.pricing_kernels import Values
from millplan_slitting.strips.solver.tuning import TUNING

_USED = 1e-6


def weight_bound(book: Book) -> float:
    """Each order's need at the price of its cheapest coil, or of its shortage if that is less.

    A rest earns back at most its share, so strips bear at least their share of the usable width.
    """
    coils, orders = book.coils, book.orders
    steel = coils["cost"] / (coils["kg_per_um"] * coils["width"])
    cheapest = np.array([steel[fits].min(initial=math.inf) for fits in book.fits.T])
    price = np.minimum(cheapest, np.where(orders["hard"], steel.max(), orders["short_price"]))
    least = float(price @ orders["need"])
    return book.offset + least - ROUNDING * (least + abs(book.offset))


class Proof(NamedTuple):
    """A bound with its grounds: a plan with a pattern that gains x less than its coil's most costs
    at least x more than the bound."""

    bound: float
    duals: Floats
    values: Values
    gains: Floats


class Relaxation:
    """The linear programme over all patterns of a book. It tells `report` each better bound."""

    def __init__(
        self, book: Book, pricing: Pricing, report: Callable[[float], object] = lambda bound: None
    ) -> None:
        self.book, self.pricing, self.master = book, pricing, Master(book)
        self.proof: Proof | None = None
        self.solution: Solution | None = None
        self._report = report

    def add_patterns(self, patterns: Sequence[Pattern]) -> None:
        self.master.add_columns([column_of(pattern) for pattern in patterns])

    def converge(
        self, deadline: Deadline, gap: float, guess: Floats | None = None, enough: float = -math.inf
    ) -> None:
        """Generates columns until the bound is within `gap` of the programme's value, or that
        is down to `enough`. It sets out from a `guess` at each order's price for a kg."""
        master = self.master
        if self.proof is None:
            guess = 0.8 * rough_prices(self.book).short if guess is None else guess
            self._price(master.duals_at(guess), deadline)
        while self.proof is not None:
            solution = master.programme.solve(deadline)
            if solution.outcome != "optimal":
                return
            self.solution = solution
            value, duals = master.objective(solution.objective), master.duals(solution)
            if value <= enough or value - self.proof.bound <= gap * max(abs(value), master.unit):
                return
            for weight in (TUNING.smoothing, TUNING.smoothing / 2, 0):
                centre = np.pad(self.proof.duals, (0, len(duals) - len(self.proof.duals)))
                if self._price(weight * centre + (1 - weight) * duals, deadline):
                    break
            else:
                return

    def strengthen(self, deadline: Deadline, gap: float) -> None:
        """Adds rounds of inequalities for as long as they raise the bound by more than `gap`."""
        self.converge(deadline, gap)
        bounds: list[float] = []
        patience = TUNING.inequality_patience
        while self.proof is not None and self._tighten(deadline, gap):
            bounds.append(self.proof.bound)
            earlier = bounds[-1 - patience] if len(bounds) > patience else -math.inf
            if bounds[-1] - earlier <= gap * abs(bounds[-1]):
                return

    def _tighten(self, deadline: Deadline, gap: float) -> bool:
        """Adds one round of broken inequalities and converges again. False if none is broken."""
        if self.solution is None:
            return False
        entries, shares = self._support()
        before = len(self.master.inequalities)
        for order in np.unique(entries.orders).tolist():
            if deadline.passed:
                return False
            own, short = entries.orders == order, self.solution.values[order]
            served = entries.coils[own], entries.kgs[own], shares[own]
            for inequality in most_broken(self.book, order, *served, short):
                self.master.add_inequality(inequality)
        self.converge(deadline, gap)
        return len(self.master.inequalities) > before

    def breaks_limits(self) -> bool:
        """Whether even the fractional plan leaves an order short or overloads the mill."""
        return self.solution is None or self.master.is_penalised(self.solution)

    def prices(self) -> Prices:
        """A row's dual is for kg up to the weight ordered; an excess kg is worth less."""
        if self.proof is None or self.solution is None:
            return rough_prices(self.book)
        entries, shares = self._support()
        counted = np.minimum(entries.kgs, self.book.orders["ordered"][entries.orders])
        size = len(self.book.orders)
        real = np.bincount(entries.orders, shares * entries.kgs, size)
        useful = np.bincount(entries.orders, shares * counted, size) / np.maximum(real, 1e-9)
        short = np.maximum(self.proof.values.kg, 0)
        return Prices(short, short * useful, self.proof.values.minute)

    def fractional_plan(self) -> list[tuple[float, Column]]:
        if self.solution is None:
            return []
        shares = self.master.shares(self.solution)
        return [(shares[i], self.master.columns[i]) for i in np.flatnonzero(shares > _USED)]

    def _support(self) -> tuple[Entries, Floats]:
        assert self.solution is not None
        shares = self.master.shares(self.solution)
        shares = np.pad(shares, (0, len(self.master.columns) - len(shares)))
        entries = self.master.entries.where(shares[self.master.entries.columns] > _USED)
        return entries, shares[entries.columns]

    def _price(self, duals: Floats, deadline: Deadline) -> int:
        """Proves the bound of `duals`, and adds the best patterns. Returns how many were new."""
        master, values = self.master, self.master.values(duals)
        priced = self.pricing.best_patterns(self.book, values, deadline)
        if priced is None:
            return 0
        gains, choices = priced
        bound = master.lagrangian(duals, gains)
        if self.proof is None or bound > self.proof.bound:
            self.proof = Proof(bound, duals, values, gains)
            self._report(bound)
        promise = gains - master.coil_prices(duals)
        choices = [choice for choice in choices if promise[choice[0]] > 1e-7 * master.unit]
        choices.sort(key=lambda choice: -promise[choice[0]])
        most = 100 + 2 * len(self.book.orders)
        return master.add_columns([self.pricing.column(self.book, each) for each in choices[:most]])
