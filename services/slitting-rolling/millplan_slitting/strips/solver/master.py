"""The master programme: how much of each known pattern to make.

An order's row counts a pattern's kg only up to the weight ordered, as a share of that weight; the
pattern itself pays for any surplus beyond. Limits that must hold may be broken at a high price,
which keeps the programme feasible and can only lower its bound.
"""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from millplan_optim.kernels import Bools, Floats, Ints
from millplan_optim.linear import Programme, Solution
from millplan_slitting.strips.solver.data import Book, Records, strip_kg, typical_cost
from millplan_slitting.strips.solver.inequalities import INEQUALITY, coefficients
from millplan_slitting.strips.solver.pricing import Column
from millplan_slitting.strips.solver.pricing_kernels import Values

_PENALTY = 30.0
"""In typical coils, for each strip that an order lacks and for a typical sub-coil's minutes."""
_MAX_INTEGER_COST = 1e6
"""In units. Dearer columns would drown the others in SCIP, and a lower cost keeps a bound true."""
ROUNDING = 1e-14
"""Of the terms of a sum: more than floating point can get it wrong by."""


class Entries(NamedTuple):
    """The kg that each column gives each of its orders."""

    columns: Ints
    coils: Ints
    orders: Ints
    kgs: Floats

    def where(self, chosen: Bools) -> "Entries":
        return Entries._make(field[chosen] for field in self)

    def of(self, order: int) -> "Entries":
        return self.where(self.orders == order)


