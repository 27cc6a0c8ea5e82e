"""Chooses the cuts for a long run of LPs on one model."""

import numpy as np

from millplan_optim.kernels import Floats
from millplan_steelmaking.common.solver.proof.matrix import Constraint, Sums
from millplan_steelmaking.common.solver.proof.model import BookModel

_MEMORY = 0.5
_TRACE = 1e-3
_ENOUGH_CUTS = 15
_MOST_RECALLED = 100
_LEAST_EXCESS = 1e-3
_MOST_TERMS = 3_000_000


class Separator:
    """Cuts off a blend of the latest points, and recalls cuts that the LP has dropped.

    An LP dodges a cut by moving a little steel to a like slot. A cut that the blend breaks
    covers all the slots that it has lately tried.
    """

    def __init__(self, model: BookModel) -> None:
        self._model = model
        self._blend = np.zeros(len(model.matrix.cost))
        self._known: list[Constraint] = []
        self._sums, self._highs = Sums(), np.zeros(0)

    def begin_at(self, point: Floats) -> None:
        self._blend = point

    def cuts(self, point: Floats) -> list[Constraint]:
        """Empty only if the model has no cut for the point either."""
        self._blend = _MEMORY * self._blend + (1 - _MEMORY) * point
        self._blend[self._blend < _TRACE] = 0
        recalled = self._recalled(point)
        if len(recalled) >= 2 * _ENOUGH_CUTS:
            return recalled
        fresh = [cut for cut in self._model.cuts(self._blend) if cut.excess(point) > _LEAST_EXCESS]
        if len(fresh) < _ENOUGH_CUTS:
            fresh += self._model.cuts(point)
        cuts = list({_identity(cut): cut for cut in [*fresh, *recalled]}.values())
        self._remember([cut for cut in cuts if cut not in recalled])
        return cuts

    def _recalled(self, point: Floats) -> list[Constraint]:
        excess = self._sums.values(point) - self._highs
        worst = np.argsort(-excess)[:_MOST_RECALLED]
        return [self._known[index] for index in worst[excess[worst] > 10 * _LEAST_EXCESS]]

    def _remember(self, cuts: list[Constraint]) -> None:
        if len(self._sums.entries()[0]) > _MOST_TERMS:
            cuts = self._known[len(self._known) // 2 :] + cuts
            self._known, self._sums, self._highs = [], Sums(), np.zeros(0)
        self._known += cuts
        self._sums.extend(cuts)
        self._highs = np.append(self._highs, [cut.high for cut in cuts])


def _identity(cut: Constraint) -> tuple[bytes, bytes]:
    return cut.columns.tobytes(), cut.coefficients.tobytes()
