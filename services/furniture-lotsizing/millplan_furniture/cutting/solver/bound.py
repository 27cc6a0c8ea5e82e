"""A bound on one material's cost that holds over all patterns.

For any prices, the pieces on a board are worth at most the ceiling that the two knapsacks give.
So the boards of a plan, times their ceilings, cover the worth of the need. The LP only serves to
find good prices: the bound is as sound when it is cut short.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from millplan_furniture.common.solver.data import Pattern, as_limit
from millplan_furniture.common.solver.master import GAIN, Cover
from millplan_furniture.common.solver.task import Task
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_optim.linear import Programme

_SAFETY = 1 - 1e-9


class Cut(NamedTuple):
    """Boards times `ceilings` add up to at least `boards`, and patterns to at least `patterns`."""

    ceilings: Floats
    boards: float
    patterns: float


def cut_at(task: Task, prices: Floats) -> Cut:
    boards = range(len(task.stock))
    ceilings = [task.material.ceiling(board, prices, task.need)[0] for board in boards]
    return _cut(task, prices, np.array(ceilings))


def area_cut(task: Task) -> Cut:
    return cut_at(task, task.material.area_shares[0].copy())


def priced_cuts(task: Task, patterns: Iterable[Pattern], deadline: Deadline) -> list[Cut]:
    """Generates relaxed columns. Returns the strongest cut on the way, and the last."""
    cover, cuts = Cover(task), []
    for pattern in patterns:
        cover.add_counts(pattern.board, np.minimum(pattern.counts, task.need))
    while (solution := cover.lp.solve(deadline)).outcome == "optimal":
        prices, costs = cover.duals(solution)
        found = [task.material.ceiling(board, prices, task.need) for board in range(len(costs))]
        cuts.append(_cut(task, prices, np.array([value for value, _ in found])))
        paying = [b for b, (value, _) in enumerate(found) if value > costs[b] * (1 + GAIN)]
        for board in paying:
            cover.add_counts(board, found[board][1])
        if not paying:
            break

    def strength(cut: Cut) -> float:
        return cut.boards / max(1e-12, float((cut.ceilings / cover.board_costs).max()))

    return [max(cuts, key=strength), cuts[-1]] if cuts else []


def least_cost(task: Task, cuts: Sequence[Cut], deadline: Deadline) -> float:
    """The least cost of whole boards, cycles and setups within the cuts. Infinite if none are."""
    material, saw = task.material, task.material.saw
    mip, boards, setups = Programme("SCIP"), [], []
    for price, stack, stock in zip(material.prices, material.stacks, task.stock, strict=True):
        boards.append(mip.add_column(price, high=as_limit(stock), integer=True))
        cycles = mip.add_column(saw.cycle_cost, integer=True)
        setups.append(mip.add_column(saw.setup_cost, integer=True))
        mip.add_row({boards[-1]: 1, cycles: -stack}, high=0)
        mip.add_row({boards[-1]: 1, cycles: 1 - stack if saw.full_stacks else -1}, low=0)
        mip.add_row({cycles: 1, setups[-1]: -1}, low=0)
    for cut in cuts:
        mip.add_row(zip(boards, cut.ceilings, strict=True), low=cut.boards)
        mip.add_row(zip(setups, cut.ceilings, strict=True), low=cut.patterns)
    return max(0.0, mip.solve(deadline).bound)


def boards_missing(task: Task, cuts: Iterable[Cut]) -> tuple[int, list[int]]:
    """How many more boards the strongest cut asks for than there are, and which would help."""
    worst: tuple[int, list[int]] = 0, []
    for cut in cuts:
        helping = cut.ceilings.nonzero()[0]
        lacking = cut.boards - float(cut.ceilings.dot(task.stock))
        if len(helping) and lacking > 1e-6:
            worst = max(worst, (math.ceil(lacking - 1e-6), helping.tolist()))
    return worst


def _cut(task: Task, prices: Floats, ceilings: Floats) -> Cut:
    """Scaled so that the largest ceiling is 1. Small ones are raised, as solvers drop them."""
    scale = float(ceilings.max()) or 1.0
    scaled = np.where(ceilings > 0, np.maximum(ceilings / scale, 1e-6), 0)
    need, one_of_each = prices.dot(task.need), prices.dot(task.need > 0)
    return Cut(scaled, _SAFETY * need / scale, _SAFETY * one_of_each / scale)
