"""A mixed-integer model as arrays, which can be solved in part or handed to SCIP."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from millplan_optim.kernels import Floats, Ints

Part = tuple[ArrayLike, ArrayLike]
"""Columns, and one coefficient for each or for all."""


@dataclass(frozen=True, eq=False)
class Constraint:
    """low ≤ Σ coefficient × column ≤ high. No column comes twice."""

    columns: Ints
    coefficients: Floats
    low: float = -math.inf
    high: float = math.inf

    def excess(self, point: Floats) -> float:
        value = float(self.coefficients @ point[self.columns])
        return max(self.low - value, value - self.high)


def constraint(*parts: Part, low: float = -math.inf, high: float = math.inf) -> Constraint:
    """A column numbered -1 stands for one that the model has left out, and is skipped."""
    columns = [np.asarray(part[0], dtype=np.int64) for part in parts]
    factors = [np.full(c.shape, part[1], float) for c, part in zip(columns, parts, strict=True)]
    joined = np.concatenate(columns, axis=None)
    there = joined >= 0
    return Constraint(joined[there], np.concatenate(factors, axis=None)[there], low, high)


class Sums:
    """Many linear sums as one sparse matrix."""

    def __init__(self) -> None:
        self.count = 0
        none = np.zeros(0, dtype=np.int64)
        self._blocks: list[tuple[Ints, Ints, Floats]] = [(none, none, np.zeros(0))]

    def entries(self) -> tuple[Ints, Ints, Floats]:
        """Each entry's sum, column and coefficient, in the order of the sums."""
        if len(self._blocks) > 1:
            owners, columns, factors = map(np.concatenate, zip(*self._blocks, strict=True))
            self._blocks = [(owners, columns, factors)]
        return self._blocks[0]

    def extend(self, sums: Sequence[Constraint]) -> None:
        for each in sums:
            owners = np.full(len(each.columns), self.count)
            self._blocks.append((owners, each.columns, each.coefficients))
            self.count += 1

    def extend_singly(self, columns: Ints) -> None:
        self._blocks.append((self.count + np.arange(len(columns)), columns, np.ones(len(columns))))
        self.count += len(columns)

    def values(self, point: Floats) -> Floats:
        owners, columns, coefficients = self.entries()
        return np.bincount(owners, coefficients * point[columns], self.count).astype(np.float64)

    def terms(self, index: int) -> tuple[Ints, Floats]:
        owners, columns, coefficients = self.entries()
        first, end = np.searchsorted(owners, [index, index + 1])
        return columns[first:end], coefficients[first:end]


class Matrix:
    """A minimisation over columns from 0 to a finite limit, in which some sums must be whole."""

    def __init__(self) -> None:
        self.cost: Floats = np.zeros(0)
        self.high: Floats = np.zeros(0)
        self.likely = np.zeros(0, dtype=np.bool_)
        """The columns to begin with. The others come in when their reduced cost calls for it."""
        self.fixed_cost = 0.0
        self.rows: list[Constraint] = []
        self.wholes = Sums()
        self.ranks: list[int] = []
        """For each whole sum, how fine a decision it is. Coarse ones are branched on sooner."""

    def add_columns(self, cost: ArrayLike, high: ArrayLike, likely: ArrayLike = True) -> Ints:
        """Column numbers in the arguments' common shape; -1 where the limit is not above 0."""
        costs, highs, likelies = np.broadcast_arrays(cost, high, likely)
        there = highs > 0
        numbers = np.full(highs.shape, -1, dtype=np.int64)
        numbers[there] = len(self.cost) + np.arange(there.sum())
        self.cost = np.concatenate([self.cost, costs[there]])
        self.high = np.concatenate([self.high, highs[there]])
        self.likely = np.concatenate([self.likely, likelies[there]])
        return numbers

    def add_row(self, *parts: Part, low: float = -math.inf, high: float = math.inf) -> None:
        row = constraint(*parts, low=low, high=high)
        if len(row.columns) or not low <= 0 <= high:
            self.rows.append(row)

    def whole_columns(self, columns: Ints, rank: int) -> None:
        self.wholes.extend_singly(columns[columns >= 0])
        self.ranks += [rank] * (self.wholes.count - len(self.ranks))

    def whole_sums(self, sums: Sequence[Constraint], rank: int) -> None:
        self.wholes.extend(sums)
        self.ranks += [rank] * len(sums)


def at(point: Floats, columns: Ints) -> Floats:
    """The columns' values, with 0 for those that are left out."""
    return np.append(point, 0.0)[columns]
