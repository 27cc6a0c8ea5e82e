"""Finds the settings and patterns that earn most, and a ceiling on what any can earn."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from millplan_galvanizing.schedule.solver.data import Book, Pattern, Setting, Stretch, Threading
from millplan_galvanizing.schedule.solver.kernels import best_mixes, best_threading
from millplan_galvanizing.schedule.solver.pooling import Front, full_winders, promising_threadings
from millplan_galvanizing.schedule.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats


@dataclass(frozen=True)
class Priced:
    """No team earns more than `ceiling` in an hour. `columns` earn more than was asked."""

    ceiling: float
    columns: list[Setting] | list[Pattern]


class AveragePricing:
    """Under the average limit. Prices are 0 for wires that may not run in the stretch."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self.corners = full_winders(book)
        self._effort, self._thinned = 1, False

    def price(self, stretch: Stretch, prices: Floats, threshold: float) -> Priced:
        front = self.corners.front(prices, stretch.team - 1, stretch.heat, self._effort)
        self._thinned |= not front.complete
        earnings = self.with_last_winder(front, prices, stretch.heat)
        ceiling = float(earnings.max()) if front.complete else self._envelope(stretch, prices)
        # The best partners for each speed, and the best speed for each choice of partners.
        pairs = {*enumerate(earnings.argmax(axis=1).tolist())}
        pairs.update((speed, row) for row, speed in enumerate(earnings.argmax(axis=0).tolist()))
        good = sorted((pair for pair in pairs if earnings[pair] > threshold), key=earnings.item)
        settings = [self._setting(front, *pair) for pair in reversed(good)]
        return Priced(ceiling, list(dict.fromkeys(settings)))

    def try_harder(self) -> bool:
        helps = self._thinned and self._effort == 1
        self._effort = TUNING.front_growth
        return helps

    def with_last_winder(self, front: Front, prices: Floats, heat: float) -> Floats:
        """A team's earnings, by the last winder's speed and the others' choice."""
        book, left = self._book, np.maximum(0.0, heat - front.heat)
        speeds = book.top_speeds
        mixes = best_mixes(book.weight, prices, book.low, book.high, speeds, book.channels, left)
        return mixes + front.earnings

    def _setting(self, front: Front, speed: int, row: int) -> Setting:
        last = float(self._book.top_speeds[speed])
        others = [self._book.high[m].item() if m >= 0 else last for m in front.members[row]]
        return Setting(tuple(sorted([*others, last])))

    def _envelope(self, stretch: Stretch, prices: Floats) -> float:
        """What a team would earn if each channel had a speed of its own."""
        rates = self._book.weight * self._book.high
        order, one = np.argsort(rates), np.ones(len(rates))
        channels, heat = stretch.team * self._book.channels, np.array([stretch.heat])
        return best_mixes(rates[order], prices[order], one, one, one[:1], channels, heat).item()


class InstantaneousPricing:
    """Under the instantaneous limit, with an effort that grows on demand."""

    def __init__(self, book: Book, deadline: Deadline) -> None:
        self._book, self._deadline = book, deadline
        self._average = AveragePricing(book)
        self._nodes, self._choices = TUNING.first_nodes, TUNING.first_choices
        self._effort = 1
        # Within one of these ranges of speed, the same wires can run.
        ends = np.unique(np.append(book.low, book.high)).tolist()
        touching = np.intersect1d(book.low, book.high).tolist()
        self._ranges = [*pairwise(ends), *((speed, speed) for speed in touching)]

    def price(self, stretch: Stretch, prices: Floats, threshold: float) -> Priced:
        corners = self._average.corners
        if stretch.team > 1 and self._effort > 1:
            size = self._nodes // TUNING.nodes_per_corner
            corners = promising_threadings(
                self._book, stretch, prices, threshold, size, self._deadline
            )
        front = corners.front(prices, stretch.team - 1, stretch.heat, self._effort)
        ceilings = self._average.with_last_winder(front, prices, stretch.heat).max(axis=0)
        patterns: list[Pattern] = []
        for row in np.argsort(-ceilings)[: self._choices].tolist():
            if ceilings[row] <= threshold or self._deadline.passed:
                break
            others = [corners.threadings[m] for m in front.members[row] if m >= 0]
            left, wanted = max(0.0, stretch.heat - front.heat[row]), threshold - front.earnings[row]
            ceiling, found = self._threadings(prices, left, max(0.0, wanted))
            ceilings[row] = min(ceilings[row], front.earnings[row] + ceiling)
            if stretch.team == 1:
                found += self._more_threadings(prices, left, wanted, found)
            patterns += [tuple(sorted([*others, threading])) for threading in found]
            if wanted < 0:
                patterns.append(tuple(sorted(others)))
        if stretch.team == 1:
            return Priced(float(ceilings.max()), patterns)
        ceiling = self._average.price(stretch, prices, np.inf).ceiling
        if corners.complete and front.complete:
            # The corners that were left out earn up to `threshold`.
            ceiling = min(ceiling, max(threshold, float(ceilings.max())))
        return Priced(ceiling, patterns)

    def try_harder(self) -> bool:
        if self._nodes >= TUNING.most_nodes:
            return False
        self._nodes *= 10
        self._choices *= 10
        self._effort = TUNING.front_growth
        self._average.try_harder()
        return True

    def _threadings(
        self, prices: Floats, heat: float, threshold: float
    ) -> tuple[float, list[Threading]]:
        """A ceiling for one winder, and its best threading in each range of speeds."""
        book, highest, found = self._book, 0.0, []
        chosen = np.zeros(book.channels, dtype=np.int64)
        wires = book.weight, prices, book.low, book.high
        for slow, fast in self._ranges:
            nodes = 0 if self._deadline.passed else self._nodes
            speed, ceiling = best_threading(
                *wires, slow, fast, heat, threshold, 1e-9, nodes, chosen
            )
            highest = max(highest, ceiling)
            if speed > 0:
                found.append((speed, tuple(wire for wire in chosen.tolist() if wire >= 0)))
        return highest, found

    def _more_threadings(
        self, prices: Floats, heat: float, threshold: float, found: list[Threading]
    ) -> list[Threading]:
        """Threadings that do without the main wire of each so far. They save the master rounds."""
        prices, more = prices.copy(), list[Threading]()
        for _ in range(TUNING.more_threadings):
            if not found:
                break
            prices[[max(wires, key=wires.count) for _, wires in found]] = 0.0
            _, found = self._threadings(prices, heat, threshold)
            more += found
        return more