class Master:
    """Rows: orders, the mill, coils, inequalities. Money is in `unit`s: typical coils."""

    def __init__(
        self, book: Book, engine: Literal["CLP", "SCIP"] = "CLP", unit: float | None = None
    ) -> None:
        self.book, self.unit = book, unit or typical_cost(book)
        self.programme = Programme(engine)
        self.columns: list[Column] = []
        self.entries = _entries(book, [], 0)
        self.inequalities = np.zeros(0, dtype=INEQUALITY)
        self._integer = engine == "SCIP"
        self._max_cost = _MAX_INTEGER_COST if self._integer else math.inf
        self._known: set[Column] = set()
        orders = book.orders
        self._scales = np.where(orders["need"] > 0, orders["ordered"], 1.0)
        self._minute_scale = float(book.minutes.max(initial=0)) or 1.0
        self._needs = orders["need"] / self._scales
        self._mill, self._first_coil = len(orders), len(orders) + 1
        self._first_inequality = self._first_coil + len(book.coils)
        for need in self._needs:
            self.programme.add_row(low=need, high=need)
        self.programme.add_row(low=-book.machines.minutes / self._minute_scale)
        for _ in book.coils:
            self.programme.add_row(high=1)
        self._add_slacks()
        self.first_column = len(self.programme.columns)

    def _add_slacks(self) -> None:
        """Each order's short share of its need comes first, so its number is the order's."""
        orders, add = self.book.orders, self.programme.add_column
        strips = orders["need"] / (self.book.coils["kg_per_um"].min() * orders["width"]) + 1
        priced = orders["short_price"] * orders["need"] / self.unit
        self._short_costs = np.where(orders["hard"], _PENALTY * strips, priced)
        self._surplus_costs = orders["surplus_price"] * self._scales / self.unit
        self._spare = np.maximum(orders["ordered"] - orders["need"], 0) / self._scales
        self._surplus = (orders["upper"] - orders["ordered"]) / self._scales
        for order, cost in enumerate(np.minimum(self._short_costs, self._max_cost)):
            barred = self._integer and orders["hard"][order] and orders["need"][order] > 0
            add(0 if barred else cost, {order: self._needs[order]}, high=0 if barred else 1)
        for order, cost in enumerate(np.minimum(self._surplus_costs, self._max_cost)):
            add(0, {order: -1}, high=self._spare[order])
            add(cost, {order: -1}, high=self._surplus[order])
        if not self._integer:
            add(_PENALTY, {self._mill: 1})

    def add_columns(self, columns: Sequence[Column]) -> int:
        """Returns how many were new."""
        new = [column for column in dict.fromkeys(columns) if column not in self._known]
        self._known.update(new)
        first, book = len(self.columns), self.book
        entries = _entries(book, new, first)
        orders = book.orders[entries.orders]
        counted = np.minimum(entries.kgs, orders["ordered"])
        costs = np.array([column.cost for column in new])
        np.add.at(costs, entries.columns - first, orders["surplus_price"] * (entries.kgs - counted))
        terms = [self._own_terms(column) for column in new]
        places = (entries.columns - first).tolist()
        shares = (counted / self._scales[entries.orders]).tolist()
        for place, order, share in zip(places, entries.orders.tolist(), shares, strict=True):
            terms[place][order] = share
        matrix = coefficients(book, self.inequalities, *entries[1:])
        for index, entry in np.argwhere(matrix).tolist():
            terms[places[entry]][self._first_inequality + index] = matrix[index, entry]
        high = 1 if self._integer else math.inf
        for cost, own in zip(np.minimum(costs / self.unit, self._max_cost), terms, strict=True):
            self.programme.add_column(cost, own, high=high, integer=self._integer)
        self.columns += new
        self.entries = Entries._make(map(np.concatenate, zip(self.entries, entries, strict=True)))
        return len(new)

    def _own_terms(self, column: Column) -> dict[int, float]:
        terms = {self._first_coil + column.coil: 1.0}
        if self.book.machines.minutes < math.inf:
            terms[self._mill] = -column.minutes / self._minute_scale
        return terms

    def add_inequality(self, inequality: Records) -> None:
        order = int(inequality["order"][0])
        entries = self.entries.of(order)
        row = coefficients(self.book, inequality, *entries[1:])[0]
        columns = entries.columns[row != 0] + self.first_column
        terms = dict(zip(columns.tolist(), row[row != 0].tolist(), strict=True))
        self.programme.add_row(terms | {order: inequality["slack"][0]}, low=inequality["target"][0])
        self.inequalities = np.append(self.inequalities, inequality)

    def objective(self, value: float) -> float:
        """A value of the programme, as money for the whole problem."""
        return self.book.offset + self.unit * value

    def shares(self, solution: Solution) -> Floats:
        return solution.values[self.first_column : self.first_column + len(self.columns)]

    def is_penalised(self, solution: Solution) -> bool:
        short = solution.values[: self._mill] @ (self.book.orders["hard"] * self._needs)
        return bool(short + solution.values[self.first_column - 1] > 1e-9)

    def duals(self, solution: Solution) -> Floats:
        """The duals, moved into the range in which `lagrangian` is finite."""
        duals = solution.duals.copy()
        least = np.where(np.isinf(self._surplus), -self._surplus_costs, -math.inf)
        duals[: self._mill] = np.maximum(duals[: self._mill], least)
        limited = self.book.machines.minutes < math.inf
        duals[self._mill] = max(0.0, duals[self._mill]) if limited else 0.0
        duals[self._first_inequality :] = np.maximum(duals[self._first_inequality :], 0)
        return duals

    def duals_at(self, kg_prices: Floats) -> Floats:
        duals = np.zeros(len(self.programme.rows))
        served = self.book.orders["need"] > 0
        duals[: self._mill] = served * kg_prices * self._scales / self.unit
        return duals

    def coil_prices(self, duals: Floats) -> Floats:
        return -self.unit * duals[self._first_coil : self._first_inequality]

    def values(self, duals: Floats) -> Values:
        prices = duals[self._first_inequality :]
        active = np.flatnonzero(prices)
        active = active[np.argsort(self.inequalities["order"][active])]
        inequalities = self.inequalities[active]
        return Values(
            kg=self.unit * duals[: self._mill] / self._scales,
            minute=float(self.unit * duals[self._mill] / self._minute_scale),
            inequality_starts=np.searchsorted(inequalities["order"], np.arange(self._mill + 1)),
            inequalities=inequalities,
            inequality_prices=self.unit * prices[active],
        )

    def lagrangian(self, duals: Floats, gains: Floats) -> float:
        """A bound that holds for any duals, given the most that each coil gains under them."""
        by_order, prices = duals[: self._mill], duals[self._first_inequality :]
        inequalities = self.inequalities[: len(prices)]
        short = self._short_costs - by_order * self._needs
        np.subtract.at(short, inequalities["order"], prices * inequalities["slack"])
        surplus = np.minimum(self._surplus_costs + by_order, 0)
        value = by_order @ self._needs + prices @ inequalities["target"]
        value += np.minimum(short, 0).sum() + np.minimum(by_order, 0) @ self._spare
        value += surplus @ np.where(np.isinf(self._surplus), 0, self._surplus)
        if duals[self._mill]:
            value -= duals[self._mill] * self.book.machines.minutes / self._minute_scale
        # Under prohibitive prices the bound is a small difference of huge sums.
        size = self.unit * np.abs(duals).sum() + gains.sum() + abs(self.book.offset)
        return self.objective(float(value)) - float(gains.sum() + ROUNDING * size)


def _entries(book: Book, columns: Sequence[Column], first: int) -> Entries:
    rows = [
        (index, column.coil, order, count)
        for index, column in enumerate(columns, first)
        for order, count in column.counts
    ]
    indexes, coils, orders, counts = np.array(rows, dtype=np.int64).reshape(-1, 4).T.copy()
    return Entries(indexes, coils, orders, counts * strip_kg(book, coils, orders))
