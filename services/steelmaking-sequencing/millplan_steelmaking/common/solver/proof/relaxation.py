"""Solves a matrix's linear relaxation on the columns that matter, and bounds it on all of them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Bools, Floats, Ints
from millplan_optim.linear import Programme
from millplan_steelmaking.common.solver.proof.matrix import Constraint, Matrix, Sums

Limits = Mapping[int, tuple[float, float]]
"""Lowest and highest values, by the number of a whole sum."""

_COLUMNS_AT_ONCE = 1500
_IDLE_SOLVES, _IDLE_SOLVES_IN_LONG_RUNS = 8, 1
"""A cut is dropped after so many solves without a price. Long runs recall those that they miss."""
_ROUND_S, _ENTRY_S = 0.01, 1e-6
"""On a clock that counts work: what finding and loading cuts adds to a solve."""


@dataclass(frozen=True, eq=False)
class Relaxed:
    bound: float
    """Holds for all columns, however inexact or unfinished the LP was."""
    objective: float
    point: Floats
    reduced_costs: Floats
    breached: bool
    """Whether the point breaks a row."""
    row_prices: Floats
    """For the matrix's own rows: above 0 where the lower limit binds, and below at the upper."""
    limit_prices: list[tuple[Constraint, float]]
    """Likewise for the limits on whole sums."""


