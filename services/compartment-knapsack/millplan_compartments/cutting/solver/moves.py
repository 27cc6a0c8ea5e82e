"""Changes to which coils a plan cuts. Refits then mend the groups that they upset."""

import numpy as np

from millplan_compartments.cutting.solver.data import Book, Remainder
from millplan_compartments.cutting.solver.floor import SLOTS, Floor
from millplan_optim.kernels import Bools, Floats, Ints

_RESERVE = 0.02
"""The surplus, in strips, that refits leave an item at best."""


class Moves:
    """Each returns None where its random choice turns out to be impossible."""

    def __init__(self, book: Book, start: Remainder, rng: np.random.Generator) -> None:
        self._book, self._available, self._rng = book, start.available, rng

    def exchange(self, floor: Floor, group: int) -> tuple[Floor, list[int]] | None:
        """Moves a coil or a half to another stock or cut. Also returns the groups concerned."""
        rng = self._rng
        if len(floor.coils) == 0:
            return None
        piece = self._piece(floor, group)
        stock, coils, slots = floor.stock[piece], floor.coils[piece], floor.slots[piece]
        choice = rng.random()
        amount = min(coils, float(self._book.step[stock]) if choice < 0.3 else 1.0)
        rest, upset = self._less(floor, piece, amount), slots
        if coils % 1 or (self._book.pattern_cost and choice < 0.7):
            other = self._partner(rest, slots, amount)
            if other is not None and rng.random() < 0.8:
                upset = np.append(slots, rest.slots[other])
                return self._checked(self._less(rest, other, -amount), upset)
        if amount == coils or rng.random() < 0.5:
            stock, slots = self._restocked(floor, piece, amount)
            if stock == floor.stock[piece] and amount == coils:
                return None
        return self._checked(rest.with_piece(stock, amount, slots), upset)

    def balance(self, floor: Floor, loose: Bools) -> tuple[Floor, list[int]] | None:
        """Adds or takes away a coil of mostly loose groups, if their total is that far off."""
        book, off = self._book, float(floor.need[loose].sum())
        if len(floor.coils) == 0:
            return None
        settled = (np.bincount(book.group, ~loose) > 0)[floor.compartments.group[floor.slots]]
        rank = (settled & (floor.slots > 0)).sum(1) + 1.2 * self._rng.random(len(floor.coils))
        piece = int(np.argmin(rank - 0.5 * (floor.coils % 1 > 0)))
        stock, slots = floor.stock[piece], floor.slots[piece]
        amount = float(floor.coils[piece] % 1 or 1.0)
        if abs(off) < 0.55 * amount * book.density[stock] * book.room[stock]:
            return None
        if off > 0 and amount == 1 and not book.pattern_cost:
            return self._checked(floor.with_piece(stock, amount, slots), slots)
        return self._checked(self._less(floor, piece, amount if off < 0 else -amount), slots)

    def save_weight(self, floor: Floor) -> Floor | None:
        """Takes a coil or a half away, if there is that much surplus and idle width."""
        book = self._book
        if len(floor.coils) == 0:
            return None
        spare = float(floor.idle @ floor.mass - floor.need.sum())
        spare -= _RESERVE * float(book.width.sum() * book.density.mean())
        amount = book.step[floor.stock]
        weight = amount * book.density[floor.stock] * book.room[floor.stock]
        surplus = np.bincount(book.group, -floor.need)[floor.compartments.group[floor.slots]]
        held = floor.slots > 0
        appeal = (surplus * held).sum(1) / np.maximum(1, held.sum(1)) + floor.idle * floor.mass
        appeal = np.maximum(appeal, 1e-9) * self._rng.uniform(0.5, 1, len(appeal))
        appeal *= np.where(floor.coils % 1, 4, 1) * (weight <= spare)
        piece = int(np.argmax(appeal))
        return self._less(floor, piece, amount[piece]) if appeal[piece] > 0 else None

    def add_weight(self, floor: Floor) -> Floor | None:
        """Adds a coil or a half with a compartment for an item that is short."""
        book, every, rng = self._book, floor.compartments, self._rng
        item = int(np.argmax(floor.need * rng.uniform(0.5, 1, len(floor.need))))
        group = int(book.group[item])
        if floor.need[item] <= book.slack[item] or item not in every.items.get(group, ()):
            return None
        numbers = every.numbers[group]
        numbers = numbers[every.counts[numbers, np.searchsorted(every.items[group], item)] > 0]
        left = self._left(floor) >= book.step
        holders = np.flatnonzero(np.isin(floor.slots, numbers).any(1) & left[floor.stock])
        if len(holders):
            piece = rng.choice(holders)
            stock, slots = floor.stock[piece], floor.slots[piece]
        elif len(choices := np.argwhere(every.accepted[:, numbers] & left[:, None])):
            stock, place = rng.choice(choices)
            slots = np.array([numbers[place]] + [0] * (SLOTS - 1))
        else:
            return None
        return floor.with_piece(stock, float(book.step[stock]), slots)

    def _piece(self, floor: Floor, group: int) -> int:
        """Likelier for being a half or a short run, of rare stock, or for holding the group."""
        holds = (floor.compartments.group[floor.slots] == group).any(1)
        weights = (0.02 + holds) / floor.coils**2 / np.bincount(floor.stock)[floor.stock] ** 0.7
        return int(self._rng.choice(len(weights), p=weights / weights.sum()))

    def _partner(self, floor: Floor, slots: Ints, amount: float) -> int | None:
        """A piece that can take on the amount, with groups like those in `slots` if possible."""
        fits = amount % self._book.step[floor.stock] == 0
        if not self._book.pattern_cost:
            fits &= floor.coils % 1 > 0
        groups = floor.compartments.group
        strangers = (~np.isin(groups[floor.slots], groups[slots])).sum(1)
        rank = np.where(fits, strangers + 1.5 * self._rng.random(len(fits)), np.inf)
        return int(np.argmin(rank)) if fits.any() else None

    def _restocked(self, floor: Floor, piece: int, amount: float) -> tuple[int, Ints]:
        """A stock that takes the piece's compartments, and as many of them as fit it."""
        book, every = self._book, floor.compartments
        slots = self._rng.permutation(floor.slots[piece])
        takes = every.accepted[:, slots].all(1) & (amount % book.step == 0)
        takes &= self._left(floor) >= amount
        takes[floor.stock[piece]] = not takes.any() or takes.sum() == takes[floor.stock[piece]]
        stock = int(self._rng.choice(np.flatnonzero(takes)))
        return stock, -np.sort(-slots * (every.width[slots].cumsum() <= book.room[stock]))

    def _less(self, floor: Floor, piece: int, amount: float) -> Floor:
        rest, coils = floor.without(np.array([piece])), float(floor.coils[piece] - amount)
        return rest.with_piece(floor.stock[piece], coils, floor.slots[piece]) if coils else rest

    def _left(self, floor: Floor) -> Floats:
        return self._available - np.bincount(floor.stock, floor.coils, len(self._available))

    def _checked(self, floor: Floor, upset: Ints) -> tuple[Floor, list[int]] | None:
        groups = self._rng.permutation(floor.compartments.group[upset[upset > 0]])
        return (floor, groups.tolist()) if (self._left(floor) >= 0).all() else None
