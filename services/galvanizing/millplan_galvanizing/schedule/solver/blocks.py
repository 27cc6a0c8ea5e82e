"""Reads a solution of the master as blocks of work."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from millplan_galvanizing.schedule.solver.data import NOISE_H, Block, Book, Load, Stretch
from millplan_galvanizing.schedule.solver.master import Activity, Master
from millplan_optim.linear import Solution

_CRUMB_H, _CRUMB_SHARE = 0.01, 0.25
"""A last load this short, and this small a share of the wire's tolerance, is LP noise."""


def blocks_of(master: Master, solution: Solution) -> list[Block]:
    values = solution.values.tolist()
    blocks = [
        Block(each.stretch, values[each.column], tuple(_loads(master.book, each, values)))
        for each in master.activities.values()
        if each.column < len(values) and values[each.column] > NOISE_H
    ]
    _drop_surplus(master.book, blocks)
    finished = (_finished(master.book, master.stretches[b.stretch], b) for b in blocks)
    return [block for block in finished if block.loads]


def _loads(book: Book, activity: Activity, values: list[float]) -> Iterator[Load]:
    hours = values[activity.column]
    for speed, wires in activity.pattern:
        yield Load(speed, {wire: count * hours for wire, count in Counter(wires).items()})
    for group in activity.groups:
        work = {
            wire: values[column] / (book.weight[wire].item() * group.speed)
            for wire, column in group.tonnes.items()
            if column < len(values) and values[column] > 0
        }
        rest = Load(group.speed, work)
        for _ in range(group.winders):
            load, rest = rest.divided(book.channels * hours)
            yield load


def _drop_surplus(book: Book, blocks: list[Block]) -> None:
    """Patterns may make too much of a wire. It comes off the wire's smallest loads."""
    holders = defaultdict(list)
    for block in blocks:
        for load in block.loads:
            for wire in load.work:
                holders[wire].append(load)
    for wire, loads in holders.items():
        weight = book.weight[wire].item()
        left = book.need[wire].item()
        for load in sorted(loads, key=lambda load: -load.work[wire]):
            hours = min(load.work[wire], left / (weight * load.speed))
            is_crumb = hours < _CRUMB_H and left < _CRUMB_SHARE * book.tolerance[wire]
            left -= hours * weight * load.speed
            if hours > NOISE_H and not is_crumb:
                load.work[wire] = hours
            else:
                del load.work[wire]


def _finished(book: Book, stretch: Stretch, block: Block) -> Block:
    loads = tuple(load for load in block.loads if load.work)
    if stretch.speeds is not None:
        return replace(block, loads=loads, hours=stretch.end - stretch.start)
    hottest = sum(book.weight[max(load.work)] * load.speed for load in loads) * book.channels
    return replace(block, loads=loads, cool=bool(hottest <= stretch.heat * (1 + 1e-9)))
