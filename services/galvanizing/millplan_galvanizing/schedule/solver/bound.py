"""What any prices prove: the Lagrangian bound.

Every schedule makes the book's worth at those prices, and no team earns more in an hour than its
stretch's ceiling. So no schedule ends before the ceilings add up to that worth. Ceilings are net
of what late tonnes cost, so a schedule that ends sooner pays the rest of the worth as lateness.
"""

import math
from collections.abc import Iterator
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
        ends = [(math.inf, np.zeros(len(need)))]
        for stretch, ceiling, most in zip(
            stretches, self.ceilings, self._most(stretches), strict=True
        ):
            if worth <= 0:
                break
            if stretch.counted:
                ends += self._ends_in(stretch, ceiling, worth, most, book.late_price, need)
            worth -= most
        if worth <= 0 and len(ends) == 1:
            ends.append((book.earliest_end, np.zeros(len(need))))
        objective, marginal = min(ends, key=lambda end: end[0])
        return objective + book.pinned_lateness, marginal

    def _ends_in(
        self,
        stretch: Stretch,
        ceiling: float,
        worth: float,
        most: float,
        late_price: Floats,
        need: Floats,
    ) -> Iterator[tuple[float, Floats]]:
        """End plus lateness is linear within a stretch, so it is least at one of these points."""
        hourly, all_late = float(ceiling * stretch.teams), float(late_price @ need)
        if worth <= most:
            yield stretch.start + worth / hourly, self.prices / hourly
        if worth <= all_late:
            yield stretch.start + worth, self.prices
        elif worth - all_late <= most:
            marginal = (self.prices - late_price) / hourly + late_price
            yield stretch.start + (worth - all_late) / hourly + all_late, marginal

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
    # What a wire cannot make in time with the whole line to itself is late in any schedule.
    in_time = (book.soft_due - book.release).clip(min=0) / np.maximum(by_heat, by_channels)
    late = (book.need - in_time).clip(min=0)
    lateness = book.pinned_lateness + float(book.late_price @ late)
    return bound(prices) + lateness, prices + book.late_price * (late > 0)
