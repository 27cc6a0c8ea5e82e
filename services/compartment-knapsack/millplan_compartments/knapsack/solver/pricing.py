"""Single compartments, valued after prices on the counts, the width and the knives."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from millplan_compartments.common.solver.layouts import best_layout, ranked
from millplan_compartments.common.solver.tables import tabulate
from millplan_compartments.common.solver.workspace import Filling, build_workspace, fillings
from millplan_compartments.knapsack.solver.data import Knapsack
from millplan_compartments.knapsack.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats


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
        self._work = build_workspace(*strips, self._room, 1, *TUNING.pricing_table_size)

    def set_prices(self, prices: Prices) -> None:
        knapsack, (strips, micrometre, compartment) = self._knapsack, prices
        self._values = knapsack.values - strips - micrometre * knapsack.width
        self._costs = knapsack.costs + compartment + micrometre * knapsack.groups.trim

    def best_of_each_group(self) -> tuple[list[Filling], float]:
        """Those that gain something, and a gain that no compartment exceeds."""
        work, items = self._work, np.arange(len(self._values))
        data = self._values, self._knapsack.limits, self._costs, self._room
        shapes, bounds = tabulate(work, *data)
        edges = np.searchsorted(shapes[:, 0], np.arange(len(self._costs) + 1))
        best: list[Filling] = []
        gain = 0.0
        for group in np.flatnonzero(np.diff(edges)):
            own = slice(edges[group], edges[group + 1])
            own_shapes, own_bounds = ranked(shapes[own], bounds[own], 0.0)
            rows, most = best_layout(
                work, own_shapes, own_bounds, *data, 0.0, TUNING.compartment_steps
            )
            best += fillings(work.layout[:rows], items)
            gain = max(gain, most)
        return best, gain

    def losing_less_than(self, loss: float, deadline: Deadline) -> list[Filling] | None:
        """None if they are too many, or time ran out."""
        # Under a negative cost the tables keep every item, even one that is worth nothing.
        credits = np.full(len(self._costs), -1.0)
        tabulate(self._work, self._values, self._knapsack.limits, credits, self._room)
        listed: list[Filling] = []
        for group, cost in enumerate(self._costs.tolist()):
            for filling in self._worth_more_than(group, cost - loss, deadline):
                listed.append(filling)
                if len(listed) > TUNING.most_listed:
                    return None
        return None if deadline.passed else listed

    def _worth_more_than(
        self, group: int, threshold: float, deadline: Deadline
    ) -> Iterator[Filling]:
        """Depth first, from each number of cells that the strips could take."""
        work, limits = self._work, self._knapsack.limits
        first, end = work.first[group : group + 2].tolist()
        tables = work.inner[work.offset[group] : work.offset[group + 1]]
        best = tables.reshape(end - first + 1, work.layers[group], -1)[:, -1]
        stack: list[tuple[Filling, int, int, float]] = [
            ((), cells, 0, 0.0)
            for cells in np.flatnonzero(best[0] > threshold).tolist()
            if cells >= work.least[group]
        ]
        while stack and not deadline.passed:
            filling, cells, width, value = stack.pop()
            if cells == 0 and value > threshold and width >= max(1, work.low[group]):
                yield filling
            if len(filling) == work.max_widths[group]:
                continue
            knives = work.max_items[group] - sum(count for _, count in filling)
            for item in range(filling[-1][0] + 1 if filling else first, end):
                if value + best[item - first, cells] <= threshold:
                    break
                fitting = (work.high[group] - width) // work.width[item]
                for count in range(1, min(limits[item], knives, fitting) + 1):
                    left, worth = (
                        cells - count * work.size[item],
                        value + count * self._values[item],
                    )
                    if left >= 0 and worth + best[item - first + 1, left] > threshold:
                        wider = width + count * work.width[item]
                        stack.append(((*filling, (item, count)), left, wider, worth))
