"""Hoto's COMPEX: the best cut of one coil, by a knapsack of compartments over those of items."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.peers.protocol import Declined
from millplan_contracts.compartments import (
    CoilCuttingProblem,
    CoilItem,
    CoilStock,
    CompartmentGroup,
)
from millplan_contracts.lengths import micrometres

_MOST_WIDTHS = 50_000


def decline_bar_rules(problem: CoilCuttingProblem) -> None:
    """Stock without a weight implies demand in pieces."""
    if problem.min_run or any(g.kerf_mm or g.max_widths is not None for g in problem.groups):
        raise Declined("kerfs, shortest runs or a limit on distinct widths")
    if any(i.demand_kg is None or i.shortage_cost_per_kg is not None for i in problem.items):
        raise Declined("demand in pieces, or priced shortages")


@dataclass(frozen=True)
class Compartment:
    group: CompartmentGroup
    counts: Counter[str]


class _Knapsack:
    """The best value at each exact width, of 1 to `most` things that may repeat."""

    def __init__(
        self, sizes: Sequence[int], values: Sequence[float], room: int, most: int | None
    ) -> None:
        self._sizes, self._last = sizes, []
        before = np.arange(room + 1) - np.array(sizes)[:, None]
        gains = np.where(before >= 0, np.array(values)[:, None], -np.inf)
        layers = [np.where(np.arange(room + 1) == 0, 0.0, -np.inf)]
        for _ in range(min(room // min(sizes), room if most is None else most)):
            options = layers[-1][before.clip(0)] + gains
            self._last.append(options.argmax(0))
            layers.append(options.max(0))
        layers[0] = np.full(room + 1, -np.inf)
        self.best, self._count = np.max(layers, 0), np.argmax(layers, 0)

    def things(self, width: int) -> list[int]:
        found = []
        for last in reversed(self._last[: self._count[width]]):
            found.append(int(last[width]))
            width -= self._sizes[found[-1]]
        return found


@dataclass(frozen=True)
class _Offer:
    """A group's best compartment of one size, whose items are looked up only if it is taken."""

    size: int
    worth: float
    group: CompartmentGroup
    items: list[CoilItem]
    knapsack: _Knapsack
    filled: int

    def compartment(self) -> Compartment:
        things = self.knapsack.things(self.filled)
        return Compartment(self.group, Counter(self.items[n].id for n in things))


class Pricing:
    def __init__(self, problem: CoilCuttingProblem) -> None:
        self._problem = problem
        lengths = [item.width_mm for item in problem.items] + [g.trim_mm for g in problem.groups]
        self._unit = math.gcd(*map(micrometres, lengths))
        if max(self._units(stock.width_mm) for stock in problem.stock) > _MOST_WIDTHS:
            raise Declined("widths too fine for its tables")

    def best(
        self, stock: CoilStock, values: Mapping[str, float], worth_per_mm: float
    ) -> list[Compartment]:
        """Takes only the items in `values`. Every millimetre that is not idle has a worth too."""
        room = self._units(stock.width_mm - self._problem.trim_mm)
        offers: list[_Offer] = []
        for group in self._problem.groups:
            items = [i for i in self._problem.items if i.group == group.id and i.id in values]
            trim = self._units(group.trim_mm)
            inner_room = min(room, self._units(group.max_width_mm)) - trim
            if not items or inner_room <= 0:
                continue
            sizes = [self._units(item.width_mm) for item in items]
            worths = [values[item.id] + worth_per_mm * item.width_mm for item in items]
            inner = _Knapsack(sizes, worths, inner_room, group.max_items)
            gains = inner.best + worth_per_mm * group.trim_mm - group.cost
            gains[: max(0, -self._units(-group.min_width_mm) - trim)] = -np.inf
            for width in np.flatnonzero(np.isfinite(gains)).tolist():
                offers.append(_Offer(width + trim, gains[width], group, items, inner, width))
        # A compartment is of use only if it is worth more than all narrower ones.
        useful: list[_Offer] = []
        for offer in sorted(offers, key=lambda offer: (offer.size, -offer.worth)):
            if not useful or offer.worth > useful[-1].worth:
                useful.append(offer)
        if not useful:
            return []
        sizes, worths = [offer.size for offer in useful], [offer.worth for offer in useful]
        outer = _Knapsack(sizes, worths, room, self._problem.max_compartments)
        return [useful[n].compartment() for n in outer.things(int(outer.best.argmax()))]

    def _units(self, mm: float) -> int:
        return micrometres(mm) // self._unit
