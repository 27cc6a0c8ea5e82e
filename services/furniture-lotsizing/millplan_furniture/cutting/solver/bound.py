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


class Inequality(NamedTuple):
    """Boards times `ceilings` add up to at least `boards`, and patterns to at least `patterns`."""

    ceilings: Floats
    boards: float
    patterns: float


def inequality_at(task: Task, prices: Floats) -> Inequality:
    boards = range(len(task.stock))
    ceilings = [task.material.ceiling(board, prices, task.need)[0] for board in boards]
    return _scaled(task, prices, np.array(ceilings))


def area_inequality(task: Task) -> Inequality:
    return inequality_at(task, task.material.area_shares[0].copy())


def priced_inequalities(
    task: Task, patterns: Iterable[Pattern], deadline: Deadline
) -> list[Inequality]:
    """Generates relaxed columns. Returns the strongest inequality on the way, and the last."""
    cover, inequalities = Cover(task), []
    for pattern in patterns:
        cover.add_counts(pattern.board, np.minimum(pattern.counts, task.need))
    while (solution := cover.lp.solve(deadline)).outcome == "optimal":
        prices, costs = cover.duals(solution)
        found = [task.material.ceiling(board, prices, task.need) for board in range(len(costs))]
        inequalities.append(_scaled(task, prices, np.array([value for value, _ in found])))
        paying = [b for b, (value, _) in enumerate(found) if value > costs[b] * (1 + GAIN)]
        for board in paying:
            cover.add_counts(board, found[board][1])
        if not paying:
            break

    def strength(inequality: Inequality) -> float:
        return inequality.boards / max(
            1e-12, float((inequality.ceilings / cover.board_costs).max())
        )

    return [max(inequalities, key=strength), inequalities[-1]] if inequalities else []


def least_cost(task: Task, inequalities: Sequence[Inequality], deadline: Deadline) -> float:
    """The least cost of whole boards, cycles and setups that suffice. Infinite if none do."""
    material, saw = task.material, task.material.saw
    mip, boards, setups = Programme("SCIP"), [], []
    for price, stack, stock in zip(material.prices, material.stacks, task.stock, strict=True):
        boards.append(mip.add_column(price, high=as_limit(stock), integer=True))
        cycles = mip.add_column(saw.cycle_cost, integer=True)
        setups.append(mip.add_column(saw.setup_cost, integer=True))
        mip.add_row({boards[-1]: 1, cycles: -stack}, high=0)
        mip.add_row({boards[-1]: 1, cycles: 1 - stack if saw.full_stacks else -1}, low=0)
        mip.add_row({cycles: 1, setups[-1]: -1}, low=0)
    for inequality in inequalities:
        mip.add_row(zip(boards, inequality.ceilings, strict=True), low=inequality.boards)
        mip.add_row(zip(setups, inequality.ceilings, strict=True), low=inequality.patterns)
    return max(0.0, mip.solve(deadline).bound)


def boards_missing(task: Task, inequalities: Iterable[Inequality]) -> tuple[int, list[int]]:
    """How many more boards the strongest asks for than there are, and which would help."""
    worst: tuple[int, list[int]] = 0, []
    for inequality in inequalities:
        helping = inequality.ceilings.nonzero()[0]
        lacking = inequality.boards - float(inequality.ceilings.dot(task.stock))
        if len(helping) and lacking > 1e-6:
            worst = max(worst, (math.ceil(lacking - 1e-6), helping.tolist()))
    return worst


def _scaled(task: Task, prices: Floats, ceilings: Floats) -> Inequality:
    """The largest ceiling becomes 1. Small ones are raised, as solvers drop them."""
    scale = float(ceilings.max()) or 1.0
    scaled = np.where(ceilings > 0, np.maximum(ceilings / scale, 1e-6), 0)
    need, one_of_each = prices.dot(task.need), prices.dot(task.need > 0)
    return Inequality(scaled, _SAFETY * need / scale, _SAFETY * one_of_each / scale)
