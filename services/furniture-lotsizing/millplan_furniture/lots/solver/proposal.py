"""Proposes lots from the relaxation, holding back what real patterns were seen to need more."""

from typing import Literal, NamedTuple

import numpy as np

from millplan_furniture.common.solver.data import NO_LIMIT
from millplan_furniture.lots.solver.data import Draft, Plant
from millplan_furniture.lots.solver.model import LotModel
from millplan_furniture.lots.solver.progress import Progress
from millplan_furniture.lots.solver.relaxation import Relaxation
from millplan_furniture.lots.solver.steps import solve_setups_first
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints
from millplan_optim.linear import Solution


class DualPrices(NamedTuple):
    minutes: Floats
    """What further lots would gain from a minute of the saw, in each detailed period."""
    surplus: list[Floats]
    """For each store, what a piece that is left over is worth, by period."""


class Proposal(NamedTuple):
    lots: Ints
    carried: list[Ints]
    """For each store, the pieces that each period must leave for later ones."""
    minutes: Floats
    """What the relaxation expects the saw to need."""


class Proposer:
    def __init__(self, progress: Progress) -> None:
        self._progress, self._plant = progress, progress.plant
        self._minutes = TUNING.first_reserve * self._plant.saw_minutes[: self._plant.detailed]
        self._boards = [np.zeros(len(store.boards)) for store in self._plant.stores]

    def propose(self, like: Draft | None, deadline: Deadline, gap: float) -> Proposal | None:
        """Prefers to cut each piece when `like` does. Reserves shrink until demand can be met."""
        for _ in range(3):
            relaxation = self._relaxation("SCIP")
            self._steer(relaxation, like)
            if (best := self._progress.best) is not None:
                relaxation.model.mip.hint(relaxation.model.setups_of(best.lots))
            solution = solve_setups_first(relaxation.model.mip, deadline, gap)
            if solution.outcome == "feasible" and solution.objective > self._progress.cost:
                # Time ran out before it was as good as the plan that there is.
                break
            if solution.found:
                return _proposal(relaxation, solution)
            if solution.outcome != "infeasible":
                break
            self._minutes = np.floor(self._minutes / 2)
            self._boards = [boards // 2 for boards in self._boards]
        return None

    def shrink(self, last: Proposal, draft: Draft, deadline: Deadline) -> Proposal | None:
        """Takes a draft's overload off its lots.

        Full periods get no more of any piece than they cut now. Their patterns therefore still
        serve, and their minutes can only fall, where wholly new lots would move them by chance.
        """
        plant, overload = self._plant, self._plant.overload(draft)
        relaxation = self._relaxation("SCIP")
        model, cycle = relaxation.model, plant.stores[0].material.saw.cycle_minutes
        self._steer(relaxation, draft)
        model.keep_setups(draft.lots)
        for period, by_store in enumerate(draft.runs):
            if draft.minutes(period) >= TUNING.full_share * plant.saw_minutes[period]:
                relaxation.cap_output(period, by_store)
            if overload[period]:
                minutes = max(0, last.minutes[period] - overload[period] - cycle)
                model.mip.set_row_limits(model.saw_rows[period], high=minutes)
        solution = solve_setups_first(model.mip, deadline, TUNING.proposal_gap)
        return _proposal(relaxation, solution) if solution.found else None

    def learn(self, proposal: Proposal, draft: Draft) -> None:
        actual = np.array([draft.minutes(period) for period in range(self._plant.detailed)])
        expected = np.maximum(actual - proposal.minutes, 0)
        overload = self._plant.overload(draft)
        # Patterns are at their worst just after the lots have changed, so a rise counts half.
        self._minutes = np.minimum(expected, (expected + self._minutes) / 2)
        if self._progress.best is None and (over := overload > 0).any():
            # A first plan must come soon, so every period takes the worst share seen, and more.
            foreseen = (proposal.minutes[over] / actual[over]).min()
            self._minutes = (1 - TUNING.caution * foreseen) * self._plant.saw_minutes[: len(actual)]
        for index, boards in enumerate(self._boards):
            left = self._plant.boards_left(draft, index)
            boards[:] = np.maximum(boards - np.minimum(left, 1), 0)

    def worth(self, lots: Ints, deadline: Deadline) -> DualPrices | None:
        """The duals of the relaxation at these lots' setups."""
        model = self._relaxation("CLP").model
        model.keep_setups(lots)
        if (solution := model.mip.solve(deadline)).outcome != "optimal":
            return None
        surplus = []
        for store, rows in zip(self._plant.stores, model.piece_rows, strict=True):
            prices = solution.duals[np.array(rows, dtype=np.int64)]
            # A piece that is kept is worth its next price, or less where its room is scarce.
            kept = np.minimum(prices[:-1], prices[1:] - store.holding)
            surplus.append(
                np.vstack([np.where(kept > 0, TUNING.trust * kept, kept), -store.holding])
            )
        return DualPrices(-solution.duals[model.saw_rows[: self._plant.detailed]], surplus)

    def _relaxation(self, engine: Literal["SCIP", "CLP"]) -> Relaxation:
        plant, progress = self._plant, self._progress
        model = LotModel(plant, progress.limits.practical, progress.deadline, engine)
        for period, reserve in enumerate(self._minutes):
            minutes = max(0, plant.saw_minutes[period] - reserve)
            model.mip.set_row_limits(model.saw_rows[period], high=minutes)
        for store, rows, reserve in zip(plant.stores, model.board_rows, self._boards, strict=True):
            for row, boards in zip(rows, store.boards - reserve, strict=True):
                if boards < NO_LIMIT / 2:
                    model.mip.set_row_limits(row, high=max(0, boards))
        return Relaxation(model, progress.inequalities, whole=False)

    def _steer(self, relaxation: Relaxation, like: Draft | None) -> None:
        model = relaxation.model
        for (index, board, period), columns in relaxation.columns.items():
            store = self._plant.stores[index]
            costs, material = store.costs, store.material
            model.mip.set_cost(columns.boards, max(costs.boards[board], costs.unit / 1000))
            charge = TUNING.kind_charge * costs.gross[board] * material.area_shares[board]
            for piece, column in enumerate(model.piece_stocks[index][period]):
                model.mip.set_cost(column, store.holding[piece] + charge[piece] / 2)
            if like is not None and self._plant.detailed > 1:
                cut = material.output(like.runs[period][index])
                for piece, column in columns.pieces.items():
                    if not cut[piece]:
                        model.mip.set_cost(column, charge[piece] - costs.credits[board, piece])


def _proposal(relaxation: Relaxation, solution: Solution) -> Proposal:
    lots = relaxation.model.lots_in(solution)
    carried = _carried(relaxation.model.plant, lots, relaxation.output(solution))
    return Proposal(lots, carried, relaxation.minutes(solution))


def _carried(plant: Plant, lots: Ints, output: list[Floats]) -> list[Ints]:
    found = []
    for store, cut in zip(plant.stores, output, strict=True):
        lacking = store.used(lots) - store.supply - np.ceil(cut - 1e-6).astype(np.int64)
        carried = np.zeros_like(lacking)
        for period in reversed(range(plant.detailed - 1)):
            carried[period] = np.maximum(carried[period + 1] + lacking[period + 1], 0)
        found.append(carried)
    return found
