"""Lots, setups, stocks and capacities as a programme. Others add the cutting, as columns."""

import math
from typing import Literal

import numpy as np

from millplan_furniture.common.solver.data import as_limit
from millplan_furniture.lots.solver.data import Plant, Store
from millplan_furniture.lots.solver.stock import add_stocks, cost_when_empty, tighten
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Bools, Floats, Ints
from millplan_optim.linear import Programme, Solution

_FEW_CUTS = "separating/maxrounds = 0\nseparating/maxroundsroot = 3\npresolving/maxrestarts = 0"
"""The model brings its own inequalities, so SCIP's rounds of cuts cost more than they gain."""


class OutOfTime(Exception):
    """The deadline passed while a model was being built."""


def check_time(deadline: Deadline) -> None:
    if deadline.passed:
        raise OutOfTime


class LotModel:
    """Rows are listed by store first, then by period. A lot stays within `most`."""

    def __init__(
        self,
        plant: Plant,
        most: Floats,
        deadline: Deadline,
        engine: Literal["SCIP", "CLP"] = "SCIP",
        tight: bool = True,
    ) -> None:
        """Without `tight` there are no inequalities that take it for granted that demand is met."""
        self.plant, self.mip, self.integer = plant, Programme(engine), engine == "SCIP"
        self.deadline, self.most, self._tight = deadline, most, tight
        mip = self.mip
        if self.integer:
            mip.tune(_FEW_CUTS)
        empty = plant.periods * sum(map(cost_when_empty, plant.products))
        mip.add_column(plant.pinned_cost + empty, low=1, high=1)
        self.saw_rows = [mip.add_row(high=minutes) for minutes in plant.saw_minutes]
        self.machine_rows = [[mip.add_row(high=n) for n in row] for row in plant.machine_minutes]
        self.board_rows = [[mip.add_row(high=as_limit(n)) for n in s.boards] for s in plant.stores]
        self.piece_rows: list[list[list[int]]] = []
        """Cut − used + opening − closing stock = − supply."""
        self.piece_stocks: list[list[list[int]]] = []
        for store in plant.stores:
            self._add_pieces(store)
        self._groups = self._add_groups()
        self._setups: dict[tuple[int, int], int] = {}
        self.lots: list[list[int]] = []
        self.balance_rows: list[list[int]] = []
        for product in range(len(plant.products)):
            check_time(deadline)
            self._add_product(product)

    def lots_in(self, solution: Solution) -> Ints:
        multiples = np.array([[product.lot_multiple] for product in self.plant.products])
        counts = np.rint(solution.values[np.array(self.lots, dtype=np.int64)]).astype(np.int64)
        return (counts * multiples).astype(np.int64).reshape(self.plant.demand.shape)

    def hint_of(self, lots: Ints) -> dict[int, float]:
        hint = self.setups_of(lots)
        for index, product in enumerate(self.plant.products):
            hint |= zip(self.lots[index], lots[index] // product.lot_multiple, strict=True)
        return hint

    def setups_of(self, lots: Ints) -> dict[int, float]:
        """The values of the setup and group columns."""
        hint = {column: float(lots[place] > 0) for place, column in self._setups.items()}
        for period, groups in enumerate(self._groups):
            made = self.plant.groups_in(lots[:, period])
            hint |= {column: float(group in made) for group, column in groups.items()}
        return hint

    def keep_setups(self, lots: Ints, free: Bools | None = None) -> None:
        """Fixes what is made when, except where `free`. The quantities stay open."""
        kept = np.ones(lots.shape, dtype=np.bool_) if free is None else ~free
        for place, column in self._setups.items():
            if kept[place]:
                self.mip.set_column_limits(column, lots[place] > 0, lots[place] > 0)
        for period, groups in enumerate(self._groups):
            made = self.plant.groups_in(lots[:, period] * kept[:, period])
            for group, column in groups.items() if made else ():
                self.mip.set_column_limits(column, group in made, group in made)

    def _add_pieces(self, store: Store) -> None:
        mip = self.mip
        rows = [[mip.add_row(low=-n, high=-n) for n in supply] for supply in store.supply.tolist()]
        stocks = []
        for period, today in enumerate(rows):
            check_time(self.deadline)
            columns = []
            for piece, row in enumerate(today):
                terms = {row: -1} | {later[piece]: 1 for later in rows[period + 1 : period + 2]}
                high = as_limit(store.max_stock[piece])
                columns.append(mip.add_column(store.holding[piece], terms, high=high))
            stocks.append(columns)
        self.piece_rows.append(rows)
        self.piece_stocks.append(stocks)

    def _add_groups(self) -> list[dict[str | None, int]]:
        names = sorted(self.plant.groups_in(np.ones_like(self.plant.opening)), key=str)
        groups = []
        for _ in range(self.plant.periods if len(names) > 1 else 0):
            check_time(self.deadline)
            row = self.mip.add_row(high=1)
            groups.append({name: self._add_switch(0, {row: 1}) for name in names})
        return groups

    def _add_switch(self, cost: float, terms: dict[int, float]) -> int:
        return self.mip.add_column(cost, terms, high=1, integer=self.integer)

    def _add_product(self, index: int) -> None:
        product, periods = self.plant.products[index], range(self.plant.periods)
        lots = [self._add_lot(index, period) for period in periods]
        stocks, rows = add_stocks(self.mip, product, lots, self.integer)
        self.lots.append(lots)
        self.balance_rows.append(rows)
        if self.plant.setup_costs[index].any() or self.plant.setup_minutes[index].any():
            setups = [self._add_setup(index, period) for period in periods]
        elif self._groups:
            setups = [groups[product.group] for groups in self._groups]
        else:
            return
        for lot, setup, most in zip(lots, setups, self.most[index].tolist(), strict=True):
            if math.isfinite(most):
                self.mip.add_row({lot: 1, setup: -(most // product.lot_multiple)}, high=0)
        if self._tight:
            tighten(self.mip, product, lots, setups, stocks)

    def _add_lot(self, index: int, period: int) -> int:
        plant, product = self.plant, self.plant.products[index]
        terms = self._on_machines(plant.unit_minutes[index], period)
        if period < plant.detailed:
            for store, rows in zip(plant.stores, self.piece_rows, strict=True):
                bill = store.bill[index]
                terms |= {rows[period][piece]: -bill[piece] for piece in bill.nonzero()[0]}
        else:
            terms[self.saw_rows[period]] = plant.estimated_minutes[index]
        multiple, most = product.lot_multiple, float(self.most[index, period])
        return self.mip.add_column(
            plant.unit_costs[index, period] * multiple,
            {row: each * multiple for row, each in terms.items() if each},
            low=max(0, plant.fixed[index, period]) // multiple,
            high=most // multiple if math.isfinite(most) else most,
            integer=self.integer,
        )

    def _add_setup(self, index: int, period: int) -> int:
        product, cost = self.plant.products[index], self.plant.setup_costs[index, period]
        minutes = self._on_machines(self.plant.setup_minutes[index], period)
        self._setups[index, period] = setup = self._add_switch(cost, minutes)
        if self._groups:
            self.mip.add_row({setup: 1, self._groups[period][product.group]: -1}, high=0)
        return setup

    def _on_machines(self, minutes: Floats, period: int) -> dict[int, float]:
        return {self.machine_rows[m][period]: minutes[m] for m in minutes.nonzero()[0]}
