"""Proposes lots from the relaxation, holding back what real patterns were seen to need more."""

import math
from typing import NamedTuple

import numpy as np

from millplan_furniture.common.solver.data import NO_LIMIT
from millplan_furniture.lots.solver.data import Draft, Plant
from millplan_furniture.lots.solver.model import LotModel
from millplan_furniture.lots.solver.progress import Progress
from millplan_furniture.lots.solver.relaxation import Relaxation
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints

_FIRST_RESERVE = 0.25
_CARRY_CHARGE = 0.1
"""The share of a piece's price that is charged for keeping it, so that pieces are cut ahead only
where the saw needs it: each further kind of piece in a period takes more patterns."""


class Proposal(NamedTuple):
    lots: Ints
    carried: list[Ints]
    """For each store, the pieces that each period must leave for later ones."""
    minutes: Floats
    """What the relaxation expects the saw to need."""


class Proposer:
    def __init__(self, progress: Progress) -> None:
        self._progress, self._plant = progress, progress.plant
        self._minutes = _FIRST_RESERVE * self._plant.saw_minutes[: self._plant.detailed]
        self._boards = [np.zeros(len(store.boards)) for store in self._plant.stores]

    def propose(self, deadline: Deadline, gap: float) -> Proposal | None:
        """The reserves shrink until the demand can be met."""
        for _ in range(3):
            relaxation = self._relaxation(LotModel(*self._arguments))
            solution = relaxation.model.mip.solve(deadline, gap)
            if solution.found:
                lots = relaxation.model.lots_in(solution)
                carried = _carried(self._plant, lots, relaxation.output(solution))
                return Proposal(lots, carried, relaxation.minutes(solution))
            if solution.outcome != "infeasible":
                break
            self._minutes = np.floor(self._minutes / 2)
            self._boards = [boards // 2 for boards in self._boards]
        return None

    def learn(self, proposal: Proposal, draft: Draft) -> None:
        actual = np.array([draft.minutes(period) for period in range(self._plant.detailed)])
        expected = np.maximum(actual - proposal.minutes, 0)
        overload = self._plant.overload(draft)
        self._minutes = np.where(overload > 0, expected + overload / 4, expected)
        for index, boards in enumerate(self._boards):
            left = self._plant.boards_left(draft, index)
            boards[:] = np.maximum(boards - np.minimum(left, 1), 0)

    def minute_prices(self, lots: Ints, deadline: Deadline) -> Floats:
        """What a minute of the saw is worth in each detailed period, at these lots' setups."""
        model = LotModel(*self._arguments, "CLP")
        self._relaxation(model)
        model.keep_setups(lots)
        solution = model.mip.solve(deadline)
        rows = model.saw_rows[: self._plant.detailed]
        return -solution.duals[rows] if solution.outcome == "optimal" else np.zeros(len(rows))

    @property
    def _arguments(self) -> tuple[Plant, Floats, Deadline]:
        return self._plant, self._progress.limits.practical, self._progress.deadline

    def _relaxation(self, model: LotModel) -> Relaxation:
        plant, mip = self._plant, model.mip
        relaxation = Relaxation(model, self._progress.cuts)
        for row, minutes, reserve in zip(
            model.saw_rows, plant.saw_minutes, self._minutes, strict=False
        ):
            mip.set_row_limits(row, high=max(0, minutes - reserve))
        for index, store in enumerate(plant.stores):
            for row, boards in zip(
                model.board_rows[index], store.boards - self._boards[index], strict=True
            ):
                mip.set_row_limits(row, high=max(0, boards) if boards < NO_LIMIT / 2 else math.inf)
            if len(store.boards):
                charge = _CARRY_CHARGE * store.costs.gross[0] * store.material.area_shares[0]
                for columns in model.piece_stocks[index]:
                    for column, cost in zip(columns, store.holding + charge, strict=True):
                        mip.set_cost(column, cost)
        for (index, board, _), columns in relaxation.columns.items():
            costs = plant.stores[index].costs
            mip.set_cost(columns.boards, max(costs.boards[board], costs.unit / 1000))
        return relaxation


def just_in_time(plant: Plant) -> Ints:
    """Each lot as small and as late as the demand allows, with no regard for capacity."""
    lots, stock = np.zeros_like(plant.demand), plant.opening.copy()
    multiples = np.array([product.lot_multiple for product in plant.products], dtype=np.int64)
    for period in range(plant.periods):
        stock -= plant.demand[:, period]
        needed = -(np.minimum(stock, 0) // multiples) * multiples
        lots[:, period] = np.where(plant.fixed[:, period] < 0, needed, plant.fixed[:, period])
        stock += lots[:, period]
    return lots


def _carried(plant: Plant, lots: Ints, output: list[Floats]) -> list[Ints]:
    found = []
    for store, cut in zip(plant.stores, output, strict=True):
        lacking = store.used(lots) - store.supply - np.ceil(cut - 1e-6).astype(np.int64)
        carried = np.zeros_like(lacking)
        for period in reversed(range(plant.detailed - 1)):
            carried[period] = np.maximum(carried[period + 1] + lacking[period + 1], 0)
        found.append(carried)
    return found
