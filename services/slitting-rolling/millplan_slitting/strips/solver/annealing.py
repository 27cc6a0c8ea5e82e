"""Simulated annealing, in which the orders' limits harden as the plan cools.

While it is hot, a kg too many earns almost its shadow price and a kg too few costs little more,
so strips and coils come and go freely and only wasteful cuts are dear. Both then move to their
true prices, and an order that stays outside its limits pays more and more.
"""

import math
import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints
from millplan_slitting.strips.solver.data import (
    Book,
    Cut,
    Score,
    breaches,
    make_cut,
    score_of,
    strip_kg,
    typical_cost,
)
from millplan_slitting.strips.solver.metropolis import TARIFF, Climate, walk
from millplan_slitting.strips.solver.moves import (
    Choices,
    Move,
    State,
    OPEN,
    CLEAR,
    DROP,
    EXCHANGE,
    REHOST,
    FILL,
)
from millplan_slitting.strips.solver.packing import PLACE, pack


def K(name, default):
    return float(os.environ.get(name, default))


_STAGES = 40
_EXTRA_STAGES = 60
_WORK_PER_CALL = 4_000_000
_COLD = K("COLD", 0.003)


class Prices(NamedTuple):
    """What a kg is worth to each order when it lacks one and when it has one too many."""

    short: Floats
    spare: Floats
    minute: float


class Schedule(NamedTuple):
    steps: int
    heat: float
    """The first temperature, as a share of a typical coil's cost."""
    hardness: float
    """How far the orders' prices are from shadow prices (0) to true ones (1), at first."""


def rough_prices(book: Book) -> Prices:
    """Prices for a search that cannot wait for the linear programme."""
    weight = float(np.median(book.coils["kg_per_um"] * book.coils["width"]))
    return Prices(
        np.full(len(book.orders), 1.3 * typical_cost(book) / weight),
        np.zeros(len(book.orders)),
        0.0,
    )


