"""Bounds from the casts alone, and from the work that each stage has to do before them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Ints
from millplan_optim.linear import Programme
from millplan_steelmaking.timing.solver.data import NONE, Book
from millplan_steelmaking.timing.solver.tuning import TUNING
from millplan_steelmaking.timing.solver.windows import Windows, first_fit

_LP_NOISE = 1e-6


class CastCosts:
    """What a cast's early and late heats cost, in weights. It is convex in the cast's start."""

    def __init__(self, book: Book, windows: Windows) -> None:
        self._book, self._windows = book, windows
        self._early, self._late = book.arrays.weights[1:3].tolist()
        self._on_time: dict[tuple[int, int], Ints] = {}
        for cast, castings in enumerate(book.casts):
            due = book.arrays.due[castings]
            for caster in book.choices[castings.start]:
                starts = due - book.offsets(cast, caster)[1:]
                self._on_time[cast, caster] = np.sort(starts[due != NONE])

    def between(self, cast: int, caster: int, low: int, high: float) -> int:
        """The least for a start in this range."""
        on_time = self._on_time[cast, caster]
        if not len(on_time) or not self._early + self._late:
            return 0
        # The cost falls until so many heats are late that they outweigh the early ones.
        median = min(len(on_time) - 1, len(on_time) * self._early // (self._early + self._late))
        after = max(low, int(min(high, on_time[median]))) - on_time
        return int(self._late * after.clip(min=0).sum() - self._early * after.clip(max=0).sum())

    def lines(self, cast: int, caster: int) -> Iterator[tuple[int, int]]:
        """Slopes and intercepts, one for each number of late heats. The cost is the highest."""
        on_time = self._on_time[cast, caster].tolist()
        slope, intercept = -self._early * len(on_time), self._early * sum(on_time)
        yield slope, intercept
        for start in on_time:
            slope += self._early + self._late
            intercept -= (self._early + self._late) * start
            yield slope, intercept

    def least(self, cast: int, caster: int) -> int:
        earliest = self._windows.cast_earliest[cast][caster]
        pinned = self._book.arrays.pinned[self._book.casts[cast].start] != NONE
        return self.between(cast, caster, earliest, earliest if pinned else math.inf)


def simple_bound(book: Book, windows: Windows, costs: CastCosts) -> float:
    """Each cast at its own best time, and the shortest makespan that any one stage allows."""
    casts = enumerate(windows.cast_earliest)
    off_due = sum(min(costs.least(cast, caster) for caster in casters) for cast, casters in casts)
    makespan = int(book.arrays.weights[3]) * _least_makespan(book, windows)
    return book.money * (off_due + makespan)


def _least_makespan(book: Book, windows: Windows) -> int:
    ends = [
        min(start + book.offsets(cast, caster)[-1] for caster, start in casters.items())
        for cast, casters in enumerate(windows.cast_earliest)
    ]
    after = np.zeros_like(windows.tail)
    for route in book.routes:
        after[route[:-1]] = windows.tail[route[:-1]] + windows.shortest[route[-1]]
    for own in _by_stage(book):
        opens = sorted(_opening_times(windows, own).values())
        work = int(windows.shortest[own].sum())
        # The machines that open last may be of no use.
        done = min(-(-(work + sum(opens[:n])) // n) for n in range(1, len(opens) + 1))
        ends.append(done + int(after[own].min()))
    return max(ends)


class TimeIndexed:
    """A linear programme that spreads each cast over casters and periods of its start.

    A cast that starts in a period costs at least its least there, surely holds its caster for
    some time, and surely needs its heats from each stage by some time. The last period is endless.
    """

    def __init__(self, book: Book, windows: Windows, costs: CastCosts, horizon: int) -> None:
        self._book, self._windows, self._costs = book, windows, costs
        entries = sum(
            len(casters) * (4 + sum(map(len, book.routes_of(cast))))
            for cast, casters in enumerate(windows.cast_earliest)
        )
        periods = max(1, min(TUNING.most_periods, TUNING.bound_entries // entries))
        self._step = horizon // periods + 1
        self._periods = horizon // self._step + 1
        self._programme = Programme()
        self._caster_rows: dict[int, list[int]] = {}
        self._stage_rows: dict[int, list[int]] = {}

    def bound(self, deadline: Deadline) -> float:
        book, programme = self._book, self._programme
        casters = {caster for each in self._windows.cast_earliest for caster in each}
        first_supply = np.eye(1, self._periods, dtype=np.int64)[0]
        self._caster_rows = {caster: self._stock(first_supply) for caster in casters}
        self._stage_rows = {
            book.operations[own.start][1]: self._stock(self._machine_time(own))
            for own in _by_stage(book)
            if own.start < book.upstream
        }
        least = _least_makespan(book, self._windows)
        makespan = programme.add_column(book.arrays.weights[3], low=least)
        for cast in range(len(book.casts)):
            if deadline.passed:
                return 0.0
            self._add_cast(cast, makespan)
        weights = programme.solve(deadline).bound * (1 - _LP_NOISE)
        return book.money * math.ceil(weights - _LP_NOISE) if math.isfinite(weights) else 0.0

    def _stock(self, supply: Ints) -> list[int]:
        """A row for each period's start. What is not used by then is carried to the next."""
        rows = [self._programme.add_row(high=each) for each in supply.tolist()]
        for row, following in pairwise(rows):
            self._programme.add_column(0.0, {row: 1, following: -1})
        return rows

    def _machine_time(self, operations: range) -> Ints:
        """What the stage's machines gain up to each period's start."""
        times = np.arange(self._periods) * self._step
        total = np.zeros_like(times)
        for machine, opens in _opening_times(self._windows, operations).items():
            total += (times - opens).clip(min=0)
            for begin, end in self._book.stops[machine]:
                total -= (np.minimum(times, end) - max(begin, opens)).clip(min=0)
        return np.diff(total, prepend=0)

    def _add_cast(self, cast: int, makespan: int) -> None:
        book, programme, windows = self._book, self._programme, self._windows
        once, ends = programme.add_row(low=1, high=1), programme.add_row({makespan: -1}, high=0)
        for caster in windows.cast_earliest[cast]:
            offsets = book.offsets(cast, caster)
            needs = [
                (
                    self._stage_rows[book.operations[n][1]],
                    offset - int(windows.tail[n]),
                    int(windows.shortest[n]),
                )
                for route, offset in zip(book.routes_of(cast), offsets, strict=False)
                for n in route[:-1]
            ]
            held = offsets[-1] + int(book.arrays.setup[caster])
            for low, high in self._starts(cast, caster, offsets[-1]):
                terms: dict[int, float] = defaultdict(float, {once: 1, ends: low + offsets[-1]})
                uses = [(rows, high + after, work) for rows, after, work in needs]
                if high < low + held:
                    rows = self._caster_rows[caster]
                    uses += [(rows, high, 1), (rows, low + held, -1)]
                for rows, time, amount in uses:
                    if time <= (self._periods - 1) * self._step:
                        terms[rows[max(0, math.ceil(time / self._step))]] += amount
                programme.add_column(self._costs.between(cast, caster, low, high), terms)

    def _starts(self, cast: int, caster: int, length: int) -> Iterator[tuple[int, float]]:
        low = self._windows.cast_earliest[cast][caster]
        if self._book.arrays.pinned[self._book.casts[cast].start] != NONE:
            yield low, low
            return
        while (period := -(-low // self._step)) < self._periods:
            yield low, period * self._step
            low = first_fit(self._book, caster, period * self._step + 1, length)
        yield low, math.inf


def _by_stage(book: Book) -> list[range]:
    edges = book.arrays.stage_first.tolist()
    return [range(first, last) for first, last in pairwise(edges) if first < last]


def _opening_times(windows: Windows, operations: range) -> dict[int, int]:
    """When each machine can first start any of these."""
    opens: dict[int, int] = {}
    for operation in operations:
        for machine, start in windows.earliest[operation].items():
            opens[machine] = min(start, opens.get(machine, start))
    return opens
