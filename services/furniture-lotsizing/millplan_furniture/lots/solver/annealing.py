"""Anneals the lots and the runs of all periods together. The saw's minutes find their own price."""

import math
import random
from collections.abc import Sequence

import numpy as np

from millplan_furniture.common.solver.data import NO_LIMIT
from millplan_furniture.common.solver.master import Master
from millplan_furniture.common.solver.series import TEMPERATURE
from millplan_furniture.common.solver.strip_annealing import StripAnnealer, Supply
from millplan_furniture.common.solver.task import Task
from millplan_furniture.common.solver.tuning import STRIPS
from millplan_furniture.lots.solver.data import MINUTES_SLACK, Draft, Plant, Store
from millplan_furniture.lots.solver.lot_moves import BACKLOG, STOCK, UNIT_COST, Lots, anneal_lots
from millplan_furniture.lots.solver.ranking import lots_cost, product_stocks
from millplan_furniture.lots.solver.relaxation import no_limits
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints

_FORBIDDING = 1e7


class JointAnnealer:
    """Each thread that anneals has one."""

    def __init__(self, plant: Plant, rng: random.Random) -> None:
        self._plant, self._rng = plant, rng
        self._piece_prices: list[Floats | None] = [None] * len(plant.stores)
        self.minute_prices = np.zeros(plant.detailed)
        """As the last cooling found them."""

    def suits(self, draft: Draft) -> bool:
        """It lays every run anew, so it needs generated patterns, and long runs to gain from."""
        plant = self._plant
        boards = sum(run.boards for each in draft.runs for runs in each for run in runs)
        kinds = sum(np.count_nonzero(store.used(draft.lots)) for store in plant.stores)
        generates = all(store.material.frames or not store.material.own for store in plant.stores)
        return generates and boards > TUNING.series_boards * kinds > 0

    def anneal(self, draft: Draft, deadline: Deadline, begin: float) -> Draft | None:
        """The best draft on the way that keeps every limit. `draft` need not keep any."""
        plant, best, least = self._plant, None, math.inf
        minutes = plant.saw_minutes[: plant.detailed] + MINUTES_SLACK / 2
        runs = StripAnnealer(self._supplies(draft, deadline), draft.runs, minutes, self._rng)
        lots, runs.minute_prices = _lots(plant, draft.lots), self.minute_prices.copy()
        for progress in runs.cool(deadline, begin):
            self._move_lots(lots, runs, progress)
            self._price_minutes(runs, minutes, progress)
            cost = runs.cost() + (0 if _keeps_limits(lots) else math.inf)
            if cost < math.inf and (cost := cost + lots_cost(plant, lots.sizes)) < least:
                best, least = (lots.sizes.copy(), runs.snapshot()), cost
        return best and Draft(best[0], runs.runs_of(best[1]))

    def _move_lots(self, lots: Lots, runs: StripAnnealer, progress: float) -> None:
        """At first lots pay for their pieces at the usual price, whatever the runs hold now.

        Otherwise any further unit would cost a charge for each piece, and a unit less save nothing.
        """
        series, costs = runs.series, lots.cells[:, :, UNIT_COST]
        costs[:] = self._plant.unit_costs
        if progress < TUNING.eased:
            costs[:, : self._plant.detailed] += lots.bill @ runs.ease(TUNING.friction)
        temperature, steps = float(series.periods[:, TEMPERATURE].max()), TUNING.lot_steps
        anneal_lots(lots, series.cells, series.pieces, runs.bench.seed, temperature, steps)

    def _price_minutes(self, runs: StripAnnealer, minutes: Floats, progress: float) -> None:
        """A minute gets dearer in periods whose runs and missing pieces overload the saw."""
        stores, prices = self._plant.stores, runs.minute_prices
        least = least_minute_price(stores)
        excess = (TUNING.missing * runs.missing_minutes - runs.spare_minutes) / minutes
        prices += TUNING.price_step * (prices + least) * excess.clip(-0.05, 0.05)
        prices.clip(0, 1e4 * least, out=prices)
        if progress < STRIPS.closing or not runs.overtime.all():
            runs.overtime = (prices + least) * TUNING.overtime * progress**2
        if progress < TUNING.eased:
            self.minute_prices = prices.copy()

    def _supplies(self, draft: Draft, deadline: Deadline) -> list[Supply]:
        stores = self._plant.stores
        pricing = deadline.stage(share=TUNING.piece_pricing_share)
        self._piece_prices = [
            self._prices(store, draft.lots, pricing) if known is None else known
            for store, known in zip(stores, self._piece_prices, strict=True)
        ]
        return [
            Supply(s.costs, s.supply - s.used(draft.lots), s.max_stock, s.holding, s.boards, prices)
            for s, prices in zip(stores, self._piece_prices, strict=True)
        ]

    def _prices(self, store: Store, lots: Ints, deadline: Deadline) -> Floats | None:
        """Of the pieces of all periods together, and of one more unit of each product."""
        need = store.used(lots + 1).sum(axis=0) * store.material.holds.any(axis=0)
        if deadline.passed or not need.any():
            return None
        stock, required = np.full_like(store.boards, NO_LIMIT), np.full(len(need), np.inf)
        task = Task(store.costs, need, no_limits(store), stock, store.holding, required)
        master = Master(task, [], self._rng)
        master.optimise(deadline)
        prices = master.prices
        return None if prices is None or deadline.passed else prices / master.scale


def least_minute_price(stores: Sequence[Store]) -> float:
    """Below it, a price on minutes changes no pattern."""
    cycle = stores[0].material.saw.cycle_minutes or 1
    return TUNING.least_cycle_price * max(store.costs.unit for store in stores) / cycle


def warm() -> None:
    table, figures = np.zeros((0, 0), dtype=np.int64), np.zeros((0, 0))
    lots = Lots(table, figures[None], figures, table, figures[None], figures, 0.0)
    anneal_lots(lots, figures[None], figures, table.ravel(), 0.0, 0)


def _keeps_limits(lots: Lots) -> bool:
    owed = lots.cells[lots.products[:, BACKLOG] == _FORBIDDING, :, STOCK] < 0
    return not owed.any() and bool((lots.spare >= 0).all())


def _lots(plant: Plant, sizes: Ints) -> Lots:
    products = [
        (
            *(p.min_stock, p.target_stock, p.below_min_cost, p.below_max_cost, p.above_max_cost),
            *(p.holding_cost, _FORBIDDING if p.backlog_cost is None else p.backlog_cost),
            p.lot_multiple,
        )
        for p in plant.products
    ]
    free = plant.fixed < 0
    for period, made in enumerate(map(plant.groups_in, sizes.T)):
        if plant.problem.one_group_per_period:
            free[:, period] &= [product.group in made for product in plant.products]
    cells = np.dstack([plant.unit_costs, plant.setup_costs, product_stocks(plant, sizes), free])
    units = np.column_stack([plant.unit_minutes, plant.estimated_minutes])
    setups = np.column_stack([plant.setup_minutes, np.zeros(len(sizes))])
    spare = np.vstack([plant.machine_minutes, plant.saw_minutes]) + MINUTES_SLACK / 2
    spare -= units.T @ sizes + setups.T @ (sizes > 0)
    spare[-1, : plant.detailed] = np.inf
    bill = np.hstack([store.bill for store in plant.stores])
    minutes = np.dstack([units, setups])
    figures = np.array(products, dtype=np.float64)
    # Another order in memory would compile the kernel again.
    cells, minutes, spare = map(np.ascontiguousarray, (cells, minutes, spare))
    return Lots(sizes.copy(), cells, figures, bill.copy(), minutes, spare, _FORBIDDING)
