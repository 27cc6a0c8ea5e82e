"""The book as arrays of whole numbers.

Times are in ticks: the largest unit of which every time in the request is a multiple. With machines
and orders fixed, the rules only limit differences of times, so some best plan starts on ticks.
Operations are numbered stage by stage. The castings come last, cast by cast.
"""

import math
import typing
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from millplan_contracts.steelmaking import HeatOperation, TimingPlan, TimingProblem
from millplan_optim.kernels import Ints
from millplan_optim.search import Keeping

NONE = -1
NEVER = typing.cast(int, np.int64(2**50))
"""Not a plain int, for which Numba would compile each kernel that gets it once more."""
_EXACT_SUM = 2**53
_LARGEST_WEIGHT = 10**7
_LARGEST_PRICE = 2**40

Span = tuple[int, int]


class Arrays(NamedTuple):
    """What the kernels read."""

    duration: Ints
    """By operation and machine; 0 where it cannot go."""
    choices: Ints
    """By operation, its machines: the first `choice_count` of the row."""
    choice_count: Ints
    follower: Ints
    """The heat's next operation."""
    leader: Ints
    """The heat's operation before."""
    release: Ints
    max_wait: Ints
    """After the operation."""
    pinned: Ints
    """The start that pins fix. A pinned casting fixes its whole cast."""
    due: Ints
    transport: Ints
    free_from: Ints
    setup: Ints
    blocked: Ints
    """Each machine's stops, pinned work and old places in order, from row `blocked_first[machine]`
    on: start, end, and for an old place the operation that may hold it."""
    blocked_first: Ints
    stage_first: Ints
    """Each stage's first operation, and then the number of operations."""
    casts: int
    cast_end: Ints
    """For a cast's first casting, the operation after its last."""
    old: Ints
    """By operation, if it can be kept: its machine and start in the previous plan, and for a
    casting the start of its cast that keeps it."""
    weights: Ints
    """Of a tick of waiting, earliness, lateness and makespan, and of a row that is not kept."""


