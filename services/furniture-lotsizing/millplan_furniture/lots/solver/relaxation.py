"""Cutting without patterns: pieces, whole boards, cycles and setups, tied together by inequalities.

Each says that, at some prices, the pieces from one kind of board are worth at most its boards
times the value of its best pattern. That holds for every pattern, so the model is a relaxation.
"""

import math
from typing import NamedTuple

import numpy as np

from millplan_furniture.common.solver.ceiling import ceiling
from millplan_furniture.common.solver.data import NO_LIMIT, Run
from millplan_furniture.lots.solver.data import Plant, Store
from millplan_furniture.lots.solver.model import LotModel, check_time
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.kernels import Floats, Ints
from millplan_optim.linear import Solution

_SMALLEST = 1e-7
_MOST_BOARDS = 1e5
"""A looser tie between boards and their setup would only harm the numbers."""


class Inequality(NamedTuple):
    """The pieces of one board are worth at most 1 at these prices."""

    store: int
    board: int
    prices: Floats
    period: int | None = None


class BoardColumns(NamedTuple):
    """One kind of board in one period."""

    pieces: dict[int, int]
    boards: int
    setup: int
    """The first, which any board needs."""
    further_setups: int


def no_limits(store: Store) -> Ints:
    return np.full(len(store.max_stock), NO_LIMIT, dtype=np.int64)


def scaled_inequality(
    store: int, board: int, prices: Floats, most: float, period: int | None
) -> Inequality:
    scaled = prices / (most * (1 + 1e-9))
    return Inequality(store, board, np.where(scaled > _SMALLEST, scaled, 0), period)


def area_inequalities(plant: Plant) -> list[Inequality]:
    """Pieces by their area. It also keeps a board's credits from passing its cost."""
    found = []
    for index, store in enumerate(plant.stores):
        for board in store.material.usable_boards:
            prices = store.material.area_shares[board] * store.material.holds[board]
            most = ceiling(store.material, board, prices, no_limits(store)).value
            most = min(most, store.material.fullest[board])
            found.append(scaled_inequality(index, board, prices, most, None))
    return found


