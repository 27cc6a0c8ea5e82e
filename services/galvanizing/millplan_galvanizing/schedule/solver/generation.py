"""Column generation: first for a schedule that keeps the due hours, then for the shortest."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from millplan_galvanizing.schedule.solver.bound import DualValues
from millplan_galvanizing.schedule.solver.data import Pattern, Setting
from millplan_galvanizing.schedule.solver.master import Master
from millplan_galvanizing.schedule.solver.pricing import AveragePricing, InstantaneousPricing
from millplan_galvanizing.schedule.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_optim.linear import Solution

_GAIN = 1e-9
_SPARED = 0.99
"""The share of a quantity's tolerance that a book may use if it is impossible without."""
_SPARED_COST = 1e-3


@dataclass(frozen=True)
class Round:
    """The master's solution, and the objective of its schedule."""

    master: Master
    solution: Solution
    objective: float


class ColumnGeneration:
    """Grows a master. `proof` holds the prices that gave `bound`, or that rule out any plan."""

    def __init__(
        self,
        master: Master,
        pricing: AveragePricing | InstantaneousPricing,
        deadline: Deadline,
        guide: DualValues | None = None,
    ) -> None:
        self._guide = guide
        self.master, self._pricing, self._deadline = master, pricing, deadline
        self.bound = -math.inf
        self.marginal_h_per_t: Floats | None = None
        self.proof: DualValues | None = None
        self.impossible = False
        self.shortfall: dict[int, float] = {}
        """The tonnes by wire that the last attempt to keep the due hours left unmade."""
        self._smoothed = isinstance(pricing, InstantaneousPricing)

    def keep_due_hours(self) -> bool:
        """Drives out the tonnes that are short. False if that failed, with or without a proof."""
        master, book = self.master, self.master.book
        dated = np.flatnonzero(np.isfinite(book.due)).tolist()
        if not dated:
            return True
        master.count_time(False)
        spare = np.minimum(_SPARED * book.tolerance, book.need)
        costs = 1 / np.minimum(book.channels * book.weight * book.high, book.heat)
        add = master.programme.add_column
        spared = [add(_SPARED_COST * costs[w], {w: 1.0}, high=spare[w]) for w in dated]
        short = {wire: add(costs[wire], {wire: 1.0}) for wire in dated}
        solution = self._least_short(spared, short, book.need - spare)
        if solution is None:
            return False
        for wire, *columns in zip(dated, spared, short.values(), strict=True):
            master.need[wire] -= solution.values[columns].sum()
            master.programme.set_row_limits(wire, master.need[wire])
            for column in columns:
                master.programme.set_column_limits(column, 0.0, 0.0)
        master.count_time(True)
        return True

    def rounds(self) -> Iterator[Round]:
        """Each better solution, with `bound` kept up to date, until no column pays."""
        master = self.master
        if self._guide is not None:
            self._consider(self._guide)
        while (solution := master.solve(self._deadline)).outcome == "optimal":
            fixed = master.book.earliest_end + master.book.pinned_lateness
            latest = Round(master, solution, fixed + solution.objective)
            if self.proof is None:
                yield latest
            grown = self._grow(solution)
            yield latest
            if not grown:
                return

    def _consider(self, duals: DualValues) -> None:
        master = self.master
        bound, marginal = duals.bound(master.book, master.stretches, master.need)
        if self.bound < bound < math.inf:
            self.bound, self.marginal_h_per_t, self.proof = bound, marginal, duals

    def _least_short(
        self, spared: list[int], short: dict[int, int], least: Floats
    ) -> Solution | None:
        master, in_full = self.master, self._deadline.stage(share=TUNING.full_quantity_share)
        while (solution := master.solve(self._deadline)).outcome == "optimal":
            tonnes = solution.values[list(short.values())].tolist()
            self.shortfall = {w: t for w, t in zip(short, tonnes, strict=True) if t > 1e-8}
            within_tolerance = sum(tonnes) <= 1e-8
            if within_tolerance and (solution.values[spared].sum() <= 1e-8 or in_full.passed):
                return solution
            duals, added = self._price(solution, 0.0)
            unmade = duals.unmade(master.stretches, least) if duals else 0.0
            if unmade > 0:
                self.impossible, self.proof = True, duals
                if unmade >= 0.99 * solution.objective:
                    return None
            if added + master.add_missing_wires(solution) == 0 and not self._pricing.try_harder():
                return solution if within_tolerance else None
        return None

    def _grow(self, solution: Solution) -> bool:
        added = self.master.add_missing_wires(solution)
        for smoothing in TUNING.smoothing if self._smoothed and self.proof else (0.0,):
            duals, found = self._price(solution, smoothing)
            if duals is None:
                return False
            self._consider(duals)
            if found:
                return True
        return added > 0 or self._pricing.try_harder()

    def _price(self, solution: Solution, smoothing: float) -> tuple[DualValues | None, int]:
        """Adds columns that pay, and says how many. There are no dual values once time is up."""
        master, added = self.master, 0
        own_prices, thresholds = master.prices(solution), master.thresholds(solution)
        prices, smoothed, heat_prices = own_prices, thresholds, master.heat_prices(solution)
        if smoothing and self.proof:
            prices = smoothing * self.proof.prices + (1 - smoothing) * prices
            smoothed = smoothing * self.proof.ceilings + (1 - smoothing) * smoothed
        ceilings = np.zeros(len(master.stretches))
        for index, stretch in enumerate(master.stretches):
            if self._deadline.passed:
                return None, added
            late = master.late_costs(index)
            net = np.maximum(0.0, prices - late - heat_prices[index]) * master.book.open_in(stretch)
            priced = self._pricing.price(stretch, net, smoothed[index] * (1 + _GAIN) + _GAIN)
            ceilings[index] = priced.ceiling
            if stretch.speeds is None:
                added += self._add(index, priced.columns, own_prices - late, thresholds[index])
        return DualValues(prices, ceilings, heat_prices), added

    def _add(
        self, stretch: int, columns: list[Setting] | list[Pattern], prices: Floats, threshold: float
    ) -> int:
        master, added = self.master, 0
        most = TUNING.patterns_per_round if self._smoothed else TUNING.settings_per_round
        worth = (prices * master.book.weight).tolist() if self._smoothed else []
        for column in columns:
            if added > most // len(master.stretches):
                break
            if isinstance(column, Setting) or _earnings(column, worth) > threshold * (1 + _GAIN):
                added += master.add(stretch, column)
        return added


def _earnings(pattern: Pattern, worth: list[float]) -> float:
    return sum(speed * sum(worth[wire] for wire in wires) for speed, wires in pattern)
