"""What all winders of a team but one can do together.

With one heat limit over a team, some best choice has all winders but one at a corner: idle, or
under the average limit full of one wire at its top speed, or under the instantaneous limit at the
lowest or highest speed of its wires. The last winder takes the heat that those leave.
"""

from dataclasses import dataclass

import numpy as np

from millplan_galvanizing.schedule.solver.data import Book, Stretch, Threading
from millplan_galvanizing.schedule.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints

_HALVINGS = 40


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
    """Threadings of one winder, to be combined. If `complete`, no best choice needs another."""

    def __init__(self, book: Book, threadings: list[Threading], complete: bool) -> None:
        self.threadings, self.complete = threadings, complete
        sizes = np.array([len(wires) for _, wires in threadings], dtype=np.int64)
        self._owner = np.repeat(np.arange(len(threadings)), sizes)
        self._wire = np.array([w for _, wires in threadings for w in wires], dtype=np.int64)
        speeds = np.array([speed for speed, _ in threadings])
        self._rate = book.weight[self._wire] * speeds[self._owner]
        self._heat = np.bincount(self._owner, self._rate).astype(np.float64)

    def front(self, prices: Floats, winders: int, heat: float, effort: int = 1) -> Front:
        """The best choices for so many winders, from the coolest to the hottest."""
        if winders == 0 or not self.threadings:
            return Front(np.zeros(1), np.zeros(1), np.zeros((1, 0), dtype=np.int64), True)
        earnings = np.bincount(self._owner, self._rate * prices[self._wire]).astype(np.float64)
        useful = np.flatnonzero(earnings > 0)
        one = _with_idle(self._heat[useful], earnings[useful], useful)
        size = effort * TUNING.front_size // winders**2 + TUNING.whole_front
        return _repeated(
            one, winders, heat, size if winders == 1 else min(size, TUNING.largest_front)
        )


def full_winders(book: Book) -> Corners:
    """Every corner under the average limit, and a few of those under the instantaneous one."""
    tops = enumerate(book.high.tolist())
    return Corners(book, [(speed, (wire,) * book.channels) for wire, speed in tops], complete=False)


def promising_threadings(
    book: Book, stretch: Stretch, prices: Floats, threshold: float, size: int, deadline: Deadline
) -> Corners:
    """The corners that a team needs to earn above `threshold` under the instantaneous limit.

    With a price on heat, a team earns at most the price of all its heat plus the best net earnings
    in every channel. That is `slack` above `threshold`, so no winder may lose more than that.
    Of each speed's threadings at most `size` are kept.
    """
    heat_price = _heat_price(book, stretch, prices)
    net = book.weight * (prices - heat_price)
    best = max(0.0, (net * book.high).max())
    slack = (heat_price * stretch.heat + stretch.team * book.channels * best) * (
        1 + 1e-9
    ) - threshold
    threadings: list[Threading] = []
    complete = True
    for speed in np.unique(np.append(book.low[book.low > 0], book.high)).tolist():
        if deadline.passed:
            return Corners(book, threadings, complete=False)
        wires = np.flatnonzero(book.runs_at(speed) & (prices > 0))
        best_here = (speed * net[wires]).max(initial=0.0)
        room = slack - book.channels * (best - best_here)
        wires = wires[best_here - speed * net[wires] <= room]
        if speed in book.low[wires] or speed in book.high[wires]:
            rates = speed * book.weight[wires]
            one = _with_idle(rates, rates * prices[wires], wires)
            most = min(
                size, TUNING.largest_front**2 // (len(wires) * book.channels) + TUNING.whole_front
            )
            front = _repeated(one, book.channels, stretch.heat, most)
            loss = book.channels * best - (front.earnings - heat_price * front.heat)
            front = front.only(np.flatnonzero(loss <= slack))
            complete &= front.complete
            rows = (sorted(w for w in row if w >= 0) for row in front.members.tolist())
            threadings += [(speed, tuple(row)) for row in rows if row]
    return Corners(book, list(dict.fromkeys(threadings)), complete)


def _heat_price(book: Book, stretch: Stretch, prices: Floats) -> float:
    """The price of heat at which the best wire, in all channels, just stops being too hot."""
    rates, share = book.weight * book.high, stretch.heat / (stretch.team * book.channels)
    low, high = 0.0, float(prices.max())
    for _ in range(_HALVINGS):
        heat_price = (low + high) / 2
        too_hot = rates[np.argmax(rates * (prices - heat_price))] > share
        low, high = (heat_price, high) if too_hot else (low, heat_price)
    return high


def _with_idle(heat: Floats, earnings: Floats, members: Ints) -> Front:
    members = np.append(-1, members)[:, None]
    return Front(np.append(0.0, heat), np.append(0.0, earnings), members, complete=True)


def _repeated(one: Front, times: int, heat: float, size: int) -> Front:
    """The best ways to choose so many times from `one`."""
    one = front = _pruned(one, heat, size)
    for _ in range(times - 1):
        front = _combined(front, one, heat, size)
    return front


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
    if len(rows) > TUNING.whole_front:
        # Sums of the same terms in another order differ in their last digits.
        earnings = np.rint(front.earnings[rows] / (front.earnings[rows].max() or 1.0) * 1e12)
        rows = rows[np.append(True, earnings[1:] > np.maximum.accumulate(earnings)[:-1])]
    if len(rows) <= size:
        return front.only(rows)
    return front.only(rows[np.linspace(0, len(rows) - 1, size).astype(np.int64)], complete=False)
