"""Column generation over all periods at once. Its prices make the relaxation's inequalities."""

import numpy as np

from millplan_furniture.common.solver.ceiling import ceiling
from millplan_furniture.common.solver.master import GAIN
from millplan_furniture.common.solver.pricing import DEPTH, FIRST_WAY, LENGTH
from millplan_furniture.lots.solver.data import Plant
from millplan_furniture.lots.solver.model import LotModel
from millplan_furniture.lots.solver.relaxation import Inequality, no_limits, scaled_inequality
from millplan_furniture.lots.solver.stock import cost_when_empty
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints
from millplan_optim.linear import Solution

Place = tuple[int, int, int]
"""A store, a board and a period."""


def priced_inequalities(
    plant: Plant, most: Floats, lots: Ints, deadline: Deadline
) -> list[Inequality]:
    """Those that make the relaxation as strong as the pattern LP, at these lots' setups."""
    master = _Master(LotModel(plant, most, deadline, "CLP"))
    master.model.keep_setups(lots)
    while (solution := master.model.mip.solve(deadline)).outcome == "optimal":
        if not master.price(solution, TUNING.smoothing, deadline) and not master.price(
            solution, 0.0, deadline
        ):
            break
    return list(master.inequalities.values())


class _Master:
    def __init__(self, model: LotModel) -> None:
        self.model, plant = model, model.plant
        self.inequalities: dict[Place, Inequality] = {}
        self._values: dict[Place, Floats] = {}
        self._known: set[tuple[Place, bytes]] = set()
        self._places = [
            (index, board, period)
            for index, store in enumerate(plant.stores)
            for board in store.material.usable_boards
            for period in range(plant.detailed)
        ]
        dearest = max((cost_when_empty(product) for product in plant.products), default=0)
        for store, rows in zip(plant.stores, model.piece_rows, strict=True):
            # Pieces from nowhere keep the LP feasible until it has patterns.
            cost = 100 * (store.costs.unit + store.costs.cycle) + dearest
            for row in (row for today in rows for row in today):
                model.mip.add_column(cost, {row: 1})
        for place in self._places:
            self._add_singles(place)

    def price(self, solution: Solution, smoothing: float, deadline: Deadline) -> bool:
        """Says whether a column was added."""
        added = False
        for place in self._places:
            if deadline.passed:
                break
            index, board, period = place
            store = self.model.plant.stores[index]
            duals = solution.duals[self.model.piece_rows[index][period]]
            values = (store.costs.credits[board] + duals) * store.material.holds[board]
            mixed = smoothing * self._values.get(place, values) + (1 - smoothing) * values
            self._values[place] = mixed = np.maximum(mixed, 0)
            most, counts, _ = ceiling(store.material, board, mixed, no_limits(store))
            if most > 0:
                self.inequalities[place] = scaled_inequality(index, board, mixed, most, period)
            cost, terms = self._column(place, counts)
            worth = sum(solution.duals[row] * each for row, each in terms.items())
            if worth - cost > 100 * GAIN * store.costs.unit:
                added |= self._add(place, counts)
        return added

    def _add_singles(self, place: Place) -> None:
        """A board of one piece alone, for each piece: it gives the first prices their scale."""
        material = self.model.plant.stores[place[0]].material
        for frame in (frame for frame in material.frames if frame.board == place[1]):
            for length, depth, way in frame.singles[:, [LENGTH, DEPTH, FIRST_WAY]].tolist():
                counts = np.zeros(len(material.pieces), dtype=np.int64)
                counts[way // 2] = (frame.along // length) * (frame.across // depth)
                self._add(place, counts)

    def _add(self, place: Place, counts: Ints) -> bool:
        if (key := (place, counts.tobytes())) in self._known:
            return False
        self._known.add(key)
        self.model.mip.add_column(*self._column(place, counts))
        return True

    def _column(self, place: Place, counts: Ints) -> tuple[float, dict[int, float]]:
        index, board, period = place
        model, store = self.model, self.model.plant.stores[index]
        stack, rows = store.material.stacks[board], model.piece_rows[index][period]
        terms = {rows[piece]: float(counts[piece]) for piece in counts.nonzero()[0]}
        terms[model.board_rows[index][board]] = 1
        terms[model.saw_rows[period]] = store.least_minutes(board)[0] / stack
        waste = max(0.0, store.costs.boards[board] - store.costs.credits[board].dot(counts))
        return waste + store.costs.cycle / stack, terms
