"""Simulated annealing, in which the orders' limits harden as the plan cools.

While it is hot, a kg too many earns almost its shadow price and a kg too few costs little more,
so strips and coils come and go freely and only wasteful cuts are dear. Both then move to their
true prices, and an order that stays outside its limits pays more and more.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints
from millplan_slitting.strips.solver.data import (
    Book,
    Cut,
    Score,
    make_cut,
    score_of,
    strip_kg,
    typical_cost,
)
from millplan_slitting.strips.solver.metropolis import TARIFF, Climate, walk
from millplan_slitting.strips.solver.moves import (
    CLEAR,
    DROP,
    EXCHANGE,
    FILL,
    REHOST,
    SERVE,
    Choices,
    Move,
    State,
)
from millplan_slitting.strips.solver.packing import PLACE, pack

_STAGES = 40
_STAGES_IN_RESERVE = 2
_REPAIR_STAGES = 60
"""Short stages after the last, for as long as the plan is invalid."""
_WORK_PER_CALL = 4_000_000
_STEP_S = 1.2e-6
"""One move, on a clock that counts work."""

# Money is in typical coils. The values were tuned on books drawn like the benchmark's.
_COLD = 0.003
_TOLL = 0.05
_LEAST_MINUTE_PRICE = 0.00005
_MAX_PRESSURE = 4.0
"""Until the repair. Under more, a whole coil would be opened for a few missing kg."""
_GROWTH, _DECAY = 1.2, 0.95
_ROUND_STEPS_PER_CUT = 300

_MOVES = {
    SERVE: 8,
    CLEAR | FILL: 2,
    REHOST: 15,
    DROP | FILL: 12,
    DROP | REHOST | FILL: 6,
    EXCHANGE: 35,
    EXCHANGE | FILL: 8,
    EXCHANGE | REHOST: 14,
}
_MENU = np.repeat(list(_MOVES), list(_MOVES.values()))
_REPAIR_MENU = np.append(_MENU, np.full(40, SERVE))


Start = dict[int, Sequence[int]]
"""By coil: the order of each of its strips."""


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
    spare = np.zeros(len(book.orders))
    return Prices(spare + 1.3 * _steel_price(book), spare, 0.0)


def _steel_price(book: Book) -> float:
    return typical_cost(book) / float(np.median(book.coils["kg_per_um"] * book.coils["width"]))


class Annealing:
    """One run on one book, from the strips that `start` gives some coils."""

    def __init__(self, book: Book, prices: Prices, start: Start, seed: int) -> None:
        self._book, self._prices = book, prices
        self._unit, self._steel_price = typical_cost(book), _steel_price(book)
        narrowest = book.orders["width"][book.fits.any(axis=0)].min()
        self._across = int(book.coils["width"].max() // narrowest) + 1
        self._steps_per_call = _WORK_PER_CALL // (self._across + self._across**2 // 50) + 1
        self._scratch = _zeros(3, self._across)
        self._choices = _choices(book, seed)
        self._move = Move(_zeros(2), _zeros(2), _zeros(2, self._across), _zeros(2))
        self._state = self._first_state(start)
        self._pressures = np.ones(len(book.orders) + 1)
        self._change = np.zeros(len(book.orders))
        self._best = Score(math.inf, math.inf), self._state.strips, self._state.sizes

    def run(self, schedule: Schedule, deadline: Deadline) -> list[Cut]:
        """The best plan met on the way, which is invalid if no valid one was.

        It cools faster than the schedule says if that is needed to end by the deadline.
        """
        steps = schedule.steps // _STAGES + 1
        menu = _MENU if self._state.used[0] else _REPAIR_MENU
        for stage in range(_STAGES):
            climate = self._climate(schedule, stage / (_STAGES - 1))
            stage_end = deadline.stage(share=1 / (_STAGES - stage + _STAGES_IN_RESERVE))
            valid = self._walk(climate, menu, steps, stage_end)
            if deadline.passed:
                break
        repair = climate._replace(growth=1.25, decay=1.0, max_pressure=1e6)
        for _ in range(_REPAIR_STAGES):
            if valid or deadline.passed:
                break
            valid = self._walk(repair, _REPAIR_MENU, min(steps // 4, 4 * repair.period), deadline)
        _, strips, sizes = self._best
        return [
            self._cut(coil, strips[coil, : sizes[coil]]) for coil in np.flatnonzero(sizes).tolist()
        ]

    def _walk(self, climate: Climate, menu: Ints, steps: int, deadline: Deadline) -> bool:
        """Returns whether the plan is valid at the end."""
        book, state, choices = self._book, self._state, self._choices._replace(menu=menu)
        rounds = steps // climate.period + 1
        most = self._steps_per_call // climate.period
        while True:
            best, some = self._best[0], min(rounds, most)
            record = math.inf if best.violation else best.cost - 1e-9 * self._unit
            parts = book, state, choices, self._move, climate, self._scratch, self._change
            done = some - walk(*parts, some, record)
            rounds -= done
            deadline.clock.count(done * climate.period * _STEP_S)
            now = score_of(book, state.got, float(state.costs.sum()), float(state.minutes.sum()))
            if now < best:
                self._best = now, state.strips.copy(), state.sizes.copy()
            if rounds <= 0 or deadline.passed:
                return not now.violation

    def _climate(self, schedule: Schedule, progress: float) -> Climate:
        orders, prices, unit = self._book.orders, self._prices, self._unit
        hardness = schedule.hardness ** (1 - progress)
        tariffs = np.zeros(len(orders), dtype=TARIFF)
        priced = prices.short + hardness * (orders["short_price"] - prices.short)
        tariffs["short"] = np.where(orders["hard"], prices.short, priced)
        tariffs["spare"] = (hardness - 1) * prices.spare
        tariffs["surplus"] = hardness * orders["surplus_price"]
        tariffs["fine"] = hardness * np.maximum(prices.short, self._steel_price)
        tariffs["toll"] = hardness * _TOLL * unit
        limited = self._book.machines.minutes < math.inf
        minute = limited * max(prices.minute / 2, _LEAST_MINUTE_PRICE * unit)
        period = _ROUND_STEPS_PER_CUT * (int(self._state.used[0]) + 1)
        return Climate(
            temperature=unit * schedule.heat * (_COLD / schedule.heat) ** progress,
            tariffs=tariffs,
            minute_price=minute,
            overrun_price=hardness * minute,
            pressures=self._pressures,
            growth=_GROWTH,
            decay=_DECAY,
            max_pressure=_MAX_PRESSURE / hardness,
            period=min(period, schedule.steps // (4 * _STAGES) + 1, self._steps_per_call),
        )

    def _first_state(self, start: Start) -> State:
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
        menu=_MENU,
        random=np.array([seed], dtype=np.uint64),
    )


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)