class Relaxation:
    """Every row that zero breaks may be broken at a price, so the LP always has a solution."""

    def __init__(
        self, matrix: Matrix, long_run_columns: Bools | None = None, cuts: Sequence[Constraint] = ()
    ) -> None:
        """With `long_run_columns` it begins with those, and suits many rounds of dense cuts."""
        self.matrix, self._long_runs = matrix, long_run_columns is not None
        self._breach_cost = 50 * max(float(matrix.cost.max(initial=0.0)), 0.02)
        self._usual_breach_cost = self._breach_cost
        self._tolerance = 1e-9 * self._breach_cost / 50
        self._solves = 0
        self._limits: Limits = {}
        self._load(matrix.likely if long_run_columns is None else long_run_columns, cuts)

    def add_cuts(self, cuts: Sequence[Constraint]) -> None:
        """Rows cannot be deleted, so the LP is built anew once too many cuts lie idle."""
        if len(self._cut_rows) > 1.5 * len(self._working_rows()) + 100 + len(self.matrix.rows) // 5:
            limits = self._limits
            self._load(self._place >= 0, self.working_cuts())
            self.restrict(limits)
        self._cut_rows += self._add_rows(cuts)

    def working_cuts(self) -> list[Constraint]:
        return [self._rows[row] for row in self._working_rows()]

    def restrict(self, limits: Limits) -> None:
        """Replaces the limits on whole sums."""
        for whole in self._limits.keys() | limits.keys():
            if whole not in self._limit_rows:
                row = Constraint(*self.matrix.wholes.terms(whole), low=1.0)
                self._limit_rows[whole] = self._add_rows([row])[0]
            number = self._limit_rows[whole]
            low, high = limits.get(whole, (-math.inf, math.inf))
            self._lows[number], self._highs[number] = low, high
            self._programme.set_row_limits(number, low, high)
        self._limits = limits

    def solve(self, deadline: Deadline) -> Relaxed | None:
        """None if the deadline passes, or the LP solver gives up."""
        solution = self._programme.solve(deadline)
        if solution.outcome != "optimal":
            return None
        self._solves += 1
        point = np.where(self._place >= 0, solution.values[self._place], 0.0)
        limit = np.where(solution.duals > 0, self._lows, self._highs)
        duals = np.where(np.isfinite(limit), solution.duals, 0.0)
        self._last_priced[duals != 0] = self._solves
        rows, columns, coefficients = self._sums.entries()
        deadline.clock.count(_ROUND_S + _ENTRY_S * len(rows))
        prices = np.bincount(columns, coefficients * duals[rows], len(point))
        reduced = self.matrix.cost - prices
        bound = duals[duals != 0] @ limit[duals != 0] + np.minimum(reduced, 0) @ self.matrix.high
        fixed = self.matrix.fixed_cost
        breached = bool(solution.values[self._breaches].sum() > 1e-6)
        limits = [
            (replace(self._rows[row], low=self._lows[row], high=self._highs[row]), duals[row])
            for row in self._limit_rows.values()
            if duals[row]
        ]
        return Relaxed(
            bound=fixed + float(bound),
            objective=fixed + solution.objective,
            point=point,
            reduced_costs=reduced,
            breached=breached,
            row_prices=duals[: len(self.matrix.rows)],
            limit_prices=limits,
        )

    def load_promising(self, relaxed: Relaxed) -> bool:
        """Loads the columns that would lower the cost most. False if there are none."""
        wanted = np.flatnonzero((self._place < 0) & (relaxed.reduced_costs < -self._tolerance))
        if len(wanted):
            self._add_columns(wanted[np.argsort(relaxed.reduced_costs[wanted])[:_COLUMNS_AT_ONCE]])
        return len(wanted) > 0

    def raise_breach_cost(self) -> bool:
        """Makes a slight breach too dear to hide in. False once numbers would get too large."""
        if self._breach_cost > 1e14 * self._tolerance:
            return False
        self._charge_breaches(100 * self._breach_cost)
        return True

    def restore_breach_cost(self) -> None:
        """At a raised cost, the LP solver's own tolerance is worth money and weakens the bound."""
        if self._breach_cost != self._usual_breach_cost:
            self._charge_breaches(self._usual_breach_cost)

    def _charge_breaches(self, cost: float) -> None:
        self._breach_cost = cost
        for column in self._breaches:
            self._programme.set_cost(column, cost)

    def _working_rows(self) -> Ints:
        """The cuts that have lately had a price."""
        rows = np.array(self._cut_rows, dtype=np.int64)
        idle = _IDLE_SOLVES_IN_LONG_RUNS if self._long_runs else _IDLE_SOLVES
        return rows[self._last_priced[rows] >= self._solves - idle]

    def _load(self, columns: Bools, cuts: Sequence[Constraint]) -> None:
        self._programme = Programme("CLP", dual=self._long_runs)
        self._programme.add_column(high=0.0)  # CLP cannot solve a programme without columns.
        self._place = np.full(len(self.matrix.cost), -1, dtype=np.int64)
        self._rows: list[Constraint] = []
        self._sums = Sums()
        self._breaches: list[int] = []
        self._spare_breaches: list[int] = []
        self._lows, self._highs, self._last_priced = np.zeros(0), np.zeros(0), np.zeros(0)
        self._limits = {}
        self._limit_rows: dict[int, int] = {}
        self._add_columns(np.flatnonzero(columns))
        self._add_rows(self.matrix.rows)
        self._cut_rows = self._add_rows(cuts)

    def _add_columns(self, columns: Ints) -> None:
        terms: dict[int, dict[int, float]] = {column: {} for column in columns.tolist()}
        chosen = np.isin(self._sums.entries()[1], columns)
        entries = (each[chosen].tolist() for each in self._sums.entries())
        for row, column, coefficient in zip(*entries, strict=True):
            terms[column][row] = coefficient
        for column, own in terms.items():
            cost, high = self.matrix.cost[column], self.matrix.high[column]
            self._place[column] = self._programme.add_column(cost, own, high=high)

    def _new_breach(self) -> int:
        """Made in batches, because any new column makes the next solve read the whole LP again."""
        if not self._spare_breaches:
            count = 1 + len(self._breaches) * self._long_runs
            self._spare_breaches = [
                self._programme.add_column(self._breach_cost) for _ in range(count)
            ]
            self._breaches += self._spare_breaches
        return self._spare_breaches.pop()

    def _add_rows(self, rows: Sequence[Constraint]) -> list[int]:
        numbers = []
        for row in rows:
            places = self._place[row.columns]
            loaded = places >= 0
            terms = dict(
                zip(places[loaded].tolist(), row.coefficients[loaded].tolist(), strict=True)
            )
            if not row.low <= 0 <= row.high:
                terms[self._new_breach()] = 1 if row.low > 0 else -1
            numbers.append(self._programme.add_row(terms, row.low, row.high))
        self._rows += rows
        self._sums.extend(rows)
        self._lows = np.append(self._lows, [row.low for row in rows])
        self._highs = np.append(self._highs, [row.high for row in rows])
        self._last_priced = np.append(self._last_priced, [self._solves] * len(rows))
        return numbers
