"""The most valuable pattern of given blocks: Gilmore and Gomory's two knapsacks.

`blocks` has a row for each block that a strip may hold, by rising depth: its length, the depth of
strip that it needs, whether it is tight and so suits a strip of just that depth only, and pairs
of a way and its count. `layout` says what a way is, and `frames` how sizes are counted.
"""

import numpy as np

from millplan_furniture.common.solver.knapsack import fill, unwind
from millplan_furniture.common.solver.layout import BLOCK, COPIES, COUNT, REPEATS, STRIP, WAY
from millplan_optim.kernels import Floats, Ints, inner_kernel, kernel

Shape = tuple[int, int, int, bool, bool, int]
"""Along, across, groups, three stages, recuts only as long as their block, the recut trim."""

LENGTH, DEPTH, TIGHT, FIRST_WAY = range(4)
WAYS_IN_A_BLOCK = 4
MOST_STRIPS = 200
"""Kinds of strip in one generated pattern. It stands for `max_groups` where there is none."""
_MOST_RECUTS = 64
"""Rows that topping up may add to one pattern."""


@kernel
def good_pattern(
    blocks: Ints,
    sizes: Ints,
    shape: Shape,
    values: Floats,
    limits: Ints,
    spread: bool,
    noise: Floats,
) -> tuple[Ints, Ints, int]:
    """A valuable pattern that keeps every rule: its piece counts, its rows, and its strips' depth.

    Where the two knapsacks break a limit, some of their strips are kept and the rest of the board
    is solved again. `spread` makes strips that can be repeated often, which few groups need.
    `noise` varies what is kept.
    """
    along, across, groups = shape[0], shape[1], shape[2]
    generous = len(blocks) < 0  # A literal would compile the knapsack twice.
    blocks, worths = offered(blocks, values, limits)
    left, most = limits.copy(), np.empty(len(blocks), dtype=np.int64)
    rows, depths_of = np.empty((_MOST_RECUTS, 6), dtype=np.int64), np.empty(groups, dtype=np.int64)
    made = listed = 0
    while made < groups:
        for block in range(len(blocks)):
            fitting, allowed = across // blocks[block, DEPTH], _allowed(blocks, block, left)
            repeats = max(1, fitting // (groups - made)) if spread else 1
            most[block] = max(1, allowed // repeats) if fitting and allowed else 0
        depths, worth, contents = best_strips(blocks, worths, most, along, generous)
        if len(depths) == 0:
            break
        copies = np.empty(len(depths), dtype=np.int64)
        for strip in range(len(depths)):
            worth[strip] -= _clip(blocks, worths, contents[strip], left)
            copies[strip] = _repeats(blocks, contents[strip], left, across // depths[strip])
        if groups - made > 1:
            copies = best_stack(depths, worth, copies, across, generous)[1]
        crowded, before = _used(copies) > groups - made, made
        while made < groups and (made == before or not crowded):
            strip = _foremost(depths, worth, copies, crowded, noise, made)
            if strip < 0 or _repeats(blocks, contents[strip], left, copies[strip]) < copies[strip]:
                break
            rows = _with_room(
                rows, listed + WAYS_IN_A_BLOCK * _used(contents[strip]) + _MOST_RECUTS
            )
            listed = _write(blocks, contents[strip], made, copies[strip], rows, listed, left)
            depths_of[made] = depths[strip]
            across -= copies[strip] * depths[strip]
            copies[strip] = 0
            made += 1
        if made == before:
            break
    if shape[3]:
        listed = _top_up(blocks, sizes, shape, values, depths_of, rows, listed, left)
    for piece in range(len(left)):
        left[piece] = limits[piece] - left[piece]
    return left, rows[:listed].copy(), shape[1] - across


@kernel
def offered(blocks: Ints, values: Floats, limits: Ints) -> tuple[Ints, Floats]:
    """The blocks that are worth something and within the limits, and their values."""
    kept, worths = np.empty(blocks.shape, dtype=np.int64), np.empty(len(blocks))
    found = 0
    for block in range(len(blocks)):
        worth = 0.0
        for column in range(FIRST_WAY, blocks.shape[1], 2):
            worth += values[blocks[block, column] // 2] * blocks[block, column + 1]
        if worth > 0 and _allowed(blocks, block, limits):
            for column in range(blocks.shape[1]):
                kept[found, column] = blocks[block, column]
            worths[found] = worth
            found += 1
    return kept[:found], worths[:found]


@kernel
def best_strips(
    blocks: Ints, worths: Floats, limits: Ints, along: int, generous: bool
) -> tuple[Ints, Floats, Ints]:
    """The best strip of each depth that beats the shallower ones: depths, values, block counts."""
    lengths, passing = np.empty(len(blocks), dtype=np.int64), np.empty(len(blocks), dtype=np.int64)
    for block in range(len(blocks)):
        lengths[block] = blocks[block, LENGTH]
        passing[block] = blocks[block, TIGHT] * blocks[block, DEPTH]
    best, best_links, links = fill(lengths, worths, limits, passing, along, generous)
    ends, found, top = np.empty(len(blocks), dtype=np.int64), 0, 0.0
    for block in range(len(blocks)):
        last_of_depth = block + 1 == len(blocks) or blocks[block + 1, DEPTH] != blocks[block, DEPTH]
        if last_of_depth and best[block] > top:
            ends[found] = block
            found += 1
            top = top if passing[block] else best[block]
    depths, worth = np.empty(found, dtype=np.int64), np.empty(found)
    contents = np.zeros((found, len(blocks)), dtype=np.int64)
    for strip in range(found):
        depths[strip], worth[strip] = blocks[ends[strip], DEPTH], best[ends[strip]]
        unwind(links, best_links[ends[strip]], contents[strip])
    return depths, worth, contents


@kernel
def best_stack(
    depths: Ints, worth: Floats, limits: Ints, across: int, generous: bool
) -> tuple[float, Ints]:
    """The best copies of the strips across a board, and their value."""
    copies = np.zeros(len(depths), dtype=np.int64)
    if len(depths) == 0:
        return 0.0, copies
    best, best_links, links = fill(depths, worth, limits, copies, across, generous)
    unwind(links, best_links[-1], copies)
    return best[-1], copies


@inner_kernel
def _allowed(blocks: Ints, block: int, left: Ints) -> int:
    """How many of a block the pieces that are left allow."""
    most = 2**50
    for column in range(FIRST_WAY, blocks.shape[1], 2):
        if blocks[block, column + 1] == 0:
            break
        piece, count = blocks[block, column] // 2, blocks[block, column + 1]
        for other in range(FIRST_WAY, column, 2):
            count += blocks[block, other + 1] if blocks[block, other] // 2 == piece else 0
        most = min(most, left[piece] if count == 1 else left[piece] // count)
    return most


@inner_kernel
def _take(blocks: Ints, block: int, copies: int, left: Ints) -> None:
    for column in range(FIRST_WAY, blocks.shape[1], 2):
        left[blocks[block, column] // 2] -= copies * blocks[block, column + 1]


@inner_kernel
def _clip(blocks: Ints, worths: Floats, content: Ints, left: Ints) -> float:
    """A piece in several blocks of a strip may pass its limit. Returns the value dropped."""
    dropped = 0.0
    for block in range(len(blocks) - 1, -1, -1):
        if content[block]:
            kept = min(content[block], _allowed(blocks, block, left))
            dropped += (content[block] - kept) * worths[block]
            content[block] = kept
            _take(blocks, block, kept, left)
    for block in range(len(blocks)):
        if content[block]:
            _take(blocks, block, -content[block], left)
    return dropped


@inner_kernel
def _repeats(blocks: Ints, content: Ints, left: Ints, most: int) -> int:
    """How many copies of a strip, up to `most`, the pieces that are left allow."""
    for block in range(len(blocks)):
        for column in range(FIRST_WAY, blocks.shape[1] if content[block] else 0, 2):
            if blocks[block, column + 1] == 0:
                break
            piece = blocks[block, column] // 2
            before = left[piece]
            for other in range(len(blocks)):
                if content[other]:
                    _take(blocks, other, content[other], left)
            most = min(most, before // (before - left[piece]))
            for other in range(len(blocks)):
                if content[other]:
                    _take(blocks, other, -content[other], left)
    return most


@inner_kernel
def _used(copies: Ints) -> int:
    used = 0
    for each in range(len(copies)):
        used += copies[each] > 0
    return used


@inner_kernel
def _foremost(
    depths: Ints, worth: Floats, copies: Ints, crowded: bool, noise: Floats, turn: int
) -> int:
    """The strip to keep next: the densest, or the one worth most where groups are short."""
    chosen, top = -1, 0.0
    for strip in range(len(depths)):
        merit = worth[strip] * copies[strip] if crowded else worth[strip] / depths[strip]
        merit *= 1 + noise[(7 * turn + strip) % len(noise)]
        if copies[strip] and merit > top:
            chosen, top = strip, merit
    return chosen


@kernel
def _with_room(rows: Ints, count: int) -> Ints:
    more = np.empty((max(len(rows), count), rows.shape[1]), dtype=np.int64)
    for row in range(len(rows)):
        for column in range(rows.shape[1]):
            more[row, column] = rows[row, column]
    return more


@inner_kernel
def _write(
    blocks: Ints, content: Ints, strip: int, copies: int, rows: Ints, listed: int, left: Ints
) -> int:
    for block in range(len(blocks)):
        if content[block]:
            _take(blocks, block, copies * content[block], left)
            for column in range(FIRST_WAY, blocks.shape[1], 2):
                if blocks[block, column + 1]:
                    rows[listed, STRIP], rows[listed, COPIES] = strip, copies
                    rows[listed, BLOCK], rows[listed, REPEATS] = block, content[block]
                    rows[listed, WAY] = blocks[block, column]
                    rows[listed, COUNT] = blocks[block, column + 1]
                    listed += 1
    return listed


@inner_kernel
def _top_up(
    blocks: Ints,
    sizes: Ints,
    shape: Shape,
    values: Floats,
    depths: Ints,
    rows: Ints,
    listed: int,
    left: Ints,
) -> int:
    """Fills what each block leaves of its strip's depth with recuts, the densest first."""
    equal_lengths, recut_trim = shape[4], shape[5]
    row, written = 0, listed
    while row < written:
        head, room = row, depths[rows[row, STRIP]] - recut_trim
        strip, block = rows[head, STRIP], rows[head, BLOCK]
        while row < written and rows[row, STRIP] == strip and rows[row, BLOCK] == block:
            room -= rows[row, COUNT] * sizes[rows[row, WAY], 1]
            row += 1
        length, times = blocks[block, LENGTH], rows[head, COPIES] * rows[head, REPEATS]
        while listed < len(rows):
            chosen, top = -1, 0.0
            for other in range(len(blocks)):
                way = blocks[other, FIRST_WAY]
                fits = sizes[way, 0] == length if equal_lengths else sizes[way, 0] <= length
                density = values[way // 2] / sizes[way, 1]
                if fits and sizes[way, 1] <= room and left[way // 2] >= times and density > top:
                    chosen, top = way, density
            if chosen < 0:
                break
            count = min(room // sizes[chosen, 1], left[chosen // 2] // times)
            for column in range(WAY):
                rows[listed, column] = rows[head, column]
            rows[listed, WAY], rows[listed, COUNT] = chosen, count
            room -= count * sizes[chosen, 1]
            left[chosen // 2] -= count * times
            listed += 1
    return listed
