"""Single compartments, valued after prices on the counts, the width and the knives."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from millplan_compartments.common.solver.layouts import best_layout, ranked
from millplan_compartments.common.solver.mill import Filling, build_mill, fillings
from millplan_compartments.common.solver.tables import tabulate
from millplan_compartments.knapsack.solver.data import Knapsack
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats

_STEPS = 20_000
_MOST_LISTED = 30_000
_MOST_CELLS, _MOST_COLUMNS = 3_000_000, 5000


class Prices(NamedTuple):
    strips: Floats
    micrometre: float
    compartment: float
    """The only one that may be negative: where a least number of them is asked for."""


class Pricing:
    def __init__(self, knapsack: Knapsack) -> None:
        self._knapsack, self._values, self._costs = knapsack, knapsack.values, knapsack.costs
        self._room = min(knapsack.room, int((knapsack.groups.high + knapsack.groups.trim).max()))
        strips = knapsack.width, knapsack.group, knapsack.groups
        self._mill = build_mill(*strips, self._room, 1, _MOST_CELLS, _MOST_COLUMNS)

    def set_prices(self, prices: Prices) -> None:
        knapsack, (strips, micrometre, compartment) = self._knapsack, prices
        self._values = knapsack.values - strips - micrometre * knapsack.width
        self._costs = knapsack.costs + compartment + micrometre * knapsack.groups.trim

    def best_of_each_group(self) -> tuple[list[Filling], float]:
        """Those that gain something, and a gain that no compartment exceeds."""
        mill, items = self._mill, np.arange(len(self._values))
        data = self._values, self._knapsack.limits, self._costs, self._room
        shapes, bounds = tabulate(mill, *data)
        edges = np.searchsorted(shapes[:, 0], np.arange(len(self._costs) + 1))
        best: list[Filling] = []
        gain = 0.0
        for group in np.flatnonzero(np.diff(edges)):
            own = slice(edges[group], edges[group + 1])
            own_shapes, own_bounds = ranked(shapes[own], bounds[own], 0.0)
            rows, most = best_layout(mill, own_shapes, own_bounds, *data, 0.0, _STEPS)
            best += fillings(mill.layout[:rows], items)
            gain = max(gain, most)
        return best, gain

    def losing_less_than(self, loss: float, deadline: Deadline) -> list[Filling] | None:
        """None if they are too many, or time ran out."""
        # Under a negative cost the tables keep every item, even one that is worth nothing.
        credits = np.full(len(self._costs), -1.0)
        tabulate(self._mill, self._values, self._knapsack.limits, credits, self._room)
        listed: list[Filling] = []
        for group, cost in enumerate(self._costs.tolist()):
            for filling in self._worth_more_than(group, cost - loss, deadline):
                listed.append(filling)
                if len(listed) > _MOST_LISTED:
                    return None
        return None if deadline.passed else listed

    def _worth_more_than(self, group: int, floor: float, deadline: Deadline) -> Iterator[Filling]:
        """Depth first, from each number of cells that the strips could take."""
        mill, limits = self._mill, self._knapsack.limits
        first, end = mill.first[group : group + 2].tolist()
        tables = mill.inner[mill.offset[group] : mill.offset[group + 1]]
        best = tables.reshape(end - first + 1, mill.layers[group], -1)[:, -1]
        stack: list[tuple[Filling, int, int, float]] = [
            ((), cells, 0, 0.0)
            for cells in np.flatnonzero(best[0] > floor).tolist()
            if cells >= mill.least[group]
        ]
        while stack and not deadline.passed:
            filling, cells, width, value = stack.pop()
            if cells == 0 and value > floor and width >= max(1, mill.low[group]):
                yield filling
            knives = mill.max_items[group] - sum(count for _, count in filling)
            for item in range(filling[-1][0] + 1 if filling else first, end):
                if value + best[item - first, cells] <= floor:
                    break
                fitting = (mill.high[group] - width) // mill.width[item]
                for count in range(1, min(limits[item], knives, fitting) + 1):
                    left, worth = (
                        cells - count * mill.size[item],
                        value + count * self._values[item],
                    )
                    if left >= 0 and worth + best[item - first + 1, left] > floor:
                        wider = width + count * mill.width[item]
                        stack.append(((*filling, (item, count)), left, wider, worth))
