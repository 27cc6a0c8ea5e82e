"""Lists every pattern of a small material, so that one integer programme can settle it."""

from collections.abc import Iterator
from operator import add, gt
from typing import NamedTuple

import numpy as np

from millplan_furniture.common.solver.data import Frame, Material, Pattern
from millplan_optim.kernels import Bools, Ints

_STEPS = 150_000
"""About a fifth of a second. A material that takes more is not small."""
_MOST_PIECES = 40

Counts = tuple[int, ...]


class _TooMany(Exception):
    pass


class _Strip(NamedTuple):
    depth: int
    counts: Counts
    content: Counts
    """How many of each item."""


Partials = dict[tuple[Counts, int], tuple[int, tuple[_Strip, ...]]]
"""For piece counts and a number of groups: the least depth that gives them, and its strips."""


def all_patterns(material: Material, limits: Ints, welcome: Bools) -> list[Pattern] | None:
    """The plant's own, and one for each board and each set of counts within `limits`.

    A pattern is left out if another has one more of a `welcome` piece, whose surplus does no
    harm. None if there are too many.
    """
    if material.generate and np.count_nonzero(limits) > _MOST_PIECES:
        return None
    found: dict[tuple[int, Counts], tuple[Frame, tuple[_Strip, ...]]] = {}
    lister = _Lister(tuple(limits.tolist()), material.saw.max_groups)
    try:
        for frame in material.frames:
            for (counts, _), (_, strips) in lister.layouts(frame).items():
                if strips:
                    found.setdefault((frame.board, counts), (frame, strips))
    except _TooMany:
        return None
    extras = welcome.nonzero()[0].tolist()
    return material.own + [
        material.generated(frame, np.array(counts, dtype=np.int64), _as_rows(strips))
        for (board, counts), (frame, strips) in found.items()
        if not any((board, _with(counts, piece, 1)) in found for piece in extras)
    ]


class _Lister:
    def __init__(self, limits: Counts, max_groups: int | None) -> None:
        self._limits, self._max_groups, self._steps = limits, max_groups, 0

    def layouts(self, frame: Frame) -> Partials:
        partials: Partials = {((0,) * len(self._limits), 0): (0, ())}
        for group in self._groups(frame):
            if self._max_groups is None:
                self._extend(partials, group, frame.shape[1])
                continue
            self._spend(len(partials) // 4)
            opened = {(c, n + 1): v for (c, n), v in partials.items() if n < self._max_groups}
            self._extend(opened, group, frame.shape[1])
            for (counts, groups), partial in opened.items():
                rivals = (partials.get((counts, fewer)) for fewer in range(groups + 1))
                if all(rival is None or partial[0] < rival[0] for rival in rivals):
                    partials[counts, groups] = partial
        return partials

    def _extend(self, partials: Partials, strips: list[_Strip], across: int) -> None:
        """Adds any number of each strip to each partial pattern."""
        for strip in strips:
            self._spend(len(partials) // 4)
            for (counts, groups), (depth, laid) in list(partials.items()):
                while (depth := depth + strip.depth) <= across:
                    self._spend(1)
                    counts, laid = tuple(map(add, counts, strip.counts)), (*laid, strip)
                    known = partials.get((counts, groups))
                    if any(map(gt, counts, self._limits)) or (known and known[0] <= depth):
                        break
                    partials[counts, groups] = depth, laid
                    self._spend(len(laid) // 50)

    def _groups(self, frame: Frame) -> list[list[_Strip]]:
        """Strips by their cross-cut lengths. Of those with the same pieces, the shallowest."""
        groups: dict[object, dict[Counts, _Strip]] = {}
        for strip, lengths in self._strips(frame):
            group = groups.setdefault(self._max_groups and lengths, {})
            if strip.counts not in group or strip.depth < group[strip.counts].depth:
                group[strip.counts] = strip
        return [list(group.values()) for group in groups.values()]

    def _strips(self, frame: Frame) -> Iterator[tuple[_Strip, Counts]]:
        along, _, exact, _ = frame.shape
        empty = _Strip(0, (0,) * len(self._limits), (0,) * len(frame.items))
        strips: list[tuple[_Strip, Counts]] = [(empty, ())]
        for item, (piece, length, depth, _) in enumerate(frame.items.tolist()):
            for strip, lengths in list(strips) if self._limits[piece] else ():
                if exact and strip.depth not in (0, depth):
                    continue
                most = min(
                    (along - sum(lengths)) // length, self._limits[piece] - strip.counts[piece]
                )
                for copies in range(1, most + 1):
                    self._spend(4 + copies // 50)
                    counts = _with(strip.counts, piece, copies)
                    longer = _Strip(depth, counts, _with(strip.content, item, copies))
                    strips.append((longer, tuple(sorted(lengths + (length,) * copies))))
        return iter(strips[1:])

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > _STEPS:
            raise _TooMany


def _with(counts: Counts, place: int, more: int) -> Counts:
    return (*counts[:place], counts[place] + more, *counts[place + 1 :])


def _as_rows(strips: tuple[_Strip, ...]) -> Ints:
    rows = [(*strip.content, strips.count(strip)) for strip in dict.fromkeys(strips)]
    return np.array(rows, dtype=np.int64)
