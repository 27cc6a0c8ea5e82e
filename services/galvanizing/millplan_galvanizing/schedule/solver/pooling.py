"""What all winders of a team but one can do together.

With one heat limit over a team, some best choice has all winders but one at a corner: idle, or
under the average limit full of one wire at its top speed, or under the instantaneous limit at the
lowest or highest speed of its wires. The last winder takes the heat that those leave.
"""

from dataclasses import dataclass

import numpy as np

from millplan_galvanizing.schedule.solver.data import Book, Threading
from millplan_optim.kernels import Floats, Ints

_KEPT_WHOLE = 64
"""A front this small keeps its dominated choices: they give the master a wider choice."""
_FRONT_SIZE = 4000
"""Shared between the winders of a team."""
_LARGEST_FACTOR = 1200
"""Combining two fronts takes time and memory as the product of their sizes."""


@dataclass(frozen=True)
class Front:
    """Choices for several winders. Each row of `members` holds indexes of corners, -1 for idle."""

    heat: Floats
    earnings: Floats
    members: Ints
    complete: bool

    def only(self, rows: Ints, complete: bool = True) -> "Front":
        whole = self.complete and complete
        return Front(self.heat[rows], self.earnings[rows], self.members[rows], whole)


class Corners:
    """Threadings of one winder, to be combined."""

    def __init__(self, book: Book, threadings: list[Threading]) -> None:
        self.threadings = threadings
        self._owner = np.repeat(np.arange(len(threadings)), [len(w) for _, w in threadings])
        self._wire = np.array([wire for _, wires in threadings for wire in wires])
        speeds = np.array([speed for speed, _ in threadings])
        self._rate = book.weight[self._wire] * speeds[self._owner]
        self._heat = np.bincount(self._owner, self._rate)

    def front(self, prices: Floats, winders: int, heat: float, effort: int = 1) -> Front:
        """The best choices for so many winders, from the coolest to the hottest."""
        front = Front(np.zeros(1), np.zeros(1), np.zeros((1, 0), dtype=np.int64), True)
        if winders == 0:
            return front
        earnings = np.bincount(self._owner, self._rate * prices[self._wire])
        useful = np.flatnonzero(earnings > 0)
        one = Front(
            np.append(0.0, self._heat[useful]),
            np.append(0.0, earnings[useful]),
            np.append(-1, useful)[:, None],
            True,
        )
        size = effort * _FRONT_SIZE // winders**2 + _KEPT_WHOLE
        size = size if winders == 1 else min(size, _LARGEST_FACTOR)
        one = front = _pruned(one, heat, size)
        for _ in range(winders - 1):
            front = _combined(front, one, heat, size)
        return front


def full_winders(book: Book) -> Corners:
    """Every corner under the average limit."""
    tops = enumerate(book.high.tolist())
    return Corners(book, [(speed, (wire,) * book.channels) for wire, speed in tops])


def all_threadings(book: Book, most: int) -> Corners | None:
    """Every corner under the instantaneous limit, unless more than `most` threadings exist."""
    found: list[tuple[tuple[int, ...], float, float, float]] = [((), 0.0, 0.0, np.inf)]
    windows = zip(book.weight.tolist(), book.low.tolist(), book.high.tolist(), strict=True)
    for wire, (weight, low, high) in enumerate(windows):
        for wires, load, slow, fast in list(found):
            slow, fast = max(slow, low), min(fast, high)
            for count in range(1, book.channels - len(wires) + 1):
                if slow > fast or (load + count * weight) * slow > book.heat * (1 + 1e-12):
                    break
                found.append((wires + (wire,) * count, load + count * weight, slow, fast))
            if len(found) > most:
                return None
    ends = [(speed, wires) for wires, _, *speeds in found[1:] for speed in set(speeds) if speed > 0]
    return Corners(book, ends)


def _combined(front: Front, one: Front, heat: float, size: int) -> Front:
    heats = np.add.outer(front.heat, one.heat).ravel()
    earnings = np.add.outer(front.earnings, one.earnings).ravel()
    pairs = Front(heats, earnings, np.arange(len(heats)), front.complete and one.complete)
    pairs = _pruned(pairs, heat, size)
    old, new = np.divmod(pairs.members, len(one.heat))
    members = np.hstack([front.members[old], one.members[new]])
    return Front(pairs.heat, pairs.earnings, members, pairs.complete)


def _pruned(front: Front, heat: float, size: int) -> Front:
    rows = np.flatnonzero(front.heat <= heat * (1 + 1e-12))
    rows = rows[np.argsort(front.heat[rows], kind="stable")]
    if len(rows) > _KEPT_WHOLE:
        earnings = front.earnings[rows]
        rows = rows[np.append(True, earnings[1:] > np.maximum.accumulate(earnings)[:-1])]
    if len(rows) <= size:
        return front.only(rows)
    return front.only(rows[np.linspace(0, len(rows) - 1, size).astype(np.int64)], complete=False)
