"""Penteado's linear programme (II.2–II.4, and III.15–III.19 for shared heat), laid out in time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise

from benchmarks.peers.mip import Mip, Terms, Values, ones
from benchmarks.peers.protocol import Answer, Budget, Declined, Json
from millplan_contracts.galvanizing import ScheduleProblem, Wire

_SLIVER_H = 1e-8


@dataclass(frozen=True)
class _Block:
    """A time in which no winder changes speed: one speed for all, or with shared heat one each."""

    opens_h: float
    hours: int
    runs: list[tuple[float, dict[str, int]]]
    """A speed, and the column of each wire's channel hours."""


def solve(problem: ScheduleProblem, budget: Budget) -> Answer:
    if problem.line.rate_limit == "instantaneous":
        raise Declined("a heat limit at every moment, which the thesis sets aside")
    dates = {h for wire in problem.wires for h in (wire.release_h, wire.due_h) if h is not None}
    intervals = list(pairwise([*sorted(dates | {0.0}), math.inf]))
    # The first interval that the book can end in holds the optimum.
    for count in range(1, len(intervals) + 1):
        answer = _ending_in_last(problem, intervals[:count], Mip(budget))
        if not answer.infeasible:
            break
    return answer


def _ending_in_last(
    problem: ScheduleProblem, intervals: list[tuple[float, float]], mip: Mip
) -> Answer:
    made: dict[str, Terms] = {wire.id: [] for wire in problem.wires}
    blocks = []
    mip.add_constant(intervals[-1][0])
    for start, end in intervals:
        wires = [
            wire
            for wire in problem.wires
            if (wire.release_h or 0) <= start and (wire.due_h is None or end <= wire.due_h)
        ]
        cost = float(start == intervals[-1][0])
        own = [
            _add_block(problem, mip, _Block(start, mip.real(cost), []), speeds, wires, made)
            for speeds in _speed_choices(problem, wires)
        ]
        mip.row(ones(block.hours for block in own), high=end - start)
        blocks += own
    for wire in problem.wires:
        mip.row(made[wire.id], wire.quantity_t, wire.quantity_t)
    return mip.solve(lambda values: {"runs": list(_runs(problem, blocks, values))}, exact=True)


def _speed_choices(problem: ScheduleProblem, wires: list[Wire]) -> Iterator[tuple[float, ...]]:
    line = problem.line
    tops = {min(w.max_speed_m_per_min, line.max_speed_m_per_min or math.inf) for w in wires}
    speeds = sorted(top for top in tops if top >= (line.min_speed_m_per_min or 0))
    return combinations_with_replacement(speeds, line.winders if line.shared_heat else 1)


def _add_block(
    problem: ScheduleProblem,
    mip: Mip,
    block: _Block,
    speeds: tuple[float, ...],
    wires: list[Wire],
    made: dict[str, Terms],
) -> _Block:
    line, heat = problem.line, []
    for speed in speeds:
        columns = {}
        for wire in wires:
            if wire.min_speed_m_per_min <= speed <= wire.max_speed_m_per_min:
                area_m2 = math.pi / 4 * (wire.diameter_mm / 1000) ** 2
                rate = area_m2 * line.density_t_per_m3 * speed * 60
                columns[wire.id] = column = mip.real()
                heat.append((column, rate))
                made[wire.id].append((column, rate * line.winders / len(speeds)))
        mip.row([*ones(columns.values()), (block.hours, -line.channels_per_winder)], high=0)
        block.runs.append((speed, columns))
    mip.row([*heat, (block.hours, -line.max_rate_t_per_h * len(speeds))], high=0)
    return block


def _runs(problem: ScheduleProblem, blocks: list[_Block], values: Values) -> Iterator[Json]:
    end = 0.0
    for block in (block for block in blocks if values[block.hours] > _SLIVER_H):
        start = max(end, block.opens_h)
        end = start + values[block.hours]
        for winder in range(problem.line.winders):
            speed, columns = block.runs[winder % len(block.runs)]
            hours = {name: values[column] for name, column in columns.items()}
            slots = _slots(hours, start, end, problem.line.channels_per_winder)
            run = {"winder": winder + 1, "start_h": start, "end_h": end, "speed_m_per_min": speed}
            yield run | {"slots": list(slots)}


def _slots(hours: dict[str, float], start: float, end: float, channels: int) -> Iterator[Json]:
    """Fills one channel after another."""
    channel, now = 1, start
    for name, left in hours.items():
        while left > _SLIVER_H and channel <= channels:
            until = min(end, now + left)
            yield {"channel": channel, "wire_id": name, "start_h": now, "end_h": until}
            left -= until - now
            channel, now = (channel + 1, start) if end - until <= _SLIVER_H else (channel, until)
