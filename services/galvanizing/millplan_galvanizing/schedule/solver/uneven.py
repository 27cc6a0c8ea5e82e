"""Shared heat, averaged, beside pinned runs whose own load varies.

There the heat that a free run gets depends on where it starts and ends, and the problem is not
convex. `relaxed` gives stretches that bound it, and `restrictions` stretches whose plans are valid.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise

from millplan_galvanizing.schedule.solver.data import Block, Book, Stretch
from millplan_galvanizing.schedule.solver.timeline import joined

_NOISE = 1e-7


def relaxed(book: Book, periods: list[list[Stretch]]) -> list[Stretch]:
    """Lets a run have the most heat that its period ever offers, within the period's total."""
    stretches = []
    for slices in periods:
        if _is_even(book, slices):
            stretches += slices
        else:
            most = max(each.heat for each in slices)
            budget = max(0.0, sum(map(_tonnes, slices)))
            stretches.append(replace(slices[0], end=slices[-1].end, heat=most, budget=budget))
    return joined(book, stretches)


def restrictions(
    book: Book, periods: list[list[Stretch]], stretches: list[Stretch], blocks: list[Block]
) -> Iterator[list[Stretch]]:
    """Ways to cut the uneven periods, led by `blocks`, the optimum over the relaxed `stretches`."""
    by_start = defaultdict(list)
    for block in sorted(blocks, key=lambda block: -block.hours):
        by_start[stretches[block.stretch].start].append(block)
    tried = []
    for way in (_whole_or_sliced, _whole, _in_turn, _in_reverse, _sliced):
        cut = []
        for slices in periods:
            cut += slices if _is_even(book, slices) else way(slices, by_start[slices[0].start])
        if (candidate := joined(book, cut)) not in tried:
            tried.append(candidate)
            yield candidate


def _whole_or_sliced(slices: list[Stretch], blocks: list[Block]) -> list[Stretch]:
    """A single block can span its period and take the mean heat, which loses nothing."""
    return _in_turn(slices, blocks) if len(blocks) == 1 else _sliced(slices, blocks)


def _whole(slices: list[Stretch], blocks: list[Block]) -> list[Stretch]:
    return _in_turn(slices, blocks[:1])


def _in_reverse(slices: list[Stretch], blocks: list[Block]) -> list[Stretch]:
    return _in_turn(slices, blocks[::-1])


def _in_turn(slices: list[Stretch], blocks: list[Block]) -> list[Stretch]:
    """One cell for each block, in proportion to its hours."""
    if not blocks:
        return _sliced(slices, blocks)
    start, end = slices[0].start, slices[-1].end
    scale = (end - start) / sum(block.hours for block in blocks)
    edges = [*accumulate((block.hours * scale for block in blocks[:-1]), initial=start), end]
    cells = [_cell(slices, *ends, b) for ends, b in zip(pairwise(edges), blocks, strict=True)]
    if any(cell.heat < 0 for cell in cells):
        return [_cell(slices, start, end, blocks[0])]
    return cells


def _sliced(slices: list[Stretch], blocks: list[Block]) -> list[Stretch]:
    """Each slice alone. One in which pins pass the limit is averaged with its neighbours."""
    groups: list[list[Stretch]] = []
    for each in slices:
        if groups and sum(map(_tonnes, groups[-1])) < -_NOISE:
            groups[-1].append(each)
        else:
            groups.append([each])
    while len(groups) > 1 and sum(map(_tonnes, groups[-1])) < -_NOISE:
        groups[-2:] = [groups[-2] + groups[-1]]
    return [
        group[0] if len(group) == 1 else _cell(group, group[0].start, group[-1].end, blocks[0])
        for group in groups
        if len(group) == 1 or blocks
    ]


def _cell(slices: list[Stretch], start: float, end: float, block: Block) -> Stretch:
    tonnes = sum(s.heat * max(0.0, min(end, s.end) - max(start, s.start)) for s in slices)
    speeds = [load.speed for load in block.loads]
    speeds += speeds[-1:] * (slices[0].team - len(speeds))
    heat = tonnes / (end - start)
    return replace(slices[0], start=start, end=end, heat=heat, speeds=tuple(sorted(speeds)))


def _is_even(book: Book, slices: list[Stretch]) -> bool:
    return book.instantaneous or all(
        math.isclose(each.heat, slices[0].heat, abs_tol=_NOISE * book.heat) for each in slices
    )


def _tonnes(stretch: Stretch) -> float:
    return stretch.heat * (stretch.end - stretch.start)
