"""A value that no pattern of a board passes, at given prices for its pieces. All bounds rest on it.

Groups are not counted, and limits hold within one strip at most, so the counts may be uncuttable.
"""

from typing import NamedTuple

import numpy as np

from millplan_furniture.common.solver.data import Material
from millplan_furniture.common.solver.frames import Frame
from millplan_furniture.common.solver.layout import Node
from millplan_furniture.common.solver.pricing import FIRST_WAY, best_stack, best_strips, offered
from millplan_furniture.common.solver.three_stages import blocks_of_strip, strip_values
from millplan_furniture.common.solver.tuning import TUNING
from millplan_optim.kernels import Floats, Ints


class Ceiling(NamedTuple):
    value: float
    """Of the pieces and of the rest."""
    counts: Ints
    blocks: tuple[Node, ...] = ()
    """The blocks of several pieces that reach the value."""


def ceiling(
    material: Material, board: int, values: Floats, limits: Ints, rest_value: float = 0.0
) -> Ceiling:
    """`values` are at least 0. `rest_value` is what a rest as large as the board would add."""
    if material.generate:
        frames = (frame for frame in material.frames if frame.board == board)
        found = [frame_ceiling(frame, values, limits, rest_value) for frame in frames]
    else:
        own = ((np.minimum(p.counts, limits), p.rest) for p in material.own if p.board == board)
        found = [
            Ceiling(float(values @ counts) + rest_value * rest, counts) for counts, rest in own
        ]
    return max(found, key=lambda each: each.value, default=Ceiling(0.0, np.zeros_like(limits)))


def frame_ceiling(frame: Frame, values: Floats, limits: Ints, rest_value: float = 0.0) -> Ceiling:
    """Pieces beyond `limits` count for nothing."""
    if frame.rules.three_stages:
        return _three_stages(frame, values * (limits > 0), rest_value)
    blocks, worths = offered(frame.singles, values, limits)
    pieces, counts = blocks[:, FIRST_WAY] // 2, np.zeros_like(limits)
    depths, worth, contents = best_strips(blocks, worths, limits[pieces], frame.along, True)
    value, copies = _stacked(frame, depths, worth, rest_value)
    np.add.at(counts, pieces, copies @ contents)
    return Ceiling(value, counts)


def _stacked(frame: Frame, depths: Ints, worth: Floats, rest_value: float) -> tuple[float, Ints]:
    """Either the strips take the whole depth, or they leave a rest, which each of them lessens."""
    unlimited = np.full(len(depths), frame.across)
    best = best_stack(depths, worth, unlimited, frame.across, True)
    rate, room = rest_value * frame.rest_share, frame.usable_depth - frame.rules.min_rest
    if rate and room > 0:
        value, copies = best_stack(depths, worth - rate * depths, unlimited, room, True)
        if (value := value + rate * frame.usable_depth) > best[0]:
            return value, copies
    return best


def _three_stages(frame: Frame, values: Floats, rest_value: float) -> Ceiling:
    """On a grid, to which sizes are rounded down. Most often they lie on it."""
    rules, counts = frame.rules, np.zeros(len(values), dtype=np.int64)
    ways = frame.ways[values[frame.ways // 2] > 0]
    (lengths, depths), worths = frame.sizes[ways].T, values[ways // 2]
    if not len(ways):
        return Ceiling(_stacked(frame, ways, worths, rest_value)[0], counts)
    step = _grid(lengths, frame.along)
    rise = _grid(np.append(depths, [rules.recut_trim, rules.min_strip]), frame.across)
    if lengths.min() < step or depths.min() < rise:
        return _by_area(frame, ways, values, rest_value)
    # Ways of one length are told apart before rounding, as `exact` keeps the others out.
    joins = np.append(False, (lengths[1:] == lengths[:-1]) | (not rules.equal_lengths))
    items = lengths // step, depths // rise, worths, joins
    room = frame.along // step, frame.across // rise, rules.recut_trim // rise
    table, sizes, worth = strip_values(items, room, max(1, rules.min_strip // rise))
    value, copies = _stacked(frame, sizes * rise, worth, rest_value)
    blocks = []
    for size, times in zip(sizes[copies > 0].tolist(), copies[copies > 0].tolist(), strict=True):
        repeats, contents = blocks_of_strip(items, room, table, size)
        np.add.at(counts, ways // 2, times * (repeats @ contents))
        for content in contents[contents.sum(axis=1) > 1]:
            held = content.nonzero()[0][::-1]
            blocks.append(tuple(zip(content[held].tolist(), ways[held].tolist(), strict=True)))
    return Ceiling(value, counts, tuple(blocks))


def _grid(sizes: Ints, room: int) -> int:
    common = int(np.gcd.reduce(sizes))
    return common if room // common <= TUNING.grid_cells else -(-room // TUNING.grid_cells)


def _by_area(frame: Frame, ways: Ints, values: Floats, rest_value: float) -> Ceiling:
    """For pieces that are finer than the grid."""
    fitting = frame.along * frame.across / frame.sizes[ways].astype(np.float64).prod(axis=1)
    best = int((values[ways // 2] * fitting).argmax())
    counts = np.zeros(len(values), dtype=np.int64)
    counts[ways[best] // 2] = fitting[best]
    value = values[ways[best] // 2] * fitting[best]
    return Ceiling(max(value, rest_value * frame.rest_share * frame.across), counts)