class Relaxation:
    """Adds the relaxed cutting to a model.

    With `elastic`, no limit is built into its columns. Without `whole`, boards are fractional.
    """

    def __init__(
        self,
        model: LotModel,
        inequalities: list[Inequality],
        elastic: bool = False,
        whole: bool = True,
    ) -> None:
        self.model, self._elastic, self._whole = model, elastic, whole
        self._untied: list[tuple[int, int]] = []
        plant = model.plant
        self.columns = {
            (index, board, period): self._add_board(index, board, period)
            for index, store in enumerate(plant.stores)
            for board in store.material.usable_boards
            for period in range(plant.detailed)
        }
        for each in list(inequalities):
            check_time(model.deadline)
            for period in range(plant.detailed):
                if each.period is None or abs(period - each.period) < TUNING.reach:
                    pieces, boards, *_ = self.columns[each.store, each.board, period]
                    terms = {column: each.prices[piece] for piece, column in pieces.items()}
                    model.mip.add_row({c: n for c, n in terms.items() if n} | {boards: -1}, high=0)

        self._by_area = [each for each in inequalities if each.period is None]
        if not elastic:
            self._count_setups()

    def tie_setups(self) -> None:
        """Makes an elastic model count its setups, by a cap far above what the limits allow."""
        for boards, setup in self._untied:
            self.model.mip.add_row({boards: 1, setup: -_MOST_BOARDS}, high=0)
        self._count_setups()

    def cap_output(self, period: int, by_store: list[list[Run]]) -> None:
        """Allows no more of any piece in the period than these runs give."""
        for index, store in enumerate(self.model.plant.stores):
            kinds = [self.columns[index, b, period].pieces for b in store.material.usable_boards]
            for piece, most in enumerate(store.material.output(by_store[index]).tolist()):
                self.model.mip.add_row({k[piece]: 1 for k in kinds if piece in k}, high=most)

    def output(self, solution: Solution) -> list[Floats]:
        """For each store, the pieces cut by period."""
        cut = [np.zeros(store.supply.shape) for store in self.model.plant.stores]
        for (store, _, period), columns in self.columns.items():
            cut[store][period, list(columns.pieces)] += solution.values[[*columns.pieces.values()]]
        return cut

    def minutes(self, solution: Solution) -> Floats:
        """The least saw minutes that the solution's boards take, by period."""
        plant = self.model.plant
        minutes = np.zeros(plant.detailed)
        for (index, board, period), columns in self.columns.items():
            cycle, setup = plant.stores[index].least_minutes(board)
            cycles = solution.values[columns.boards] / plant.stores[index].material.stacks[board]
            setups = solution.values[columns.setup] + solution.values[columns.further_setups]
            minutes[period] += cycles * cycle + setups * setup
        return minutes

    def _count_setups(self) -> None:
        """A period's patterns, each taken once, hold one of every piece that it cuts.

        A piece is cut at least for the share that its output is of the most that it could be, and
        by each period those pieces have been cut that the demand until then leaves no way around.
        """
        model, plant = self.model, self.model.plant
        for index, store in enumerate(plant.stores):
            own = [each for each in self._by_area if each.store == index]
            most_used = np.minimum(model.most[:, : plant.detailed], NO_LIMIT).T @ store.bill
            room = np.maximum(store.max_stock + most_used, 1)
            sure = plant.least_made[:, : plant.detailed].T @ store.bill > store.supply.cumsum(
                axis=0
            )
            held = store.material.holds[[each.board for each in own]]
            prices = np.array([each.prices for each in own]).reshape(held.shape)
            least = np.where(held, prices, 1).min(axis=0, initial=1) * held.any(axis=0)
            so_far: dict[int, float] = {}
            for period in range(plant.detailed if own else 0):
                for each in own:
                    pieces, _, *setups = self.columns[index, each.board, period]
                    shares = each.prices / room[period]
                    terms = {c: shares[p] for p, c in pieces.items() if shares[p] > _SMALLEST}
                    model.mip.add_row(terms | dict.fromkeys(setups, -1), high=0)
                    so_far |= dict.fromkeys(setups, 1)
                patterns = least @ sure[period]
                model.mip.add_row(so_far, low=math.ceil(patterns - _SMALLEST))

    def _add_board(self, index: int, board: int, period: int) -> BoardColumns:
        model, mip, store = self.model, self.model.mip, self.model.plant.stores[index]
        check_time(model.deadline)
        saw, stack, rows = store.material.saw, store.material.stacks[board], model.piece_rows[index]
        pieces = {
            piece: mip.add_column(-store.costs.credits[board, piece], {rows[period][piece]: 1})
            for piece in store.material.holds[board].nonzero()[0].tolist()
        }
        times, saw_row, whole = store.least_minutes(board), model.saw_rows[period], self._whole
        stock_row = model.board_rows[index][board]
        boards = mip.add_column(store.costs.boards[board], {stock_row: 1}, integer=whole)
        cycles = mip.add_column(saw.cycle_cost, {saw_row: times[0]}, integer=whole)
        setup = mip.add_column(saw.setup_cost, {saw_row: times[1]}, high=1, integer=whole)
        mip.add_row({boards: 1, cycles: -stack}, high=0)
        if saw.full_stacks:
            mip.add_row({boards: 1, cycles: 1 - stack}, low=0)
        most = store.most_boards(board, model.plant.saw_minutes[period], times)
        if most <= _MOST_BOARDS and self._elastic:
            self._untied.append((boards, setup))
        elif most <= _MOST_BOARDS:
            mip.add_row({cycles: 1, setup: -math.ceil(most / stack)}, high=0)
        further = mip.add_column(saw.setup_cost, {saw_row: times[1]}, integer=whole)
        return BoardColumns(pieces, boards, setup, further)
