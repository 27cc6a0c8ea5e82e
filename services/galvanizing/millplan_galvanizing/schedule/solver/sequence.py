"""Puts blocks on winders and in order: speeds rise, and neighbours share speeds and wires."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from millplan_galvanizing.schedule.solver.data import NOISE_H, Block, Book, Load, Stretch
from millplan_galvanizing.schedule.solver.tuning import TUNING

Lanes = dict[tuple[int, ...], list[Block]]
"""The blocks of each team, in turn."""


@dataclass(frozen=True)
class Piece:
    """A load with its winder and its hours."""

    winder: int
    start: float
    end: float
    load: Load


def pieces_of(book: Book, stretches: list[Stretch], blocks: list[Block], tidy: bool) -> list[Piece]:
    """Without `tidy`, blocks stay in the order in which they come."""
    by_stretch = defaultdict(list)
    for block in blocks:
        by_stretch[block.stretch].append(block)
    used = sorted(by_stretch)
    pieces: list[Piece] = []
    speeds: dict[int, float] = {}
    clock = book.earliest_end
    for index, following in zip(used, [*used[1:], -1], strict=False):
        stretch, own = stretches[index], by_stretch[index]
        length = sum(block.hours for block in own) / stretch.teams
        # From `earliest_end` on, wires only drop out. So work may move up to fill a gap.
        start = clock if stretch.counted else stretch.start
        clock += length if stretch.counted else 0.0
        upcoming = {load.speed for block in by_stretch[following] for load in block.loads}
        if stretch.team > 1:
            lanes = {
                stretch.winders: _chained(own, set(speeds.values()), math.inf) if tidy else own
            }
        elif tidy:
            rising = _chained(own, set(), TUNING.pattern_speed_reach if book.instantaneous else 1.0)
            shares = _without_slivers(rising, stretch.winders, length, speeds)
            lanes = {team: _leading_to(lane, upcoming) for team, lane in shares.items()}
        else:
            lanes = _shared_out(own, stretch.winders, length, {})
        for team, lane in lanes.items():
            pieces += _timed(book, team, lane, start, speeds)
    return pieces


def _chained(blocks: list[Block], speeds: set[float], reach: float) -> list[Block]:
    """Each next block is the one that keeps most speeds and channels, or else the slowest.

    It is chosen among those at most `reach` times as fast as the slowest that is left.
    """
    waiting = sorted(blocks, key=lambda block: [load.speed for load in block.loads])
    channels = {id(block): _channels(block) for block in waiting}
    held: dict[int, float] = {}
    chain = []

    def kept(block: Block) -> float:
        own = channels[id(block)]
        wires = sum(min(own[wire], held[wire]) for wire in own.keys() & held.keys())
        runs = len(speeds.intersection(load.speed for load in block.loads))
        return wires + TUNING.run_in_wire_changes * runs

    while waiting:
        fastest = waiting[0].loads[0].speed * reach
        near = sum(block.loads[0].speed <= fastest for block in waiting[: TUNING.next_blocks])
        chain.append(waiting.pop(max(range(near), key=lambda n: kept(waiting[n]))))
        held, speeds = channels[id(chain[-1])], {load.speed for load in chain[-1].loads}
    return chain


def _channels(block: Block) -> dict[int, float]:
    return {wire: hours / block.hours for load in block.loads for wire, hours in load.work.items()}


def _without_slivers(
    blocks: list[Block], winders: tuple[int, ...], length: float, speeds: dict[int, float]
) -> Lanes:
    """Gives up the winders' speeds, and then the order, if a block would be cut near its end."""
    orders = _rotations(blocks)
    tried = [_shared_out(blocks, winders, length, speeds)]
    enough = min(TUNING.sliver_h, *(block.hours for block in blocks))
    while _shortest(tried[-1]) < enough and (order := next(orders, None)):
        tried.append(_shared_out(order, winders, length, {}))
    return max(tried, key=_shortest)


def _rotations(blocks: list[Block]) -> Iterator[list[Block]]:
    """Opening with one of the first blocks, and at last in the middle of the longest."""
    for first in range(min(len(blocks), TUNING.block_orders)):
        yield blocks[first:] + blocks[:first]
    longest = max(range(len(blocks)), key=lambda n: blocks[n].hours)
    head, tail = blocks[longest].split(blocks[longest].hours / 2)
    yield [tail, *blocks[longest + 1 :], *blocks[:longest], head]


def _shortest(lanes: Lanes) -> float:
    return min((block.hours for lane in lanes.values() for block in lane), default=math.inf)


def _shared_out(
    blocks: list[Block], winders: tuple[int, ...], length: float, speeds: dict[int, float]
) -> Lanes:
    """Fills winder after winder to `length`. Each opens with the speed that it has, if it can."""
    queue = list(blocks)
    lanes: Lanes = {(winder,): [] for winder in winders}
    for (winder,), lane in lanes.items():
        same = [n for n, block in enumerate(queue) if block.loads[0].speed == speeds.get(winder)]
        if same:
            lane.append(_take(queue, same[0], length))
    for lane in lanes.values():
        room = length - sum(block.hours for block in lane)
        while queue and room > NOISE_H:
            clean = (
                n
                for n, b in enumerate(queue)
                if not NOISE_H < abs(b.hours - room) < TUNING.sliver_h
            )
            lane.append(_take(queue, next(clean, 0), room))
            room -= lane[-1].hours
    return lanes


def _take(queue: list[Block], position: int, room: float) -> Block:
    if queue[position].hours <= room + NOISE_H:
        return queue.pop(position)
    head, queue[position] = queue[position].split(room)
    return head


def _leading_to(lane: list[Block], speeds: set[float]) -> list[Block]:
    """Ends the lane at one of the next stretch's speeds, so that a run can go on."""
    for position in range(len(lane) - 1, 0, -1):
        if lane[position].loads[0].speed in speeds:
            return [*lane[:position], *lane[position + 1 :], lane[position]]
    return lane


def _timed(
    book: Book, team: tuple[int, ...], lane: list[Block], clock: float, speeds: dict[int, float]
) -> Iterator[Piece]:
    """Keeps each winder's last speed in `speeds`."""
    for block in lane:
        for part in _cut_at_dates(book, block, clock):
            for winder, load in _on_winders(part.loads, team, speeds):
                speeds[winder] = load.speed
                yield Piece(winder, clock, clock + part.hours, load)
            clock += part.hours


def _cut_at_dates(book: Book, block: Block, start: float) -> Iterator[Block]:
    """The average limit holds on each side of a date, so each side gets the same mix."""
    first = bisect_right(book.period_ends, start + 10 * NOISE_H)
    last = bisect_left(
        book.period_ends, -math.inf if block.cool else start + block.hours - 10 * NOISE_H
    )
    for cut in book.period_ends[first:last]:
        head, block = block.split(cut - start)
        start = cut
        yield head
    yield block


def _on_winders(
    loads: tuple[Load, ...], team: tuple[int, ...], speeds: dict[int, float]
) -> list[tuple[int, Load]]:
    """Gives each load to a winder that has its speed already, or else to the next that is free."""
    free, placed, rest = list(team), [], []
    for load in loads:
        winder = next((each for each in free if speeds.get(each) == load.speed), None)
        if winder is None:
            rest.append(load)
        else:
            free.remove(winder)
            placed.append((winder, load))
    return placed + list(zip(free, rest, strict=False))
