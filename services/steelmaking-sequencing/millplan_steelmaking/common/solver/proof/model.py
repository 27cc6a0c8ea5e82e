"""The relaxed model of a whole book."""

import random

from millplan_optim.kernels import Floats
from millplan_steelmaking.common.solver.data import Book, Draft, DraftHeat
from millplan_steelmaking.common.solver.proof.chaining import Chaining
from millplan_steelmaking.common.solver.proof.filling import Filling
from millplan_steelmaking.common.solver.proof.heat_cuts import heat_cuts
from millplan_steelmaking.common.solver.proof.matrix import Constraint, Matrix


class BookModel:
    """Exact for heats. For casts it may let one tundish borrow life from another."""

    def __init__(self, book: Book) -> None:
        self.matrix = Matrix()
        self.matrix.fixed_cost = book.fixed_cost
        self.filling = Filling(book, self.matrix)
        periods = range(book.periods if book.chained else 0)
        self.chainings = [Chaining(self.filling, period) for period in periods]
        self.filling.keep_time([chaining.starts for chaining in self.chainings])
        self._rng = random.Random(0)

    def cuts(self, point: Floats) -> list[Constraint]:
        cuts = heat_cuts(self.filling, point, self._rng)
        for chaining in self.chainings:
            cuts += chaining.cuts(point)
        return [cut for cut in cuts if cut.excess(point) > 1e-6]

    def draft(self, point: Floats) -> Draft:
        heats = self.filling.whole_heats(point)
        if not self.chainings:
            return [[heat] for heat in heats]
        casts = [chaining.casts(point, self._rng) for chaining in self.chainings]
        return in_casts([*self.filling.book.given, *heats], casts)


def in_casts(heats: list[DraftHeat], casts_by_period: list[list[list[int]]]) -> Draft:
    """Puts heats in the places that casts of patterns hold for them."""
    waiting: dict[tuple[int, int], list[DraftHeat]] = {}
    for heat in reversed(heats):
        waiting.setdefault((heat.pattern, heat.period), []).append(heat)
    return [
        [waiting[pattern, period].pop() for pattern in cast]
        for period, casts in enumerate(casts_by_period)
        for cast in casts
    ]
