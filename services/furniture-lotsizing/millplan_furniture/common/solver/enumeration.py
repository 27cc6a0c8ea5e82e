"""Lists every pattern of a small material, so that one integer programme can settle it."""

from collections.abc import Iterator
from operator import add, gt
from typing import NamedTuple

import numpy as np

from millplan_furniture.common.solver.data import Material, Pattern
from millplan_furniture.common.solver.frames import Frame
from millplan_furniture.common.solver.layout import Node, joined
from millplan_furniture.common.solver.tuning import TUNING
from millplan_optim.kernels import Bools, Ints

Counts = tuple[int, ...]


class _TooMany(Exception):
    pass


class _Part(NamedTuple):
    """A block or a strip."""

    length: int
    depth: int
    counts: Counts
    content: Node


Partials = dict[tuple[Counts, int], tuple[int, tuple[_Part, ...]]]
"""For piece counts and a number of groups: the least depth that gives them, and its strips."""


def all_patterns(material: Material, limits: Ints, welcome: Bools) -> list[Pattern] | None:
    """The plant's own, and for each board and set of counts within `limits` the largest rest.

    A pattern is left out if another has one more of a `welcome` piece, whose surplus does no
    harm, and earns as much. None if there are too many.
    """
    if material.generate and np.count_nonzero(limits) > TUNING.most_listed_pieces:
        return None
    found: dict[tuple[int, Counts], tuple[float, Frame, int, tuple[_Part, ...]]] = {}
    lister = _Lister(material, tuple(limits.tolist()))
    try:
        for frame in material.frames:
            for (counts, _), (depth, strips) in lister.layouts(frame).items():
                known, rest = found.get((frame.board, counts)), frame.rest(depth)
                if strips and (known is None or rest > known[0]):
                    found[frame.board, counts] = rest, frame, depth, strips
    except _TooMany:
        return None
    extras, valued, patterns = welcome.nonzero()[0].tolist(), material.saw.offcut_value_share, []
    for (board, counts), (rest, frame, depth, strips) in found.items():
        fuller = (found.get((board, _with(counts, piece, 1))) for piece in extras)
        if not any(other and (not valued or other[0] >= rest) for other in fuller):
            layout = joined((1, strip.content) for strip in strips)
            patterns.append(material.generated(frame, np.array(counts), layout, depth))
    return material.own + patterns


class _Lister:
    def __init__(self, material: Material, limits: Counts) -> None:
        self._material, self._limits, self._steps = material, limits, 0
        self._max_groups = material.saw.max_groups
        self._nothing = _Part(0, 0, (0,) * len(limits), ())

    def layouts(self, frame: Frame) -> Partials:
        partials: Partials = {(self._nothing.counts, 0): (0, ())}
        for group in self._groups(frame):
            if self._max_groups is None:
                self._extend(partials, group, frame.across)
                continue
            self._spend(len(partials) // 4)
            opened = {(c, n + 1): v for (c, n), v in partials.items() if n < self._max_groups}
            self._extend(opened, group, frame.across)
            for (counts, groups), partial in opened.items():
                rivals = (partials.get((counts, fewer)) for fewer in range(groups + 1))
                if all(rival is None or partial[0] < rival[0] for rival in rivals):
                    partials[counts, groups] = partial
        return partials

    def _extend(self, partials: Partials, strips: list[_Part], across: int) -> None:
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

    def _groups(self, frame: Frame) -> list[list[_Part]]:
        """Strips by their cross-cut lengths. Of those with the same pieces, the shallowest."""
        groups: dict[object, dict[Counts, _Part]] = {}
        for strip, lengths in self._strips(frame):
            group = groups.setdefault(self._max_groups and frozenset(joined(lengths)), {})
            if strip.counts not in group or strip.depth < group[strip.counts].depth:
                group[strip.counts] = strip
        return [list(group.values()) for group in groups.values()]

    def _strips(self, frame: Frame) -> list[tuple[_Part, Node]]:
        """Each with the lengths of its blocks. No further block makes a strip shallower."""
        strips: list[tuple[_Part, Node]] = [(self._nothing, ())]
        for block in self._blocks(frame):
            self._spend(len(strips) // 4)
            for strip, lengths in list(strips):
                depth, most = 0, (frame.along - strip.length) // block.length
                for copies, counts in self._copies(strip.counts, block.counts, most):
                    content = (*strip.content, (copies, block.content))
                    if (depth := depth or self._material.depth(frame, content)) > frame.across:
                        break
                    longer = _Part(strip.length + copies * block.length, depth, counts, content)
                    strips.append((longer, (*lengths, (copies, block.length))))
        return strips[1:]

    def _blocks(self, frame: Frame) -> list[_Part]:
        rules, blocks = frame.rules, [self._nothing]
        for way in frame.ways.tolist():
            length, depth = frame.sizes[way].tolist()
            one = _with(self._nothing.counts, way // 2, 1)
            for block in list(blocks) if rules.three_stages else blocks[:1]:
                if rules.equal_lengths and block.length not in (0, length):
                    continue
                most = (frame.across - rules.recut_trim - block.depth) // depth
                most = max(most if rules.three_stages else 0, not block.content)
                for copies, counts in self._copies(block.counts, one, most):
                    content = (*block.content, (copies, way))
                    blocks.append(_Part(length, block.depth + copies * depth, counts, content))
        return blocks[1:]

    def _copies(self, counts: Counts, each: Counts, most: int) -> Iterator[tuple[int, Counts]]:
        """Up to `most` further parts, while the limits allow."""
        for copies in range(1, most + 1):
            self._spend(4)
            if any(map(gt, counts := tuple(map(add, counts, each)), self._limits)):
                return
            yield copies, counts

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > TUNING.listing_steps:
            raise _TooMany


def _with(counts: Counts, place: int, more: int) -> Counts:
    return (*counts[:place], counts[place] + more, *counts[place + 1 :])
