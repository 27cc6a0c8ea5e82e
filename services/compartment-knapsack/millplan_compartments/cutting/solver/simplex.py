"""A primal simplex on a dense inverse, for the master programme.

A dive solves thousands of small programmes that differ in a few columns, and handing each to CLP
costs more than solving it. No proof rests on this code: bounds are worked out from its duals by a
formula that holds for any duals.
"""

from typing import NamedTuple

import numpy as np

from millplan_optim.kernels import Bools, Floats, Ints, kernel

FIXED, MIX = -1, -2
"""Kinds of column other than patterns, whose kind is that of their coil."""
_PIVOT = 1e-7
_PERTURBATION = 1e-7
_DRIFT = 1e-7


class Columns(NamedTuple):
    """The first columns are unit vectors, one for each row."""

    used: Ints
    """One number: how many columns there are."""
    length: Ints
    rows: Ints
    coefficients: Floats
    cost: Floats
    reduced: Floats
    allowed: Bools
    kind: Ints
    entry_count: Ints
    entries: Ints
    """A pattern's layout, or a mix's rows of a lot, its item and a count."""

    @classmethod
    def empty(cls, capacity: int, longest: int) -> "Columns":
        return cls(
            used=np.zeros(1, dtype=np.int64),
            length=np.zeros(capacity, dtype=np.int64),
            rows=np.empty((capacity, longest), dtype=np.int64),
            coefficients=np.empty((capacity, longest)),
            cost=np.zeros(capacity),
            reduced=np.zeros(capacity),
            allowed=np.ones(capacity, dtype=np.bool_),
            kind=np.full(capacity, FIXED),
            entry_count=np.zeros(capacity, dtype=np.int64),
            entries=np.empty((capacity, longest, 3), dtype=np.int64),
        )


class Basis(NamedTuple):
    column: Ints
    sign: Floats
    """−1 where the column stands negated, at a penalty, until a pivot drives it out."""
    cost: Floats
    inverse: Floats
    """Transposed: a row for each constraint, and a column for each place in the basis."""
    values: Floats
    duals: Floats

    @classmethod
    def identity(cls, rows: int) -> "Basis":
        zeros = np.zeros((3, rows))
        return cls(np.arange(rows), np.ones(rows), zeros[0], np.eye(rows), zeros[1], zeros[2])


@kernel
def rebase(columns: Columns, basis: Basis, targets: Floats, penalty: float) -> bool:
    """Makes the basis feasible for new right-hand sides. False if the inverse has drifted."""
    size, values, inverse = len(targets), basis.values, basis.inverse
    for place in range(size):
        values[place] = 0.0
    for row in range(size):
        _add(values, inverse[row], targets[row])
    missing = targets.copy()
    for place in range(size):
        column = basis.column[place]
        for term in range(columns.length[column]):
            amount = basis.sign[place] * values[place] * columns.coefficients[column, term]
            missing[columns.rows[column, term]] -= amount
        if values[place] < -_PIVOT or (basis.sign[place] < 0 and values[place] < _PIVOT):
            values[place], basis.sign[place] = -values[place], -basis.sign[place]
            for row in range(size):
                inverse[row, place] = -inverse[row, place]
        # Distinct small values keep degenerate pivots from cycling.
        values[place] = max(values[place], 0.0) + _PERTURBATION * (1 + place * 0.618034 % 1)
        basis.cost[place] = penalty if basis.sign[place] < 0 else columns.cost[column]
        if basis.sign[place] > 0 and not columns.allowed[column]:
            basis.cost[place] += penalty
    scale = error = 0.0
    for row in range(size):
        dual = 0.0
        for place in range(size):
            dual += inverse[row, place] * basis.cost[place]
        basis.duals[row] = dual
        scale, error = max(scale, abs(targets[row])), error + abs(missing[row])
    return error <= _DRIFT * size * (1 + scale)


@kernel
def optimise(columns: Columns, basis: Basis, tolerance: float, pivots: int) -> bool:
    """Makes at most so many pivots. True once no allowed column has a negative reduced cost."""
    shortlist = np.empty(columns.used[0], dtype=np.int64)
    direction = np.empty(len(basis.duals))
    listed, whole = 0, True
    for _ in range(pivots):
        if whole:
            listed = 0
            for column in range(columns.used[0]):
                if columns.allowed[column]:
                    shortlist[listed] = column
                    listed += 1
        entering, lowest, kept = -1, -tolerance, 0
        for index in range(listed):
            column = shortlist[index]
            reduced = columns.cost[column]
            for term in range(columns.length[column]):
                dual = basis.duals[columns.rows[column, term]]
                reduced -= columns.coefficients[column, term] * dual
            columns.reduced[column] = reduced
            if reduced < -tolerance or not whole:
                shortlist[kept] = column
                kept += 1
            if reduced < lowest:
                entering, lowest = column, reduced
        if entering < 0 and whole:
            return True
        listed, whole = kept, entering < 0
        if entering >= 0:
            _pivot(columns, basis, entering, direction)
    return False


@kernel
def _pivot(columns: Columns, basis: Basis, entering: int, direction: Floats) -> None:
    size, values, inverse = len(direction), basis.values, basis.inverse
    for place in range(size):
        direction[place] = 0.0
    for term in range(columns.length[entering]):
        _add(direction, inverse[columns.rows[entering, term]], columns.coefficients[entering, term])
    # Harris's ratio test: of the places that block at about the same step, take the steadiest.
    limit = np.inf
    for place in range(size):
        if direction[place] > _PIVOT:
            limit = min(limit, (values[place] + 0.01 * _PERTURBATION) / direction[place])
    leaving, pivot = -1, _PIVOT
    for place in range(size):
        if direction[place] > pivot and values[place] <= limit * direction[place]:
            leaving, pivot = place, direction[place]
    if leaving < 0:
        # No cost is negative, so only rounding can make a column look unbounded.
        columns.allowed[entering] = False
        return
    step = values[leaving] / pivot
    for place in range(size):
        values[place] = max(0.0, values[place] - step * direction[place])
    values[leaving] = step
    for row in range(size):
        factor = inverse[row, leaving] / pivot
        if abs(factor) > 1e-14:
            _add(inverse[row], direction, -factor)
            basis.duals[row] += factor * columns.reduced[entering]
        inverse[row, leaving] = factor
    basis.column[leaving], basis.sign[leaving] = entering, 1.0
    basis.cost[leaving] = columns.cost[entering]


@kernel
def _add(target: Floats, source: Floats, factor: float) -> None:
    for place in range(len(target)):
        target[place] += factor * source[place]
