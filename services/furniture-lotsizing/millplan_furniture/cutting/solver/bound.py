"""A bound on one material's cost that holds over all patterns.

For any prices, the pieces and the rest on a board are worth at most its ceiling. So the boards of
a plan, times their ceilings, cover the worth of what is cut. The LP only serves to find good
prices: the bound is as sound when it is cut short.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from millplan_furniture.common.solver.ceiling import ceiling
from millplan_furniture.common.solver.data import Pattern, as_limit
from millplan_furniture.common.solver.master import GAIN, Cover
from millplan_furniture.common.solver.task import Task
from millplan_furniture.common.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints
from millplan_optim.linear import Programme

_SAFETY = 1 - 1e-9
_SMALLEST = 1e-6
"""Solvers drop smaller coefficients. Raising them only weakens a row."""


class Inequality(NamedTuple):
    """A board's pieces at `prices`, and its credit times `per_credit`, are within its ceiling."""

    prices: Floats
    per_credit: Floats
    ceilings: Floats

    def scaled(self) -> "Inequality":
        scale = float(self.ceilings.max(initial=0)) or 1.0
        ceilings = np.where(self.ceilings > 0, np.maximum(self.ceilings / scale, _SMALLEST), 0)
        return Inequality(
            _SAFETY * self.prices / scale, _SAFETY * self.per_credit / scale, ceilings
        )


def area_inequality(task: Task) -> Inequality:
    """Pieces with their kerfs, and the rest, lie within the trimmed board."""
    material = task.material
    prices = (material.cut_sizes + material.rules.kerf).astype(np.float64).prod(axis=1)
    whole_rest = material.saw.offcut_value_share * material.prices
    per_credit = material.board_areas / np.where(whole_rest > 0, whole_rest, np.inf)
    useful = material.holds[:, task.need > 0].any(axis=1)
    return Inequality(prices, per_credit * useful, material.usable_areas * useful).scaled()


def priced_inequalities(
    task: Task, seeds: Iterable[Pattern], deadline: Deadline
) -> list[Inequality]:
    """Generates relaxed columns. Returns the strongest inequality on the way, and the last."""
    material, cover, found = task.material, Cover(task), []
    rest_values = material.saw.offcut_value_share * material.prices / cover.scale
    for pattern in seeds:
        cover.add_counts(pattern.board, np.minimum(pattern.counts, task.need), pattern.credit)
    while (solution := cover.lp.solve(deadline)).outcome == "optimal":
        prices, costs = cover.duals(solution)
        best = [ceiling(material, b, prices, task.need, rest) for b, rest in enumerate(rest_values)]
        deadline.clock.count(
            material.rules.three_stages * len(material.frames) * TUNING.recursion_work_s
        )
        values = np.array([each.value for each in best])
        found.append(Inequality(prices, np.full(len(best), 1 / cover.scale), values).scaled())
        paying = (values > costs * (1 + GAIN)).nonzero()[0].tolist()
        for board in paying:
            value, counts, _ = best[board]
            credit = cover.scale * (value - float(prices @ counts)) if rest_values[board] else 0.0
            cover.add_counts(board, counts, credit)
        if not paying:
            break

    def strength(each: Inequality) -> float:
        dearest = float((each.ceilings / cover.board_costs).max(initial=1e-12))
        return float(each.prices @ task.need) / dearest

    return [max(found, key=strength), found[-1]] if found else []


def least_cost(
    task: Task, ids: Ints, inequalities: Sequence[Inequality], deadline: Deadline
) -> float:
    """The least cost of whole boards, cycles and setups that suffice. Infinite if none do.

    The patterns, each taken once, have to hold `ids` of each piece.
    """
    material, saw = task.material, task.material.saw
    mip, boards, setups, credits = Programme("SCIP"), [], [], []
    for price, stack, stock in zip(material.prices, material.stacks, task.stock, strict=True):
        boards.append(mip.add_column(price, high=as_limit(stock), integer=True))
        cycles = mip.add_column(saw.cycle_cost, integer=True)
        setups.append(mip.add_column(saw.setup_cost, integer=True))
        credits.append(mip.add_column(-1))
        mip.add_row({boards[-1]: 1, cycles: -stack}, high=0)
        mip.add_row({boards[-1]: 1, cycles: 1 - stack if saw.full_stacks else -1}, low=0)
        mip.add_row({cycles: 1, setups[-1]: -1}, low=0)
        mip.add_row({credits[-1]: 1, boards[-1]: -saw.offcut_value_share * price}, high=0)
    optional = (task.need > task.required).nonzero()[0]
    uncut = [mip.add_column(task.uncut[piece], high=task.need[piece]) for piece in optional]
    for prices, per_credit, ceilings in inequalities:
        terms = dict(zip(boards, ceilings, strict=True))
        terms |= zip(credits, -per_credit * bool(saw.offcut_value_share), strict=True)
        terms |= zip(uncut, np.maximum(prices[optional], _SMALLEST), strict=True)
        mip.add_row(terms, low=float(prices @ task.need))
        mip.add_row(zip(setups, ceilings, strict=True), low=float(prices @ ids))
    return max(0.0, mip.solve(deadline).bound)


def boards_missing(task: Task, inequalities: Iterable[Inequality]) -> tuple[int, list[int]]:
    """How many more boards the strongest asks for than there are, and which would help."""
    worst: tuple[int, list[int]] = 0, []
    for prices, _, ceilings in inequalities:
        helping = ceilings.nonzero()[0]
        lacking = float(prices @ task.required - ceilings @ task.stock)
        if len(helping) and lacking > 1e-6:
            worst = max(worst, (math.ceil(lacking - 1e-6), helping.tolist()))
    return worst
