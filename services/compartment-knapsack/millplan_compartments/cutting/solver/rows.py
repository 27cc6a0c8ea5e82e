"""The master's rows, and its columns that are not priced.

An item has either one row for its weight, with a second for its tolerance, or one row for its
strips of each lot, with another that makes its mixes add up to one. Limited stock has a row.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from millplan_compartments.cutting.solver.data import Book, Remainder
from millplan_compartments.cutting.solver.simplex import Columns
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.kernels import Floats, Ints


class Kind(NamedTuple):
    """So many coils of a stock, cut alike: a half, a whole, or a run that shares a knife change."""

    stock: int
    coils: float
    share: float = 1.0
    """Of a knife change, which it pays. Less than all only where it stands for longer runs too."""


def single_coils(book: Book, stocks: Sequence[int]) -> list[Kind]:
    return [
        Kind(stock, coils) for stock in stocks for coils in sorted({1.0, float(book.step[stock])})
    ]


def shortest_runs(book: Book, stocks: Sequence[int]) -> list[Kind]:
    """Kinds that keep to `min_run`, and of which longer runs can be made up."""
    if not book.has_min_run:
        return single_coils(book, stocks)
    kinds = []
    for stock in stocks:
        least, step = float(book.least_run[stock]), float(book.step[stock])
        extra = np.linspace(0, least / step - 1, TUNING.shortest_runs).round()
        kinds += [Kind(stock, least + step * each) for each in np.unique(extra).tolist()]
    return kinds


class Rows:
    def __init__(
        self, book: Book, start: Remainder, items: Ints, kinds: Sequence[Kind], mixes: bool
    ) -> None:
        self._book, self._items = book, items
        stock = np.array([kind.stock for kind in kinds], dtype=np.int64)
        coils = np.array([kind.coils for kind in kinds])
        size = np.where(coils % 1, 0.5, 1.0)
        mass = self._mass(stock, size)
        lots, first, self.lot = np.unique(mass, return_index=True, return_inverse=True)
        self._lots, self.multiple = lots, (coils / size).astype(np.int64)
        usable = np.zeros((len(lots), len(items)), dtype=np.bool_)
        np.logical_or.at(usable, self.lot, book.accepts[stock][:, items])
        self.strip_kg = book.strip_kg[stock[first]][:, items] * size[first, None] * usable
        self.heaviest = np.where(usable.any(0), self.strip_kg.max(0), 1.0)
        self._lightest = np.where(usable, self.strip_kg, self.heaviest).min(0)
        multiples = self.strip_kg / self._lightest
        self._on_grid = (abs(multiples - np.rint(multiples)) < 1e-13).all(0)
        self._optional = book.may_fall_short[items]
        # A run that ends in a half is one lot here, but whole coils and a half once it is cut.
        mixes = mixes and not (book.has_min_run and (size < 1).any())
        self.has_mixes = (usable.sum(0) > 1) & ~self._optional & mixes & book.all_weighed
        self._capped = ~self.has_mixes & np.isfinite(book.allowance[items])
        # Item n's first row is row n: its weight, or the sum of its mixes.
        self._lot_rows = usable & self.has_mixes
        self.count = len(items)
        self.lot_row = np.tile(np.arange(len(items)), (len(lots), 1))
        self.lot_row[self._lot_rows] = self._more_rows(int(self._lot_rows.sum()))
        self._cap_rows = self._more_rows(int(self._capped.sum()))
        self._limited = np.unique(stock[np.isfinite(start.available[stock])])
        self._stock_rows = self._more_rows(len(self._limited))
        by_stock = np.full(len(start.available), -1)
        by_stock[self._limited] = self._stock_rows
        self.stock_row = by_stock[stock]
        self.coefficient = np.where(self.has_mixes, usable, self.strip_kg / self.heaviest)

    def lot_of(self, stock: int, coils: float) -> tuple[int, int]:
        """The lot of a kind's strips, and how many of them one strip of its pattern gives."""
        size = 0.5 if coils % 1 else 1.0
        return int(np.searchsorted(self._lots, self._mass(stock, size))), int(coils / size)

    def add_fixed_columns(self, columns: Columns, shortage_cost: float) -> None:
        """A shortage or a slack for each row, and a surplus for each row of weight."""
        weighed = np.flatnonzero(~self.has_mixes)
        count = columns.used[0] = self.count + len(weighed)
        columns.length[:count] = 1
        columns.rows[: self.count, 0] = np.arange(self.count)
        columns.coefficients[:count, :2] = 1.0
        columns.cost[: self.count] = shortage_cost
        optional = np.flatnonzero(self._optional)
        columns.cost[optional] = np.minimum(shortage_cost, self._shortage_prices()[optional])
        columns.cost[np.flatnonzero(self.has_mixes)] = 100 * shortage_cost
        columns.cost[self._cap_rows] = columns.cost[self._stock_rows] = 0.0
        surplus = np.arange(self.count, count)
        columns.rows[surplus, 0], columns.coefficients[surplus, 0] = weighed, -1.0
        columns.cost[surplus] = self._book.prices.surplus * self.heaviest[weighed]
        capped = surplus[self._capped[weighed]]
        columns.length[capped], columns.rows[capped, 1] = 2, self._cap_rows

    def window(self, need: Floats) -> tuple[Floats, Floats]:
        """The least and the most that whole strips can add to each item, in kg."""
        wanted = np.maximum(0.0, need - self._book.slack[self._items])
        low = np.where(wanted > 0, np.maximum(wanted, self._lightest), 0.0)
        rounded = np.ceil(low / self._lightest - 1e-9) * self._lightest
        low = np.where(self._optional, wanted, np.where(self._on_grid, rounded, low))
        return low, need + self._book.allowance[self._items]

    def targets(self, need: Floats, available: Floats, made: Ints) -> tuple[Floats, float]:
        """The right-hand sides, and the cost of the surplus that no column pays for."""
        low, high = self.window(need)
        targets = np.empty(self.count)
        targets[: len(need)] = np.where(self.has_mixes, 1.0, low / self.heaviest)
        targets[self.lot_row[self._lot_rows]] = -made[self._lot_rows]
        targets[self._cap_rows] = (np.maximum(0.0, high - low) / self.heaviest)[self._capped]
        targets[self._stock_rows] = available[self._limited]
        return targets, self._book.prices.surplus * float((low - need)[~self.has_mixes].sum())

    def sound_duals(self, duals: Floats) -> Floats:
        """The nearest duals at which no slack, surplus or shortage has a negative reduced cost."""
        sound, items = duals.copy(), len(self._items)
        sound[items:] = np.minimum(0.0, sound[items:])
        lots = self.lot_row[self._lot_rows]
        # No strip may earn money, for then the cheapest mix could be heavier than pricing looks.
        sound[lots] = np.maximum(
            duals[lots], -self._book.prices.surplus * self.strip_kg[self._lot_rows]
        )
        floor = -self._book.prices.surplus * self.heaviest
        floor[self._capped] += sound[self._cap_rows]
        ceiling = np.where(self._optional, self._shortage_prices(), np.inf)
        sound[:items] = np.clip(sound[:items], floor, ceiling)
        return sound

    def _mass(self, stock: Ints | int, size: Floats | float) -> Floats:
        """Tells lots apart. Half a heavy coil gives the kg of a light one, but fewer pieces."""
        mass: Floats = self._book.density[stock] * size
        return mass if self._book.all_weighed else np.where(size < 1, -mass, mass)

    def _shortage_prices(self) -> Floats:
        return self._book.prices.shortage[self._items] * self.heaviest

    def _more_rows(self, count: int) -> Ints:
        self.count += count
        return np.arange(self.count - count, self.count)
