"""How large a lot can be in a best plan. The MIPs need that to tie lots to their setups."""

import math
from typing import NamedTuple

import numpy as np

from millplan_furniture.common.solver.data import NO_LIMIT
from millplan_furniture.lots.solver.data import Plant, Store
from millplan_optim.kernels import Floats

_FAR = 100_000
"""Beyond this many units above what is useful, a limit would only harm a MIP's numbers."""
_ROUNDING = 1e-6


class LotLimits(NamedTuple):
    """By product and period."""

    useful: Floats
    """Enough for all demand and the target stock, whatever the machines allow."""
    proven: Floats
    """Holds for some best plan. Infinite where nothing limits the lot."""

    @property
    def practical(self) -> Floats:
        return np.where(np.isfinite(self.proven), self.proven, 2 * self.useful + 100)


def lot_limits(plant: Plant, objective: float = math.inf) -> LotLimits:
    """A lot beyond what is useful can only pay by using up pieces that are dear or hard to keep.

    Such a lot is limited by the capacities, and by the `objective` of a known plan, which the cost
    of its excess units alone must not pass.
    """
    useful = _useful(plant)
    proven = useful.copy()
    for store in plant.stores:
        burdensome = (store.holding > 0) | (store.max_stock < NO_LIMIT)
        proven[store.bill[:, burdensome].any(axis=1), : plant.detailed] = np.inf
    for store in plant.stores:
        for period, most in enumerate(_most_pieces(plant, store)):
            by_pieces = _ratio(most[None, :], store.bill).min(axis=1, initial=np.inf)
            proven[:, period] = np.minimum(proven[:, period], by_pieces)
    for machine, minutes in enumerate(plant.machine_minutes):
        spare = minutes[None, :] - plant.setup_minutes[:, [machine]] + _ROUNDING
        by_machine = _ratio(spare, plant.unit_minutes[:, [machine]])
        proven = np.where(spare < 0, 0, np.minimum(proven, by_machine))
    later = slice(plant.detailed, None)
    by_saw = _ratio(plant.saw_minutes[None, later] + _ROUNDING, plant.estimated_minutes[:, None])
    proven[:, later] = np.minimum(proven[:, later], by_saw)
    keeping = np.array([p.holding_cost + p.above_max_cost for p in plant.products])
    by_cost = _ratio(np.array(objective + _ROUNDING), plant.unit_costs + keeping[:, None])
    proven = np.minimum(proven, useful + by_cost)
    proven = np.where(proven > useful + _FAR, np.inf, np.floor(proven))
    pinned = plant.fixed >= 0
    return LotLimits(np.where(pinned, plant.fixed, useful), np.where(pinned, plant.fixed, proven))


def _useful(plant: Plant) -> Floats:
    useful = np.zeros(plant.demand.shape)
    for row, product, demand in zip(useful, plant.products, plant.demand, strict=True):
        in_all = demand.sum() - product.initial_stock
        to_come = np.cumsum(demand[::-1])[::-1]
        wanted = np.minimum(to_come, in_all) if product.backlog_cost is None else in_all
        lots = np.maximum(wanted + product.target_stock, 0) / product.lot_multiple
        row[:] = np.ceil(lots) * product.lot_multiple
    return useful


def _most_pieces(plant: Plant, store: Store) -> list[Floats]:
    """The most of each piece that can be on hand in each detailed period."""
    material, on_hand, found = store.material, np.zeros(len(store.max_stock)), []
    fitting = np.floor(material.fullest[:, None] / material.area_shares + _ROUNDING)
    for period, supply in enumerate(store.supply):
        on_hand = np.minimum(on_hand, np.where(store.max_stock < NO_LIMIT, store.max_stock, np.inf))
        on_hand += supply
        for board, holds in enumerate(material.holds):
            most = store.most_boards(board, plant.saw_minutes[period], store.least_minutes(board))
            on_hand[holds] += most * fitting[board, holds]
        found.append(on_hand)
    return found


def _ratio(available: np.ndarray, each: np.ndarray) -> Floats:
    """Infinite where a unit takes nothing."""
    return np.where(each > 0, available / np.where(each > 0, each, 1), np.inf)
