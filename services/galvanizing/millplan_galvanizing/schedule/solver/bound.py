"""What any prices prove.

Every schedule makes the book's worth at those prices, and no team earns more in an hour than its
stretch's ceiling. So no schedule ends before the ceilings add up to that worth.
"""

import math
from dataclasses import dataclass

import numpy as np

from millplan_contracts.results import Finding, finding
from millplan_galvanizing.schedule.solver.data import Book, Stretch
from millplan_galvanizing.schedule.solver.pricing import AveragePricing
from millplan_optim.kernels import Floats

_NOISE = 1e-10
_NAMED = 12


@dataclass(frozen=True)
class Valuation:
    """Prices by wire, and by stretch a ceiling and a levy that came off the prices for it."""

    prices: Floats
    ceilings: Floats
    levies: Floats

    def earliest_end(
        self, book: Book, stretches: list[Stretch], need: Floats
    ) -> tuple[float, Floats]:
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
            (ceiling * stretch.team_hours if ceiling > 0 else 0.0) + levy * (stretch.budget or 0.0)
            for stretch, ceiling, levy in zip(stretches, self.ceilings, self.levies, strict=True)
        ]


def late_wires(book: Book, stretches: list[Stretch], proof: Valuation) -> Finding:
    """Puts into words a valuation under which the book cannot be made."""
    wires = np.flatnonzero(proof.prices > 1e-9 * proof.prices.max())
    wires = wires[np.argsort(book.due[wires], kind="stable")]
    team = book.winders if book.shared else 1
    line = Stretch(0.0, 1.0, tuple(range(book.winders)), team, book.heat, counted=True)
    hourly = AveragePricing(book).quote(line, proof.prices, math.inf).ceiling * line.teams
    names = [book.ids[wire] for wire in wires]
    listed = ", ".join(f"{book.ids[w]} (due at {book.due[w]:g} h)" for w in wires[:_NAMED])
    more = f" and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
    beside = " beside the pinned runs" if book.pinned else ""
    missing = proof.unmade(stretches, book.need) / hourly
    message = (
        f"{listed}{more} cannot be made in time{beside}: "
        f"at least {missing:.4g} h of the whole line are missing"
    )
    return finding("wire_late", message, *names)
