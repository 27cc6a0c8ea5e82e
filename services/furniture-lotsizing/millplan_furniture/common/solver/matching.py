"""Lists runs that give just the need of every piece that they hold, and waste little.

Such a run takes one setup for several pieces and leaves no remainder. They exist where pieces of
one width are needed in fixed proportions, as a cabinet's are, and pricing seldom hits on them.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

from millplan_furniture.common.solver.data import Run
from millplan_furniture.common.solver.frames import Frame
from millplan_furniture.common.solver.layout import Node
from millplan_furniture.common.solver.task import Task
from millplan_furniture.common.solver.tuning import TUNING


class _Strips(NamedTuple):
    """All the copies of a strip on one board."""

    depth: int
    waste: float
    """As a depth."""
    pieces: frozenset[int]
    entry: tuple[int, Node]


def matched_runs(task: Task) -> list[Run]:
    material, runs = task.material, []
    for frame in material.frames:
        stack, slack = material.stacks[frame.board], TUNING.matched_waste * frame.across
        for boards, strips in _strips_by_boards(task, frame).items():
            if material.at_most(boards, stack) == boards:
                strips.sort(reverse=True, key=lambda each: each.depth)
                tries = islice(
                    _choices(strips, frame.across, slack, frozenset()), TUNING.matching_steps
                )
                found = sorted(
                    (each for each in tries if each[0] <= slack), key=lambda each: each[0]
                )
                layouts = (layout for _, layout in found[: TUNING.matched_runs])
                runs += [Run(material.laid_out(frame, layout), boards) for layout in layouts]
    return runs


def _strips_by_boards(task: Task, frame: Frame) -> dict[int, list[_Strips]]:
    """Strips of one or two pieces, for each number of boards that would use these up."""
    sizes, need = task.material.sizes(frame), task.need.tolist()
    found: dict[int, list[_Strips]] = defaultdict(list)
    ways = sorted((way for way in frame.ways.tolist() if need[way // 2]), key=lambda w: sizes[w][1])
    pairs = (
        (a, b)
        for a, b in combinations(ways, 2)
        if a // 2 != b // 2 and sizes[a][1] >= (1 - TUNING.matched_waste) * sizes[b][1]
    )
    for held in (*((way,) for way in ways), *pairs):
        length = sum(need[way // 2] * sizes[way][0] for way in held)
        copies = -(-length // frame.along)
        if any(need[way // 2] % copies for way in held):
            continue
        strip = tuple((need[way // 2] // copies, ((1, way),)) for way in held)
        depth = task.material.depth(frame, strip)
        filled = sum(need[way // 2] * math.prod(sizes[way]) for way in held) / copies / frame.along
        for each in range(1, min(copies, frame.across // depth, TUNING.matching_steps) + 1):
            if copies % each == 0:
                pieces = frozenset(way // 2 for way in held)
                found[copies // each].append(
                    _Strips(each * depth, each * (depth - filled), pieces, (each, strip))
                )
    return found


def _choices(
    strips: list[_Strips], room: int, slack: float, taken: frozenset[int]
) -> Iterator[tuple[float, Node]]:
    """Every choice of strips whose own waste is within `slack`, with its waste on the board."""
    yield room, ()
    for place, each in enumerate(strips):
        if each.depth <= room and each.waste <= slack and taken.isdisjoint(each.pieces):
            rest = strips[place + 1 :], room - each.depth, slack - each.waste, taken | each.pieces
            for waste, layout in _choices(*rest):
                yield waste + each.waste, (each.entry, *layout)
