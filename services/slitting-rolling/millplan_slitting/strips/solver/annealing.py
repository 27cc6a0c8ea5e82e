"""Simulated annealing, in which the orders' limits harden as the plan cools.

While it is hot, a kg too many earns almost its shadow price and a kg too few costs little more,
so strips and coils come and go freely and only wasteful patterns are dear. Both then move to their
true prices, and an order that stays outside its limits pays more and more (adaptive penalties).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.incumbent import UNRANKED
from millplan_optim.kernels import Floats, Ints
from millplan_slitting.strips.solver.data import (
    Book,
    Pattern,
    make_pattern,
    rank_of,
    strip_kg,
    typical_cost,
)
from millplan_slitting.strips.solver.metropolis import CHARGES, Acceptance, walk
from millplan_slitting.strips.solver.moves import (
    CHANGE_COIL,
    CLEAR,
    DROP,
    EXCHANGE,
    FILL,
    SERVE,
    Choices,
    Move,
    State,
)
from millplan_slitting.strips.solver.packing import divided, pack
from millplan_slitting.strips.solver.tuning import TUNING

_LEVELS = 40
_LEVELS_IN_RESERVE = 2
_REPAIR_LEVELS = 60
"""Short runs after the last temperature level, for as long as the plan is invalid."""
_WORK_PER_CALL = 4_000_000
_STEP_S = 1.2e-6
"""One move, on a clock that counts work."""

_MOVES = {
    SERVE: 8,
    CLEAR | FILL: 2,
    CHANGE_COIL: 15,
    DROP | FILL: 12,
    DROP | CHANGE_COIL | FILL: 6,
    EXCHANGE: 35,
    EXCHANGE | FILL: 8,
    EXCHANGE | CHANGE_COIL: 14,
}
_MOVE_MIX = np.repeat(list(_MOVES), list(_MOVES.values()))
_REPAIR_MIX = np.append(_MOVE_MIX, np.full(40, SERVE))


Start = dict[int, Sequence[int]]
"""By coil: the order of each of its strips."""


class Prices(NamedTuple):
    """What a kg is worth to each order when it lacks one and when it has one too many."""

    short: Floats
    spare: Floats
    minute: float


class Schedule(NamedTuple):
    steps: int
    temperature: float
    """The first, as a share of a typical coil's cost."""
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
        self._weights = np.ones(len(book.orders) + 1)
        self._change = np.zeros(len(book.orders))
        self._best = UNRANKED, self._state.strips, self._state.sizes

    def run(self, schedule: Schedule, deadline: Deadline) -> list[Pattern]:
        """The best plan met on the way, which is invalid if no valid one was.

        It cools faster than the schedule says if that is needed to end by the deadline.
        """
        steps = schedule.steps // _LEVELS + 1
        move_mix = _MOVE_MIX if self._state.used[0] else _REPAIR_MIX
        for level in range(_LEVELS):
            acceptance = self._acceptance(schedule, level / (_LEVELS - 1))
            level_end = deadline.stage(share=1 / (_LEVELS - level + _LEVELS_IN_RESERVE))
            valid = self._walk(acceptance, move_mix, steps, level_end)
            if deadline.passed:
                break
        repair = acceptance._replace(growth=1.25, decay=1.0, max_weight=1e6)
        for _ in range(_REPAIR_LEVELS):
            if valid or deadline.passed:
                break
            valid = self._walk(repair, _REPAIR_MIX, min(steps // 4, 4 * repair.period), deadline)
        _, strips, sizes = self._best
        return [
            self._pattern(coil, strips[coil, : sizes[coil]])
            for coil in np.flatnonzero(sizes).tolist()
        ]

    def _walk(self, acceptance: Acceptance, move_mix: Ints, steps: int, deadline: Deadline) -> bool:
        """Returns whether the plan is valid at the end."""
        book, state, choices = self._book, self._state, self._choices._replace(move_mix=move_mix)
        rounds = steps // acceptance.period + 1
        most = self._steps_per_call // acceptance.period
        while True:
            best, some = self._best[0], min(rounds, most)
            record = math.inf if best.violation else best.cost - 1e-9 * self._unit
            parts = book, state, choices, self._move, acceptance, self._scratch, self._change
            done = some - walk(*parts, some, record)
            rounds -= done
            deadline.clock.count(done * acceptance.period * _STEP_S)
            now = rank_of(book, state.got, float(state.costs.sum()), float(state.minutes.sum()))
            if now < best:
                self._best = now, state.strips.copy(), state.sizes.copy()
            if rounds <= 0 or deadline.passed:
                return not now.violation

    def _acceptance(self, schedule: Schedule, progress: float) -> Acceptance:
        orders, prices, unit = self._book.orders, self._prices, self._unit
        hardness = schedule.hardness ** (1 - progress)
        charges = np.zeros(len(orders), dtype=CHARGES)
        priced = prices.short + hardness * (orders["short_price"] - prices.short)
        charges["short"] = np.where(orders["hard"], prices.short, priced)
        charges["spare"] = (hardness - 1) * prices.spare
        charges["surplus"] = hardness * orders["surplus_price"]
        charges["kg_penalty"] = hardness * np.maximum(prices.short, self._steel_price)
        charges["fixed_penalty"] = hardness * TUNING.fixed_penalty * unit
        limited = self._book.machines.minutes < math.inf
        minute = limited * max(prices.minute / 2, TUNING.least_minute_price * unit)
        period = TUNING.round_steps_per_coil * (int(self._state.used[0]) + 1)
        cooling = TUNING.last_temperature / schedule.temperature
        return Acceptance(
            temperature=unit * schedule.temperature * cooling**progress,
            charges=charges,
            minute_price=minute,
            overrun_price=hardness * minute,
            weights=self._weights,
            growth=TUNING.weight_growth,
            decay=TUNING.weight_decay,
            max_weight=TUNING.max_penalty_weight / hardness,
            period=min(period, schedule.steps // (4 * _LEVELS) + 1, self._steps_per_call),
        )

    def _first_state(self, start: Start) -> State:
        """Leaves out the strips that do not fit, or that would mix grades or heats."""
        book, coils, orders = self._book, len(self._book.coils), len(self._book.orders)
        strips, sizes = _zeros(coils, self._across), _zeros(coils)
        costs, minutes = np.zeros(coils), np.zeros(coils)
        got, counts, source = np.zeros(orders), _zeros(orders), _zeros(orders)
        for coil, wanted in start.items():
            row = np.sort(np.array(wanted, dtype=np.int64))
            own = book.sources[coil, book.orders["source_kind"][row]]
            row = row[book.fits[coil, row] & ((counts[row] == 0) | (source[row] == own))]
            while (packed := self._pack(coil, row))[0] == math.inf:
                row = np.delete(row, book.orders["width"][row].argmin())
            strips[coil, : len(row)], sizes[coil] = row, len(row)
            costs[coil], minutes[coil] = packed
            source[row] = book.sources[coil, book.orders["source_kind"][row]]
            np.add.at(counts, row, 1)
            np.add.at(got, row, strip_kg(book, coil, row))
        by_use = np.argsort(sizes == 0, kind="stable")
        used = np.array([np.count_nonzero(sizes)], dtype=np.int64)
        return State(
            strips, sizes, costs, minutes, got, counts, source, by_use, np.argsort(by_use), used
        )

    def _pack(self, coil: int, strips: Ints) -> tuple[float, float]:
        return pack(self._book, coil, strips, len(strips), self._scratch, False)

    def _pattern(self, coil: int, strips: Ints) -> Pattern:
        return make_pattern(self._book, coil, divided(self._book, coil, strips))


def _choices(book: Book, seed: int) -> Choices:
    def starts(counts: Ints) -> Ints:
        return np.concatenate(([0], np.cumsum(counts)))

    return Choices(
        order_starts=starts(book.fits.sum(axis=1)),
        orders=np.nonzero(book.fits)[1].copy(),
        coil_starts=starts(book.fits.sum(axis=0)),
        coils=np.nonzero(book.fits.T)[1].copy(),
        move_mix=_MOVE_MIX,
        random=np.array([seed], dtype=np.uint64),
    )


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)
