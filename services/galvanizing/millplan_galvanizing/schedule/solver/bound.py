"""What any prices prove: the Lagrangian bound.

Every schedule makes the book's worth at those prices, and no team earns more in an hour than its
stretch's ceiling. So no schedule ends before the ceilings add up to that worth.
"""

import math
from dataclasses import dataclass

import numpy as np

from millplan_galvanizing.schedule.solver.data import Book, Stretch
from millplan_optim.kernels import Floats

_NOISE = 1e-10


@dataclass(frozen=True)
class DualValues:
    """Prices by wire, and by stretch a ceiling and the price of heat that came off them."""

    prices: Floats
    ceilings: Floats
    heat_prices: Floats

    def bound(self, book: Book, stretches: list[Stretch], need: Floats) -> tuple[float, Floats]:
        """The bound, and the hours that one more tonne of each wire adds to it.

        The bound is infinite if the worth is never reached. Prices prove the same at any scale,
        so they are hours only when divided by what the line earns in its last hour.
        """
        worth = float(self.prices @ need) * (1 - _NOISE)
        for stretch, ceiling, most in zip(
            stretches, self.ceilings, self._most(stretches), strict=True
        ):
            if worth <= 0:
                break
            if stretch.counted and worth <= most:
                hourly = float(ceiling * stretch.teams)
                return stretch.start + float(worth / hourly), self.prices / hourly
            worth -= most
        end = book.earliest_end if worth <= 0 else math.inf
        return end, np.zeros(len(need))

    def unmade(self, stretches: list[Stretch], need: Floats) -> float:
        """The worth that all the time there is cannot make."""
        return float(self.prices @ need) * (1 - _NOISE) - sum(self._most(stretches))

    def _most(self, stretches: list[Stretch]) -> list[float]:
        return [
            (ceiling * stretch.team_hours if ceiling > 0 else 0.0)
            + heat_price * (stretch.budget or 0.0)
            for stretch, ceiling, heat_price in zip(
                stretches, self.ceilings, self.heat_prices, strict=True
            )
        ]


def simple_bound(book: Book) -> tuple[float, Floats]:
    """What heat or channels alone prove from any release on, and its hours for a tonne."""
    line_heat = book.heat * (1 if book.shared else book.winders)
    by_heat = np.full(len(book.ids), 1 / line_heat)
    by_channels = 1 / (book.winders * book.channels * book.weight * book.high)
    latest_first = np.argsort(-book.release, kind="stable")

    def bound(prices: Floats) -> float:
        ends = book.release[latest_first] + np.cumsum((prices * book.need)[latest_first])
        return max(book.earliest_end, float(ends.max()))

    prices = max(by_heat, by_channels, key=bound)
    return bound(prices), prices
