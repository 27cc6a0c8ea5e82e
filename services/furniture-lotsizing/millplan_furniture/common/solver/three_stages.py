"""Gilmore and Gomory's recursion for three stages, on a grid and without limits on the pieces.

`items` is the lengths, depths and values of the ways by rising length, and whether each may share
a block with those before it. `room` is the board along and across its strips, and the recut trim.
A single piece is taken to need no recut trim, which can only raise a value.
"""

import numpy as np

from millplan_optim.kernels import Bools, Floats, Ints, inner_kernel, kernel

Items = tuple[Ints, Ints, Floats, Bools]
Room = tuple[int, int, int]

_SAME = 1 + 1e-13
"""Sums of the same values in another order differ by less, and would repeat much work."""


@kernel
def strip_values(items: Items, room: Room, min_strip: int) -> tuple[Floats, Ints, Floats]:
    """The best pile by depth and longest item, and the strips that beat any shallower ones."""
    lengths, depths, values, joins = items
    along, across, _ = room
    piles = np.zeros((across + 1, len(lengths)))
    strip, board = np.zeros(along + 1), np.zeros(across + 1)
    sizes, worth, found = np.empty(across, dtype=np.int64), np.empty(across), 0
    for size in range(1, across + 1):
        for item in range(len(lengths)):
            best = piles[size, item - 1] if joins[item] else 0.0
            if depths[item] <= size:
                best = max(best, piles[size - depths[item], item] + values[item])
            piles[size, item] = best
            value = _block_value(items, room, piles, size, item)
            if value > strip[lengths[item]] * _SAME:
                _add_unlimited(strip, lengths[item], value)
        if size >= min_strip and strip[along] > board[size] * _SAME:
            _add_unlimited(board, size, strip[along])
            sizes[found], worth[found] = size, strip[along]
            found += 1
    return piles, sizes[:found], worth[:found]


@kernel
def blocks_of_strip(items: Items, room: Room, piles: Floats, size: int) -> tuple[Ints, Ints]:
    """The best strip of a depth: how many of each block, and each block's count of each item."""
    lengths, depths, _, joins = items
    along, _, recut_trim = room
    strip, last = np.zeros(along + 1), np.zeros(along + 1, dtype=np.int64)
    for item in range(len(lengths)):
        value = _block_value(items, room, piles, size, item)
        for end in range(lengths[item], along + 1 if value > strip[lengths[item]] else 0):
            if strip[end - lengths[item]] + value > strip[end]:
                strip[end], last[end] = strip[end - lengths[item]] + value, item
    repeats, kinds = np.zeros(len(lengths), dtype=np.int64), 0
    while strip[along] > 0:
        kinds += repeats[last[along]] == 0
        repeats[last[along]] += 1
        along -= lengths[last[along]]
    contents, block = np.zeros((kinds, len(lengths)), dtype=np.int64), 0
    for head in range(len(lengths)):
        if repeats[head] == 0:
            continue
        item, depth = head, max(0, size - recut_trim)
        if _block_value(items, room, piles, size, head) > piles[depth, head]:
            contents[block, head], depth = 1, 0
        while piles[depth, item] > 0:
            if joins[item] and piles[depth, item] == piles[depth, item - 1]:
                item -= 1
            else:
                contents[block, item] += 1
                depth -= depths[item]
        repeats[block] = repeats[head]
        block += 1
    return repeats[:kinds], contents


@inner_kernel
def _block_value(items: Items, room: Room, piles: Floats, size: int, item: int) -> float:
    value: float = piles[max(0, size - room[2]), item]
    return max(value, items[2][item]) if items[1][item] <= size else value


@inner_kernel
def _add_unlimited(best: Floats, size: int, value: float) -> None:
    for end in range(size, len(best)):
        best[end] = max(best[end], best[end - size] + value)