class Book:
    """The pins must have passed `diagnose`. Weights times `money` are at most the true cost."""

    def __init__(
        self,
        problem: TimingProblem,
        pinned: TimingPlan,
        start: TimingPlan | None,
        keeping: Keeping[TimingPlan] | None = None,
    ) -> None:
        self.problem, self.pins = problem, pinned.operations
        self._heats = {heat.id: heat for heat in problem.heats}
        self.machine_ids = [machine.id for machine in problem.machines]
        self.machine_number = {name: n for n, name in enumerate(self.machine_ids)}
        stage_ids = [stage.id for stage in problem.stages]
        self._stage = {
            machine.id: stage_ids.index(machine.stage_id) for machine in problem.machines
        }
        self.stage_of = list(self._stage.values())
        previous = keeping.previous.operations if keeping else []
        self.tick = _tick(problem, self.pins + previous + (start.operations if start else []))
        routes = {h: self._route(h) for cast in problem.casts for h in cast.heat_ids}
        stages = range(len(problem.stages))
        self.operations = [(heat, s) for s in stages for heat in routes if s in routes[heat]]
        self._number = {each: n for n, each in enumerate(self.operations)}
        self.routes = [[self._number[heat, s] for s in route] for heat, route in routes.items()]
        self.upstream = len(self.operations) - len(routes)
        edges = accumulate((len(cast.heat_ids) for cast in problem.casts), initial=self.upstream)
        self.casts = [range(*pair) for pair in pairwise(edges)]
        self.stops = [self._stops(name) for name in self.machine_ids]
        duration, fixed = self._durations_and_pins()
        self.choices: list[list[int]] = [np.flatnonzero(row).tolist() for row in duration]
        self.blocked = self._blocked(duration, fixed)
        self.arrays = self._arrays(duration, fixed)
        self.last_date = self._last_date()
        self.money = self._set_weights()
        if keeping:
            self._set_old_places(previous)
            self.arrays.weights[4] = math.ceil(min(keeping.price / self.money, _LARGEST_PRICE))
        self.usual = max(1, round(duration[duration > 0].mean()))
        """The ticks of a typical operation."""

    def ticks(self, minutes: float) -> int:
        return _hundredths(minutes) // self.tick

    def minutes(self, ticks: int) -> float:
        return ticks * self.tick / 100

    def number(self, operation: HeatOperation) -> int:
        return self._number[operation.heat_id, self._stage[operation.machine_id]]

    def routes_of(self, cast: int) -> list[list[int]]:
        return [self.routes[casting - self.upstream] for casting in self.casts[cast]]

    def has_pins(self, cast: int) -> bool:
        return any(self.arrays.pinned[route].max() != NONE for route in self.routes_of(cast))

    def offsets(self, cast: int, caster: int) -> list[int]:
        """Each heat's start after the cast's, and then its end."""
        own = self.casts[cast]
        return [0, *accumulate(self.arrays.duration[own.start : own.stop, caster].tolist())]

    def serial_time(self, casts: list[int]) -> int:
        """What these casts take at most while some operation, transport or setup is under way."""
        arrays = self.arrays
        own = [each for cast in casts for route in self.routes_of(cast) for each in route]
        work = arrays.duration[own].max(axis=1).sum() + len(own) * arrays.transport.max()
        return int(work + (len(casts) + 1) * arrays.setup.max())

    def _durations_and_pins(self) -> tuple[Ints, Ints]:
        duration = np.zeros((len(self.operations), len(self.machine_ids)), dtype=np.int64)
        for heat in self.problem.heats:
            for name, minutes in heat.minutes.items():
                operation = self._number[heat.id, self._stage[name]]
                duration[operation, self.machine_number[name]] = self.ticks(minutes)
        fixed = np.full(len(self.operations), NONE)
        for pin in self.pins:
            operation, machine = self.number(pin), self.machine_number[pin.machine_id]
            duration[operation, np.arange(len(self.machine_ids)) != machine] = 0
            fixed[operation] = self.ticks(pin.start_minute)
        for cast in self.casts:
            duration[cast] *= duration[cast].all(axis=0)
            if fixed[cast].max() != NONE:
                lengths, known = duration[cast].max(axis=1), fixed[cast].argmax()
                offsets = lengths.cumsum() - lengths
                fixed[cast] = fixed[cast].max() - offsets[known] + offsets
        return duration, fixed

    def _route(self, heat: str) -> list[int]:
        return sorted({self._stage[machine] for machine in self._heats[heat].minutes})

    def _transport(self) -> Ints:
        usual = [self.ticks(self.problem.stages[s].transport_minutes) for s in self.stage_of]
        ways, number = np.tile(usual, (len(usual), 1)), self.machine_number
        for way in self.problem.transports:
            ways[number[way.from_machine_id], number[way.to_machine_id]] = self.ticks(way.minutes)
        return ways

    def _stops(self, machine: str) -> list[Span]:
        own = [stop for stop in self.problem.stops if stop.machine_id == machine]
        return _merged([(self.ticks(s.start_minute), self.ticks(s.end_minute)) for s in own])

    def _blocked(self, duration: Ints, fixed: Ints) -> list[list[Span]]:
        spans = [list(own) for own in self.stops]
        for operation in np.flatnonzero(fixed != NONE).tolist():
            (machine,), start = self.choices[operation], int(fixed[operation])
            setup = self.ticks(self.problem.machines[machine].setup_minutes)
            end = start + int(duration[operation, machine])
            spans[machine].append((start - setup, end + setup))
        return [_merged(own) for own in spans]

    def _arrays(self, duration: Ints, fixed: Ints) -> Arrays:
        machines = self.problem.machines
        follower, leader, due = (np.full(len(self.operations), NONE) for _ in range(3))
        release, max_wait = np.zeros_like(due), np.full_like(due, NEVER)
        for route in self.routes:
            heat = self._heats[self.operations[route[0]][0]]
            release[route[0]] = self.ticks(heat.release_minute)
            if heat.due_minute is not None:
                due[route[-1]] = self.ticks(heat.due_minute)
            for earlier, later in pairwise(route):
                follower[earlier], leader[later] = later, earlier
                wait = self.problem.stages[self.operations[later][1]].max_wait_minutes
                max_wait[earlier] = NEVER if wait is None else self.ticks(wait)
        cast_end = np.zeros_like(due)
        cast_end[[cast.start for cast in self.casts]] = [cast.stop for cast in self.casts]
        stages = [stage for _, stage in self.operations]
        return Arrays(
            duration=duration,
            choices=np.argsort(duration == 0, axis=1, kind="stable"),
            choice_count=np.count_nonzero(duration, axis=1),
            follower=follower,
            leader=leader,
            release=release,
            max_wait=max_wait,
            pinned=fixed,
            due=due,
            transport=self._transport(),
            free_from=np.array([self.ticks(machine.free_from_minute) for machine in machines]),
            setup=np.array([self.ticks(machine.setup_minutes) for machine in machines]),
            stage_first=np.searchsorted(stages, np.arange(len(self.problem.stages) + 1)),
            casts=len(self.casts),
            cast_end=cast_end,
            old=np.full((len(due), 3), NONE),
            weights=np.zeros(5, dtype=np.int64),
            **_block_table([[(*span, NONE) for span in own] for own in self.blocked]),
        )

    def _last_date(self) -> int:
        """After it, moving all later work forward over an idle time breaks no rule."""
        arrays = self.arrays
        dates = arrays.release, arrays.due, arrays.free_from, arrays.blocked[:, 1]
        return max(int(each.max(initial=0)) for each in dates)

    def _set_weights(self) -> float:
        """Prices as multiples of one unit. Where they are too unlike for that, rounded down."""
        costs = self.problem.costs
        floats = costs.wait_per_minute, costs.early_per_minute, costs.late_per_minute
        prices = [Fraction(repr(each)) for each in (*floats, costs.makespan_per_minute)]
        scale = math.lcm(*(price.denominator for price in prices))
        unit = Fraction(math.gcd(*(int(price * scale) for price in prices)) or 1, scale)
        horizon = self.last_date + self.serial_time(list(range(len(self.casts))))
        largest = min(_LARGEST_WEIGHT, max(1, _EXACT_SUM // (3 * horizon * len(self.operations))))
        unit = max(unit, max(prices) / largest)
        self.arrays.weights[:4] = [price // unit for price in prices]
        return float(unit * self.tick / 100)

    def _set_old_places(self, previous: list[HeatOperation]) -> None:
        """Those before the casters must not overlap, so of two that now do, one is lost."""
        shop = self.arrays
        blocks = [[(*span, NONE) for span in own] for own in self.blocked]
        for row in previous:
            if row.machine_id not in self._heats[row.heat_id].minutes:
                continue
            operation, machine = self.number(row), self.machine_number[row.machine_id]
            start, length = self.ticks(row.start_minute), int(shop.duration[operation, machine])
            if (
                length
                and shop.pinned[operation] == shop.old[operation, 0] == NONE
                and start >= max(shop.release[operation], shop.free_from[machine])
                and all(
                    end <= start or start + length <= begin for begin, end, _ in blocks[machine]
                )
            ):
                shop.old[operation] = machine, start, start
                if operation < self.upstream:
                    blocks[machine].append((start, start + length, operation))
        for cast in self.casts:
            for casting in cast:
                shop.old[casting, 2] -= shop.duration[
                    cast.start : casting, shop.old[casting, 0]
                ].sum()
        self.arrays = shop._replace(**_block_table(blocks))


def _block_table(blocks: list[list[tuple[int, int, int]]]) -> dict[str, Any]:
    rows = np.array([each for own in blocks for each in sorted(own)], np.int64).reshape(-1, 3)
    return {"blocked": rows, "blocked_first": np.cumsum([0, *map(len, blocks)])}


def _hundredths(minutes: float) -> int:
    return round(100 * round(minutes, 2))


def _tick(problem: TimingProblem, operations: list[HeatOperation]) -> int:
    times: list[float | None] = [each.start_minute for each in operations]
    times += [each.minutes for each in problem.transports]
    for stage in problem.stages:
        times += [stage.transport_minutes, stage.max_wait_minutes]
    for machine in problem.machines:
        times += [machine.free_from_minute, machine.setup_minutes]
    for stop in problem.stops:
        times += [stop.start_minute, stop.end_minute]
    for heat in problem.heats:
        times += [heat.release_minute, heat.due_minute, *heat.minutes.values()]
    return math.gcd(*(_hundredths(each) for each in times if each))


def _merged(spans: list[Span]) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged
