"""First lots without a programme: just in time, smoothed backwards, then joined where that pays."""

import numpy as np

from millplan_furniture.lots.solver.data import Plant
from millplan_optim.kernels import Floats, Ints


def first_lots(plant: Plant) -> Ints:
    """They keep pins and multiples. They may mix groups, or overload the first period."""
    schedule = _Schedule(plant)
    for period in range(plant.periods - 1, 0, -1):
        schedule.smooth(period)
    for period in range(1, plant.periods):
        schedule.join(period)
    return schedule.lots


class _Schedule:
    """The saw counts as one more machine, by its estimates."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._free = plant, plant.fixed < 0
        self._multiples = np.array([p.lot_multiple for p in plant.products], dtype=np.int64)
        self._holding = np.array([p.holding_cost + p.above_max_cost for p in plant.products])
        self._unit = np.column_stack([plant.unit_minutes, plant.estimated_minutes])
        self._setup = np.column_stack([plant.setup_minutes, np.zeros(len(plant.products))])
        self._minutes = np.vstack([plant.machine_minutes, plant.saw_minutes])
        self.lots = self._just_in_time()

    def smooth(self, period: int) -> None:
        """Moves work a period earlier, the cheapest by the minute first, until this one fits."""
        lots = self.lots
        while (spare := self._spare(period)).min() < 0:
            machine = int(spare.argmin())
            each, lot = self._unit[:, machine], lots[:, period]
            enough = np.ceil(-spare[machine] / np.maximum(each, 1e-9) / self._multiples)
            moved = np.minimum(lot, enough * self._multiples).astype(np.int64)
            whole, new = moved == lot, lots[:, period - 1] == 0
            freed = np.minimum(moved * each + whole * self._setup[:, machine], -spare[machine])
            freed *= (lot > 0) & self._free[:, period] & self._free[:, period - 1]
            if not freed.any():
                return
            # A further setup takes minutes too, which earlier periods are short of.
            setups = new.astype(np.float64) - whole
            cost = moved * self._holding + setups * self._plant.setup_costs[:, period]
            ways = freed.nonzero()[0]
            product = ways[np.lexsort((cost[ways] / freed[ways], setups[ways] > 0))[0]]
            self._move(product, period, period - 1, moved[product])

    def join(self, period: int) -> None:
        """Adds lots to their products' last, where the setup costs more than the stock."""
        lots, plant = self.lots, self._plant
        made = (lots[:, :period] > 0) & self._free[:, :period]
        last = period - 1 - made[:, ::-1].argmax(axis=1)
        dearer = plant.unit_costs[np.arange(len(last)), last] - plant.unit_costs[:, period]
        extra = lots[:, period] * (self._holding * (period - last) + dearer)
        gains = (plant.setup_costs[:, period] - extra) * made.any(axis=1) * self._free[:, period]
        for product in np.argsort(-gains / np.maximum(lots[:, period], 1), kind="stable"):
            lot, earlier = lots[product, period], last[product]
            pays = lot and gains[product] > 0
            if pays and (lot * self._unit[product] <= self._spare(earlier)).all():
                self._move(product, period, earlier, lot)

    def _just_in_time(self) -> Ints:
        """Each lot as small and as late as the demand and the pins allow."""
        plant, lots = self._plant, np.maximum(self._plant.fixed, 0)
        lacking = np.cumsum(plant.demand - lots, axis=1) - plant.opening[:, None]
        for period in range(plant.periods - 2, -1, -1):
            # A free lot also has to last through the pinned periods that follow it.
            onward = np.maximum(lacking[:, period], lacking[:, period + 1])
            lacking[:, period] = np.where(self._free[:, period + 1], lacking[:, period], onward)
        made = np.zeros_like(plant.opening)
        for period in range(plant.periods):
            lot = -(np.minimum(made - lacking[:, period], 0) // self._multiples) * self._multiples
            lots[:, period] += lot * self._free[:, period]
            made += lot * self._free[:, period]
        return lots

    def _spare(self, period: int) -> Floats:
        lots = self.lots[:, period]
        spare: Floats = self._minutes[:, period] - lots @ self._unit - (lots > 0) @ self._setup
        return spare + 1e-9

    def _move(self, product: int, period: int, earlier: int, units: int) -> None:
        self.lots[product, period] -= units
        self.lots[product, earlier] += units
