"""A book as the search sees it: arrays, with lengths in micrometres and prices for each kg.

Slitters, periods, coils and orders are numbered from 0, in the problem's sequence.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from millplan_optim.kernels import Bools, Floats, Ints

GRAM = 0.001
"""Weights are checked to this many kg."""
UNLIMITED = 1e15
"""Stands for no limit on kg or minutes. It is finite, so that differences stay numbers."""
STRICT, LOOSE = 0, 1
"""A limit as it is written, and with its gram of tolerance."""


class Amounts(NamedTuple):
    """What is open in a book, or what some runs take of that. All but `flat` are views of it."""

    flat: Floats
    lack: Floats
    """By order and period: its need, less what it has by that period's end."""
    room: Floats
    """By order: what it may still get."""
    stock: Floats
    """By coil, in kg."""
    minutes: Floats
    """By slitter and period."""

    def like(self, flat: Floats) -> "Amounts":
        """The same views of other numbers."""
        orders = self.lack.size + self.room.size
        lack, room = flat[: self.lack.size].reshape(self.lack.shape), flat[self.lack.size : orders]
        stock, minutes = flat[orders : orders + self.stock.size], flat[orders + self.stock.size :]
        return Amounts(flat, lack, room, stock, minutes.reshape(self.minutes.shape))

    def zeros(self) -> "Amounts":
        return self.like(np.zeros(len(self.flat)))


class Prices(NamedTuple):
    """The book's true prices, or shadow prices in their place.

    An order's need is charged as if all of its kg earned `delivered`, and each kg that it lacks
    paid that back. So shortage and lateness are one thing: a price on what a period's end lacks.
    """

    lack: Floats
    delivered: Floats
    steel: Floats
    minutes: Floats
    setting: float
    cross_cut: float
    part: float


class Route(NamedTuple):
    """The coils of one steel and width on one slitter, and the orders that they can serve there."""

    number: int
    slitter: int
    thickness: int
    coils: Ints
    orders: Ints
    widths: Ints
    """By the route's order, like the next three."""
    shares: Floats
    """One strip's share of a run's weight."""
    lightest: Floats
    heaviest: Floats
    """`STRICT` and `LOOSE` limits on one piece's weight across the whole coil."""
    least_fill: int
    most_fill: int
    max_strips: int
    max_pieces: int
    min_part: float
    """`UNLIMITED` if coils are slit whole."""
    run_minutes: float
    setting_minutes: float
    cross_cut_minutes: float
    minutes_per_kg: float


@dataclass(frozen=True, eq=False)
class Group:
    """Routes that share no coil and no order with the rest of the book."""

    routes: list[Route]
    orders: Ints
    coils: Ints

    @classmethod
    def of(cls, routes: list[Route]) -> "Group":
        orders = np.unique(np.concatenate([route.orders for route in routes]))
        return cls(routes, orders, np.unique(np.concatenate([route.coils for route in routes])))


@dataclass(frozen=True, eq=False)
class Book:
    routes: list[Route]
    groups: list[Group]
    """As small as they can be."""
    group_of: list[Group]
    """By route."""
    sections: list[Group]
    """Unions of groups that share no minutes either. Each gets a bound of its own."""
    amounts: Amounts
    prices: Prices
    lack_prices: Floats
    """As in `prices`, and the gram that a required order may lack earns nothing for being ahead."""
    required: Bools
    """By order: whether its need must be met."""
    offset: float
    setting_markup: float
    """What the heuristics add to the price of a setting."""

    def groups_in(self, section: Group) -> list[Group]:
        return list(dict.fromkeys(self.group_of[route.number] for route in section.routes))

    def is_limited(self, route: Route) -> bool:
        return bool(self.amounts.minutes[route.slitter, 0] < UNLIMITED)