class Annealing:
    """One run on one book, from the strips that `start` gives some coils."""

    def __init__(
        self, book: Book, prices: Prices, start: dict[int, Sequence[int]], seed: int
    ) -> None:
        self._book, self._prices = book, prices
        self._unit = typical_cost(book)
        self._steel_price = self._unit / float(
            np.median(book.coils["kg_per_um"] * book.coils["width"])
        )
        narrowest = book.orders["width"][book.fits.any(axis=0)].min()
        self._across = int(book.coils["width"].max() // narrowest) + 1
        self._scratch = _zeros(3, self._across)
        self._choices = _choices(book, seed)
        self._move = Move(_zeros(2), _zeros(2), _zeros(2, self._across), _zeros(2))
        self._state = self._first_state(start)
        self._pressures = np.ones(len(book.orders) + 1)
        self._change = np.zeros(len(book.orders))
        self._best = Score(math.inf, math.inf), self._state.strips, self._state.sizes

    def run(self, schedule: Schedule, deadline: Deadline) -> list[Cut]:
        """The best plan met on the way, which is invalid if no valid one was."""
        for stage in range(_STAGES + _EXTRA_STAGES):
            climate = self._climate(schedule, min(1.0, stage / (_STAGES - 1)), stage >= _STAGES)
            steps = schedule.steps // _STAGES // (1 if stage < _STAGES else 4)
            valid = self._walk(climate, steps // climate.period + 1, deadline)
            if deadline.passed or (stage >= _STAGES - 1 and valid):
                break
        _, strips, sizes = self._best
        return [
            self._cut(coil, strips[coil, : sizes[coil]]) for coil in np.flatnonzero(sizes).tolist()
        ]

    def _walk(self, climate: Climate, rounds: int, deadline: Deadline) -> bool:
        """Returns whether the plan is valid at the end."""
        book, state = self._book, self._state
        most = _WORK_PER_CALL // (self._across + self._across**2 // 50) // climate.period + 1
        while True:
            best, some = self._best[0], min(rounds, most)
            record = math.inf if best.violation else best.cost - 1e-9 * self._unit
            parts = book, state, self._choices, self._move, climate, self._scratch, self._change
            rounds -= some - walk(*parts, some, record)
            now = score_of(book, state.got, float(state.costs.sum()), float(state.minutes.sum()))
            if now < best:
                self._best = now, state.strips.copy(), state.sizes.copy()
            if rounds <= 0 or deadline.passed:
                return not now.violation

    def _climate(self, schedule: Schedule, progress: float, last: bool) -> Climate:
        orders, prices = self._book.orders, self._prices
        hardness = schedule.hardness ** (1 - progress ** K("HP", 1))
        tariffs = np.zeros(len(orders), dtype=TARIFF)
        priced = prices.short + hardness * (orders["short_price"] - prices.short)
        tariffs["short"] = np.where(orders["hard"], prices.short, priced)
        tariffs["spare"] = (hardness - 1) * prices.spare
        tariffs["surplus"] = hardness * orders["surplus_price"]
        tariffs["fine"] = K("FINE", 1.0) * hardness * np.maximum(prices.short, self._steel_price)
        tariffs["toll"] = K("TOLL", 0.05) * self._unit * hardness
        heat = schedule.heat * (K("COLD", 0.003) / schedule.heat) ** progress
        minute = max(prices.minute, self._book.machines.minute_cost, 0.001 * self._unit)
        return Climate(
            temperature=heat * self._unit,
            tariffs=tariffs,
            minute_price=(1 - hardness) * prices.minute,
            overrun_price=hardness * minute,
            overrun_toll=0.005 * self._unit * hardness,
            pressures=self._pressures,
            growth=1.25 if last else 1 + K("PG", 0.2),
            decay=1.0 if last else (1 + K("PG", 0.2)) ** -K("PR", 0.3),
            max_pressure=1e6 if last else K("CAP", 4) / hardness,
            period=min(
                int(K("PER", 300)) * (int(self._state.used[0]) + 1),
                schedule.steps // (4 * _STAGES) + 1,
            ),
        )

    def _first_state(self, start: dict[int, Sequence[int]]) -> State:
        """Leaves out the strips that do not fit, or that would mix grades or heats."""
        book, coils, orders = self._book, len(self._book.coils), len(self._book.orders)
        strips, sizes = _zeros(coils, self._across), _zeros(coils)
        costs, minutes = np.zeros(coils), np.zeros(coils)
        got, pieces, source = np.zeros(orders), _zeros(orders), _zeros(orders)
        for coil, wanted in start.items():
            row = np.sort(np.array(wanted, dtype=np.int64))
            own = book.sources[coil, book.orders["tie"][row]]
            row = row[book.fits[coil, row] & ((pieces[row] == 0) | (source[row] == own))]
            while (packed := self._pack(coil, row))[0] == math.inf:
                row = np.delete(row, book.orders["width"][row].argmin())
            strips[coil, : len(row)], sizes[coil] = row, len(row)
            costs[coil], minutes[coil] = packed
            source[row] = book.sources[coil, book.orders["tie"][row]]
            np.add.at(pieces, row, 1)
            np.add.at(got, row, strip_kg(book, coil, row))
        lineup = np.argsort(sizes == 0, kind="stable")
        used = np.array([np.count_nonzero(sizes)], dtype=np.int64)
        return State(
            strips, sizes, costs, minutes, got, pieces, source, lineup, np.argsort(lineup), used
        )

    def _pack(self, coil: int, strips: Ints) -> tuple[float, float]:
        return pack(self._book, coil, strips, len(strips), self._scratch, False)

    def _cut(self, coil: int, strips: Ints) -> Cut:
        self._pack(coil, strips)
        places = self._scratch[PLACE, : len(strips)]
        subcoils = [strips[places == place].tolist() for place in sorted(set(places.tolist()))]
        return make_cut(self._book, coil, subcoils)


def _choices(book: Book, seed: int) -> Choices:
    def starts(counts: Ints) -> Ints:
        return np.concatenate(([0], np.cumsum(counts)))

    return Choices(
        order_starts=starts(book.fits.sum(axis=1)),
        orders=np.nonzero(book.fits)[1].copy(),
        coil_starts=starts(book.fits.sum(axis=0)),
        coils=np.nonzero(book.fits.T)[1].copy(),
        menu=np.repeat(
            [
                OPEN,
                CLEAR | FILL,
                REHOST,
                DROP | FILL,
                DROP | REHOST | FILL,
                EXCHANGE,
                EXCHANGE | FILL,
                EXCHANGE | REHOST,
            ],
            [2, 2] + [int(K(f"M{i}", v)) for i, v in enumerate((15, 15, 8, 35, 8, 15))],
        ),
        random=np.array([seed], dtype=np.uint64),
    )


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)
