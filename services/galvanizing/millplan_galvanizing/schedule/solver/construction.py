"""The columns that a master starts from."""

from collections.abc import Iterator

import numpy as np

from millplan_galvanizing.schedule.solver.data import (
    NOISE_H,
    Block,
    Book,
    Load,
    Pattern,
    Setting,
    Stretch,
)
from millplan_galvanizing.schedule.solver.master import Master
from millplan_galvanizing.schedule.solver.tuning import TUNING
from millplan_optim.deadline import Deadline


def seed_average(master: Master) -> None:
    book, stretches = master.book, master.stretches
    few = len(stretches) * len(book.top_speeds) <= TUNING.all_settings
    for index, stretch in enumerate(stretches):
        if stretch.speeds is not None:
            master.add(index, Setting(stretch.speeds))
        elif few or stretch.end == np.inf:
            for speed in _starting_speeds(book, stretch):
                master.add(index, Setting((speed,) * stretch.team))
    for index, wire in _earliest_due_first(book, stretches):
        master.add(index, Setting((book.high[wire].item(),) * stretches[index].team))


def seed_instantaneous(master: Master, average: list[Block], deadline: Deadline) -> None:
    """`average` is the best schedule under the average limit, which patterns can nearly match."""
    book, stretches = master.book, master.stretches
    if stretches and stretches[-1].end == np.inf:
        for wire in np.flatnonzero(book.open_in(stretches[-1])).tolist():
            master.add(len(stretches) - 1, _alone(book, stretches[-1], wire))
    for block in average:
        heat = stretches[block.stretch].heat
        caps = tuple(book.weight[max(load.work)].item() for load in block.loads)
        master.add(block.stretch, Setting(tuple(load.speed for load in block.loads), caps))
        if not block.cool:
            for pattern, _ in whole_channels(book, block.loads, heat):
                if deadline.passed:
                    break
                master.add(block.stretch, pattern)
                master.add(block.stretch, _topped_up(book, pattern, heat))


def whole_channels(
    book: Book, loads: tuple[Load, ...], heat: float
) -> Iterator[tuple[Pattern, float]]:
    """Patterns, with their hours, that follow a mix as closely as the limit allows.

    Each lasts until one of its wires is finished. A wire that is too hot by itself is left out.
    """
    left = {(w, wire): hours for w, load in enumerate(loads) for wire, hours in load.work.items()}
    rate = {(w, wire): book.weight[wire].item() * loads[w].speed for w, wire in left}
    while counts := _nearest_counts(left, rate, book.channels, heat):
        hours = min(left[key] / count for key, count in counts.items())
        threaded: dict[int, list[int]] = {}
        for (winder, wire), count in sorted(counts.items(), reverse=True):
            threaded.setdefault(winder, []).extend([wire] * count)
            left[winder, wire] -= count * hours
        yield tuple(sorted((loads[w].speed, tuple(each)) for w, each in threaded.items())), hours
        left = {key: hours for key, hours in left.items() if hours > NOISE_H}


def _nearest_counts(
    left: dict[tuple[int, int], float],
    rate: dict[tuple[int, int], float],
    channels: int,
    heat: float,
) -> dict[tuple[int, int], int]:
    """Channel after channel goes to the wire that would take longest with those that it has."""
    counts: dict[tuple[int, int], int] = {}
    free = {winder: channels for winder, _ in left}
    room, fitting = heat * (1 + 1e-12), list(left)
    while fitting := [key for key in fitting if free[key[0]] and rate[key] <= room]:
        key = max(fitting, key=lambda key: left[key] / (counts.get(key, 0) + 0.5))
        counts[key] = counts.get(key, 0) + 1
        free[key[0]] -= 1
        room -= rate[key]
    return counts


def _starting_speeds(book: Book, stretch: Stretch) -> list[float]:
    """The top speeds. Of very many, enough that each wire can run near its own."""
    wires = book.open_in(stretch)
    speeds = np.unique(book.high[wires]).tolist()
    if len(speeds) <= TUNING.all_settings:
        return speeds
    speeds = []
    for high, low in sorted(zip(book.high[wires].tolist(), book.low[wires].tolist(), strict=True)):
        if not speeds or speeds[-1] < low or high > speeds[-1] * TUNING.near_top:
            speeds.append(high)
    return speeds


def _earliest_due_first(book: Book, stretches: list[Stretch]) -> Iterator[tuple[int, int]]:
    """The stretches that dated wires would take, each by itself at its top speed."""
    room = [0.0 if each.speeds else each.team_hours for each in stretches]
    starts, ends = [each.start for each in stretches], [each.end for each in stretches]
    for wire in np.argsort(book.due)[: np.isfinite(book.due).sum()].tolist():
        left = book.need[wire]
        first = np.searchsorted(starts, book.release[wire], side="left")
        for index in range(first, np.searchsorted(ends, book.due[wire], side="right")):
            if left > 0 and room[index] > 0:
                full = stretches[index].team * book.channels * book.weight[wire] * book.high[wire]
                rate = min(full, stretches[index].heat)
                left, room[index] = left - rate * room[index], room[index] - left / rate
                yield index, wire


def _alone(book: Book, stretch: Stretch, wire: int) -> Pattern:
    speed = book.high[wire].item()
    fit = max(1, int(stretch.heat / (book.weight[wire] * speed)))
    counts = [min(book.channels, fit - n * book.channels) for n in range(stretch.team)]
    return tuple((speed, (wire,) * count) for count in counts if count > 0)


def _topped_up(book: Book, pattern: Pattern, heat: float) -> Pattern:
    """With one more channel on its last winder, slowed to use the heat exactly, if it can."""
    *others, (speed, wires) = pattern
    left = heat - sum(each * book.weight[list(threaded)].sum() for each, threaded in others)
    wires = (*wires, wires[-1])
    speed = min(speed, float(left / book.weight[list(wires)].sum()))
    if len(wires) > book.channels or speed < book.low[list(wires)].max() or speed <= 0:
        return pattern
    return (*others, (speed, wires))
