"""What Gomes's three models share: orders in heats of a pattern, lateness, and time.

The carry of time is bounded, and steel for no order may be priced, as in millplan's contract.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from benchmarks.peers.mip import Mip, Terms, Values, ones
from benchmarks.peers.protocol import Json
from millplan_contracts.steelmaking import OrderBook, SteelGrade, SteelOrder


@dataclass(frozen=True)
class Batch:
    """One period's heats of one pattern. The columns in `heats` add up to their number."""

    period: int
    grade: SteelGrade
    width_mm: float
    heats: list[int]
    shares: list[tuple[SteelOrder, int]]
    surplus: int


class HeatsModel:
    """(1)–(11), or with `binary` (13)–(18). `limit_time` completes it."""

    def __init__(self, book: OrderBook, mip: Mip, *, binary: bool) -> None:
        self.book, self.mip, self._binary = book, mip, binary
        self.periods = range(1, len(book.period_minutes) + 1)
        self._grades = {grade.id: grade for grade in book.grades}
        self._shares: dict[str, list[tuple[int, int]]] = defaultdict(list)
        self.batches = []
        for grade, width in dict.fromkeys((order.grade, order.width_mm) for order in book.orders):
            orders = [order for order in book.orders if self._fits(order, grade, width)]
            for period in self.periods:
                if most := self._most_heats(period, self._grades[grade], orders):
                    batch = self._add_batch(period, self._grades[grade], width, orders, most)
                    self.batches.append(batch)
        for order in book.orders:
            self._add_order(order)

    def limit_time(self, setups: dict[int, Terms]) -> None:
        """(5), (16) or (29). `setups` are further minutes, by period."""
        carry, opening = self.book.caster.carry_minutes, self.book.caster.opening_balance_minutes
        before = self.mip.real(low=opening, high=opening)
        for period, minutes in enumerate(self.book.period_minutes, 1):
            after = self.mip.real(low=0 if period == self.periods[-1] else -carry, high=carry)
            batches = (batch for batch in self.batches if batch.period == period)
            used = [(heat, b.grade.casting_minutes) for b in batches for heat in b.heats]
            self.mip.row([*used, *setups.get(period, []), (after, 1), (before, -1)], high=minutes)
            before = after

    def plan(self, values: Values) -> Json:
        """A batch's heats share its steel equally. Each is named after its column."""
        heats = []
        for batch in self.batches:
            names = [f"H{c}-{n}" for c in batch.heats for n in range(round(values[c]))]
            for name in names:
                weights = {o.id: o.weight_t * values[c] / len(names) for o, c in batch.shares}
                heat = {"id": name, "period": batch.period, "grade": batch.grade.id}
                heat["width_mm"] = batch.width_mm
                heat["surplus_t"] = max(0.0, values[batch.surplus]) / len(names)
                heat["allocations"] = [
                    {"order_id": order, "weight_t": t} for order, t in weights.items() if t >= 0.001
                ]
                heats.append(heat)
        return {"heats": heats}

    def _fits(self, order: SteelOrder, grade: str, width: float) -> bool:
        accepted = grade == order.grade or grade in self._grades[order.grade].upgrades_to
        return accepted and 0 <= width - order.width_mm <= self.book.caster.max_width_trim_mm + 1e-9

    def _most_heats(self, period: int, grade: SteelGrade, orders: list[SteelOrder]) -> int:
        """(12), tightened by the steel that fits the pattern, for far smaller models."""
        caster = self.book.caster
        spare = 2 * caster.carry_minutes + max(0, caster.opening_balance_minutes)
        by_time = (self.book.period_minutes[period - 1] + spare) / grade.casting_minutes
        by_steel = sum(order.weight_t for order in orders) / max(caster.min_heat_t, 0.001)
        if self.book.costs.surplus_per_t is not None:
            by_steel = math.ceil(by_steel)
        return int(min(by_time, by_steel) + 1e-9)

    def _add_batch(
        self, period: int, grade: SteelGrade, width: float, orders: list[SteelOrder], most: int
    ) -> Batch:
        mip, caster, costs = self.mip, self.book.caster, self.book.costs
        heats = [mip.binary() for _ in range(most)] if self._binary else [mip.integer(high=most)]
        for earlier, later in pairwise(heats):
            mip.row([(later, 1), (earlier, -1)], high=0)
        shares = []
        for order in orders:
            per_t = max(0.0, grade.value_per_t - self._grades[order.grade].value_per_t)
            per_t += costs.trim_per_t * (width - order.width_mm) / order.width_mm
            per_t += costs.holding_per_t_period * max(0, order.due_period - period)
            shares.append((order, share := mip.real(per_t * order.weight_t, 1)))
            self._shares[order.id].append((period, share))
        surplus = mip.real(costs.surplus_per_t or 0, 0 if costs.surplus_per_t is None else None)
        steel = [(surplus, 1.0), *((share, order.weight_t) for order, share in shares)]
        mip.row([*steel, *ones(heats, -caster.max_heat_t)], high=0)
        mip.row([*steel, *ones(heats, -caster.min_heat_t)], low=0)
        return Batch(period, grade, width, heats, shares, surplus)

    def _add_order(self, order: SteelOrder) -> None:
        """(2) and (6). Each late period is charged, which equals (7) and gives a better bound."""
        mip, shares = self.mip, self._shares[order.id]
        mip.row(ones(share for _, share in shares), high=1)
        for period in self.periods[order.due_period - 1 :]:
            still_open = mip.binary(self.book.costs.late_per_t_period * order.weight_t)
            mip.row([(still_open, 1), *ones(s for made, s in shares if made <= period)], low=1)
