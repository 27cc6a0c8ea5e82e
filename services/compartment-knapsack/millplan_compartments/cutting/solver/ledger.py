"""What the walk over plans takes a plan to cost, while some items are off their demand."""

import numpy as np

from millplan_compartments.cutting.solver.data import Book
from millplan_compartments.cutting.solver.floor import Floor
from millplan_optim.kernels import Floats, Ints

_FAULT, _FAULT_SLOPE = 0.4, 2.0
"""A fault costs this share of a strip, and this multiple of each kg that it is off."""
_URGING = 0.03
_SPRING = 0.003
"""The share by which a loose item's price moves for each strip that it is off."""
_POOL = 0.08
"""The spring on the loose items' sum, as a share of each one's own."""
_LEARNING = 0.005
_RECOVERED = 0.25
"""Surplus that is passed to another group is charged only this share: it may yet save a coil."""


class Ledger:
    """A settled item pays for its surplus, and for a fault if it is outside its limits.

    A loose item is only held near its demand, by a price and a spring. Its group is a bank with
    which the settled ones can trade width without having to leave it exact.
    """

    def __init__(self, book: Book) -> None:
        self._book, self._items = book, np.arange(len(book.width))
        self._material = _material_cost(book)
        self.kg_cost = book.surplus_price + self._material
        self.strip_kg = float(book.width.mean() * book.density.mean())
        self.strip_cost = self.kg_cost * self.strip_kg
        """What one strip too many costs: the unit of the search's settings."""
        self.loose = np.zeros(len(book.width), dtype=np.bool_)
        self._urgency = np.ones(len(book.width))
        self._prices = np.full(len(book.width), self._material)

    def energy(self, floor: Floor) -> float:
        need = floor.need[self.loose]
        spring = (
            0.5 * _SPRING * self.kg_cost / self.strip_kg * (need @ need + _POOL * need.sum() ** 2)
        )
        bank = self._prices[self.loose] @ need + spring - self._book.surplus_cost(need)
        return floor.cost() + float(bank + self.faults(floor).sum())

    def faults(self, floor: Floor) -> Floats:
        return self.fault_costs(-floor.need, self._items) * ~self.loose

    def fault_costs(self, surplus: Floats, items: Ints, blur: Floats | float = 0.0) -> Floats:
        book = self._book
        outside = np.maximum(-surplus - book.slack[items], surplus - book.allowance[items]) - blur
        cost = _FAULT * self.strip_cost + _FAULT_SLOPE * self.kg_cost * outside
        return np.where(outside > 0, self._urgency[items] * cost, 0.0)

    def worth(self, need: Floats, focus: Ints) -> Floats:
        """What a refit of the items in `focus` takes one more kg of each item to be worth."""
        strips = np.clip(need / self.strip_kg, -4, 4)
        strips[focus] = 0.0
        if self.loose.any():
            strips += _POOL * need[self.loose].sum() / self.strip_kg
            return self._prices + _SPRING * self.kg_cost * strips
        base = self._material - _RECOVERED * self._book.surplus_price
        return base + _SPRING * self.kg_cost * strips

    def learn(self, floor: Floor) -> None:
        """Faults that persist get dearer, and loose items that stay short gain in price."""
        self._urgency = 1 + 0.99 * (self._urgency - 1) + _URGING * (self.faults(floor) > 0)
        if self.loose.any():
            strips = np.clip(floor.need[self.loose] / self.strip_kg, -4, 4)
            self._prices[self.loose] += (
                _LEARNING * _SPRING * self.kg_cost * (strips - strips.mean())
            )


def _material_cost(book: Book) -> float:
    """Roughly what coil and rolling cost for a kg of strip. Never zero: it sets the scale."""
    weight = book.density * np.maximum(1, book.room)
    rolling = (book.group_cost / np.maximum(1, book.groups.high)).mean() / book.density.mean()
    waste = (book.waste_price / book.density).mean()
    floor = 0.25 * waste - book.surplus_price + 0.2 * book.pattern_cost / weight.mean()
    return max(float(np.median(book.stock_cost / weight) + rolling), floor, 1e-12)
