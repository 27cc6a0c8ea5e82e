"""The exact model for SCIP. It settles small books on which the relaxed model falls short."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_optim.linear import Programme, Solution
from millplan_steelmaking.common.solver.data import Book
from millplan_steelmaking.common.solver.incumbent import BookIncumbent
from millplan_steelmaking.common.solver.proof.filling import CHANGES, Filling
from millplan_steelmaking.common.solver.proof.matrix import Matrix
from millplan_steelmaking.common.solver.proof.model import in_casts

_MOST_STEPS = 20_000
# Presolving must not merge the whole sums away: branching on them is what moves the bound.
_SCIP_SETTINGS = "numerics/feastol = 1e-9\npresolving/donotmultaggr = TRUE"

_Point = tuple[int, float]
"""A heat's pattern, and the minutes that its tundish has run when the heat ends."""
_NEW_TUNDISH: _Point = (-1, 0.0)


class _TooLarge(Exception):
    pass


class _Paths:
    """One period's casts as a flow through points of tundish life: any whole flow is casts."""

    def __init__(self, filling: Filling, period: int) -> None:
        matrix, casting = filling.matrix, filling.book.casting
        given = filling.book.given_counts()[:, period]
        most = given + filling.most_heats[:, period]
        self._steps = list(_steps(filling.book, most))
        ends = np.array([(a[0], b[0]) for a, b in self._steps], dtype=np.int64).reshape(-1, 2)
        earlier, later = ends.T
        cost = np.where(earlier < 0, casting.setup_cost, casting.change_cost[earlier, later])
        self._flows = matrix.add_columns(cost, most[later])
        self.starts = self._flows[earlier < 0]
        leaving, arriving = defaultdict(list), defaultdict(list)
        for (origin, target), flow in zip(self._steps, self._flows, strict=True):
            leaving[origin].append(flow)
            arriving[target].append(flow)
        for point, flows in arriving.items():
            matrix.add_row((leaving[point], 1), (flows, -1), high=0)
        for pattern, count in enumerate(given):
            heats = filling.heats[pattern, period]
            matrix.add_row((self._flows[later == pattern], 1), (heats, -1), low=count, high=count)
        matrix.whole_columns(self._flows, CHANGES)

    def casts(self, values: Floats) -> list[list[int]]:
        following: dict[_Point, list[_Point]] = defaultdict(list)
        for (origin, target), flow in zip(self._steps, values[self._flows], strict=True):
            following[origin] += [target] * round(flow)
        casts = []
        for point in following[_NEW_TUNDISH]:
            casts.append([point[0]])
            while following[point]:
                point = following[point].pop()
                casts[-1].append(point[0])
        return casts


def _steps(book: Book, most: Floats) -> Iterator[tuple[_Point, _Point]]:
    casting, patterns = book.casting, np.flatnonzero(most).tolist()
    minutes = casting.minutes.tolist()
    life = min(casting.life, float(casting.minutes @ most) + 1e-6)
    waiting, seen, count = [_NEW_TUNDISH], set(), 0
    while waiting:
        origin = waiting.pop()
        for pattern in patterns:
            target = pattern, round(origin[1] + minutes[pattern], 9)
            allowed = origin is _NEW_TUNDISH or np.isfinite(casting.change_cost[origin[0], pattern])
            if allowed and target[1] <= life:
                if (count := count + 1) * book.periods > _MOST_STEPS:
                    raise _TooLarge
                yield origin, target
                if target not in seen:
                    seen.add(target)
                    waiting.append(target)


def solve_exactly(incumbent: BookIncumbent, deadline: Deadline) -> None:
    """Does nothing if the book is too large. An infinite bound says that there is no plan."""
    book, matrix = incumbent.book.for_proof(), Matrix()
    filling = Filling(book, matrix)
    try:
        paths = [_Paths(filling, period) for period in range(book.periods if book.chained else 0)]
    except _TooLarge:
        return
    filling.keep_time([each.starts for each in paths])
    if len(matrix.cost) > 2 * _MOST_STEPS:
        return
    solution = by_scip(matrix, deadline, {})
    if solution.found:
        values = solution.values[: len(matrix.cost)]
        heats, casts = filling.whole_heats(values), [each.casts(values) for each in paths]
        draft = in_casts([*book.given, *heats], casts) if paths else [[each] for each in heats]
        incumbent.offer(draft)
    if solution.found or incumbent.draft is None:
        incumbent.prove(book.fixed_cost + solution.bound)


def by_scip(matrix: Matrix, deadline: Deadline, start: Mapping[int, float]) -> Solution:
    """`start` has the values of some columns in a known solution."""
    programme, ranks = Programme("SCIP", _SCIP_SETTINGS), np.array(matrix.ranks, dtype=np.int64)
    for cost, high in zip(matrix.cost, matrix.high, strict=True):
        programme.add_column(cost, high=high)
    for row in matrix.rows:
        programme.add_row(zip(row.columns, row.coefficients, strict=True), row.low, row.high)
    for index, rank in enumerate(ranks.tolist()):
        columns, coefficients = matrix.wholes.terms(index)
        if len(columns) == 1 and coefficients[0] == 1:
            whole = int(columns[0])
            programme.set_integer(whole)
        else:
            whole = programme.add_column(integer=True)
            programme.add_row([*zip(columns, coefficients, strict=True), (whole, -1)], 0, 0)
        programme.set_priority(whole, CHANGES - rank)
    if start:
        programme.hint(start)
    return programme.solve(deadline)
