"""Chooses the cuts for long runs of LPs on one model."""

import threading

import numpy as np

from millplan_optim.kernels import Floats
from millplan_steelmaking.common.solver.proof.matrix import Constraint, Sums
from millplan_steelmaking.common.solver.proof.model import BookModel
from millplan_steelmaking.common.solver.tuning import TUNING

_TRACE = 1e-3
_LEAST_EXCESS = 1e-3
_MOST_TERMS = 1_000_000


class CutPool:
    """The cuts that any node has found. Several threads may use it."""

    def __init__(self) -> None:
        self._known: list[Constraint] = []
        self._sums, self._highs = Sums(), np.zeros(0)
        self._lock = threading.Lock()

    def broken_by(self, point: Floats) -> list[Constraint]:
        with self._lock:
            excess = self._sums.values(point) - self._highs
            worst = np.argsort(-excess)[: TUNING.most_recalled]
            return [self._known[index] for index in worst[excess[worst] > 10 * _LEAST_EXCESS]]

    def add(self, cuts: list[Constraint]) -> None:
        with self._lock:
            if len(self._sums.entries()[0]) > _MOST_TERMS:
                cuts = self._known[len(self._known) // 2 :] + cuts
                self._known, self._sums, self._highs = [], Sums(), np.zeros(0)
            self._known += cuts
            self._sums.extend(cuts)
            self._highs = np.append(self._highs, [cut.high for cut in cuts])


class Separator:
    """Cuts off a blend of one LP's latest points, and recalls cuts that it lacks.

    An LP dodges a cut by moving a little steel to a like slot. A cut that the blend breaks
    covers all the slots that it has lately tried.
    """

    def __init__(self, model: BookModel, pool: CutPool) -> None:
        self._model, self._pool = model, pool
        self._blend: Floats | None = None

    def cuts(self, point: Floats) -> list[Constraint]:
        """Empty only if the model finds no cut for the point either."""
        earlier = point if self._blend is None else self._blend
        self._blend = TUNING.blend_memory * earlier + (1 - TUNING.blend_memory) * point
        self._blend[self._blend < _TRACE] = 0
        recalled = self._pool.broken_by(point)
        if len(recalled) >= TUNING.enough_recalled:
            return recalled
        fresh = [cut for cut in self._model.cuts(self._blend) if cut.excess(point) > _LEAST_EXCESS]
        if len(fresh) < TUNING.enough_cuts:
            fresh += self._model.cuts(point)
        cuts = list({_identity(cut): cut for cut in [*fresh, *recalled]}.values())
        self._pool.add([cut for cut in cuts if cut not in recalled])
        return cuts


def _identity(cut: Constraint) -> tuple[bytes, bytes]:
    return cut.columns.tobytes(), cut.coefficients.tobytes()
