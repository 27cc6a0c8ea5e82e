"""Compiles the kernels, or loads them from the cache."""

import numpy as np

from millplan_furniture.common.solver import packing, strip_annealing
from millplan_furniture.common.solver.pricing import (
    FIRST_WAY,
    WAYS_IN_A_BLOCK,
    best_stack,
    best_strips,
    good_pattern,
    offered,
)
from millplan_furniture.common.solver.repeating import repeated_pattern
from millplan_furniture.common.solver.three_stages import blocks_of_strip, strip_values


def warm() -> None:
    blocks = np.zeros((1, FIRST_WAY + 2 * WAYS_IN_A_BLOCK), dtype=np.int64)
    blocks[0, :5] = 2, 2, 0, 0, 1
    sizes, shape = np.full((2, 2), 2, dtype=np.int64), (4, 4, 2, False, False, 0)
    values, ones = np.ones(1), np.ones(1, dtype=np.int64)
    offered(blocks, values, ones)
    best_strips(blocks, values, ones, 4, True)
    best_stack(ones, values, ones, 4, True)
    good_pattern(blocks, sizes, shape, values, ones, False, values)
    worth, style = (values, values, values), (0.0, 0.0, 0.0, False)
    repeated_pattern(blocks, sizes, shape, 1, 0, (ones, ones), worth, style, np.zeros((1, 3)))
    items, room = (ones, ones, values, np.zeros(1, dtype=np.bool_)), (2, 2, 0)
    blocks_of_strip(items, room, strip_values(items, room, 1)[0], 1)
    packing.warm()
    strip_annealing.warm()
