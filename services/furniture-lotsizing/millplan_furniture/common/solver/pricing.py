"""The most valuable two-stage pattern: Gilmore and Gomory's two knapsacks.

`items` has a row for each way that a piece can lie in a strip, by rising depth. A `shape` is
(along, across, exact, groups). Every size includes one kerf, the board's too, which leaves kerf
between neighbours only.
"""

import numpy as np

from millplan_furniture.common.solver.knapsack import fill, unwind
from millplan_optim.kernels import Floats, Ints, kernel

Shape = tuple[int, int, bool, int]

PIECE, LENGTH, DEPTH, ROTATED = range(4)
MOST_STRIPS = 200
"""Kinds of strip in one generated pattern. It stands for `max_groups` where there is none."""


@kernel
def relaxed_pattern(items: Ints, shape: Shape, values: Floats, limits: Ints) -> tuple[float, Ints]:
    """A value that no pattern within `limits` passes, and the piece counts that reach it.

    Limits hold for each strip alone, and groups are not counted, so the counts may be uncuttable.
    """
    along, across, exact, _ = shape
    item_limits = np.empty(len(items), dtype=np.int64)
    for item in range(len(items)):
        item_limits[item] = limits[items[item, PIECE]]
    generous = len(items) >= 0  # A literal would compile the knapsack twice.
    depths, worth, contents = _strips(items, values, item_limits, along, exact, generous)
    value, copies = _stack(depths, worth, np.full(len(depths), across), across, generous)
    counts = np.zeros(len(values), dtype=np.int64)
    for strip in range(len(depths)):
        for item in range(len(items)):
            counts[items[item, PIECE]] += copies[strip] * contents[strip, item]
    return value, counts


@kernel
def good_pattern(
    items: Ints, shape: Shape, values: Floats, limits: Ints, spread: bool, noise: Floats
) -> tuple[Ints, Ints]:
    """A valuable pattern that keeps every rule: its piece counts, and its strips.

    Each strip is a row of item counts, followed by its copies. Where the two knapsacks break a
    limit, some of their strips are kept and the rest of the board is solved again. `spread` makes
    strips that can be repeated often, which few groups need. `noise` varies what is kept.
    """
    along, across, exact, groups = shape
    generous = len(items) < 0
    left, item_limits = limits.copy(), np.empty(len(items), dtype=np.int64)
    strips = np.empty((min(groups, across // items[0, DEPTH]), len(items) + 1), dtype=np.int64)
    made = 0
    while made < len(strips):
        for item in range(len(items)):
            fitting, most = across // items[item, DEPTH], left[items[item, PIECE]]
            repeats = max(1, fitting // (groups - made)) if spread else 1
            item_limits[item] = max(1, most // repeats) if fitting and most else 0
        depths, worth, contents = _strips(items, values, item_limits, along, exact, generous)
        if len(depths) == 0:
            break
        most_copies = np.empty(len(depths), dtype=np.int64)
        for strip in range(len(depths)):
            worth[strip] -= _clip(items, values, contents[strip], left)
            fitting = across // depths[strip]
            most_copies[strip] = min(fitting, _repeats(items, contents[strip], left))
        copies = most_copies
        if groups - made > 1:
            copies = _stack(depths, worth, most_copies, across, generous)[1]
        crowded = int(np.count_nonzero(copies)) > groups - made
        before = made
        while made < len(strips) and (made == before or not crowded):
            strip = _foremost(depths, worth, copies, crowded, noise, made)
            if strip < 0 or _repeats(items, contents[strip], left) < copies[strip]:
                break
            for item in range(len(items)):
                strips[made, item] = contents[strip, item]
                left[items[item, PIECE]] -= copies[strip] * contents[strip, item]
            strips[made, len(items)] = copies[strip]
            across -= copies[strip] * depths[strip]
            copies[strip] = 0
            made += 1
        if made == before:
            break
    for piece in range(len(left)):
        left[piece] = limits[piece] - left[piece]
    return left, strips[:made].copy()


@kernel
def _strips(
    items: Ints, values: Floats, limits: Ints, along: int, exact: bool, generous: bool
) -> tuple[Ints, Floats, Ints]:
    """The best strip of each depth that beats the shallower ones: depths, values, item counts."""
    lengths, item_values = np.empty(len(items), dtype=np.int64), np.empty(len(items))
    restarts = np.zeros(len(items), dtype=np.bool_)
    for item in range(len(items)):
        lengths[item], item_values[item] = items[item, LENGTH], values[items[item, PIECE]]
        restarts[item] = exact and items[item, DEPTH] != items[item - 1, DEPTH]
    best, best_links, links = fill(lengths, item_values, limits, restarts, along, generous)
    ends, found, top = np.empty(len(items), dtype=np.int64), 0, 0.0
    for item in range(len(items)):
        last_of_depth = item + 1 == len(items) or items[item + 1, DEPTH] != items[item, DEPTH]
        if last_of_depth and best[item] > top:
            ends[found] = item
            found += 1
            top = 0.0 if exact else best[item]
    depths, worth = np.empty(found, dtype=np.int64), np.empty(found)
    contents = np.zeros((found, len(items)), dtype=np.int64)
    for strip in range(found):
        depths[strip], worth[strip] = items[ends[strip], DEPTH], best[ends[strip]]
        unwind(links, best_links[ends[strip]], contents[strip])
    return depths, worth, contents


@kernel
def _stack(
    depths: Ints, worth: Floats, limits: Ints, across: int, generous: bool
) -> tuple[float, Ints]:
    """The best copies of the strips across a board, and their value."""
    copies = np.zeros(len(depths), dtype=np.int64)
    if len(depths) == 0:
        return 0.0, copies
    restarts = np.zeros(len(depths), dtype=np.bool_)
    best, best_links, links = fill(depths, worth, limits, restarts, across, generous)
    unwind(links, best_links[-1], copies)
    return best[-1], copies


@kernel
def _clip(items: Ints, values: Floats, content: Ints, left: Ints) -> float:
    """A piece may lie both ways in one strip, and pass its limit. Returns the value dropped."""
    dropped = 0.0
    for item in range(len(items)):
        piece = items[item, PIECE]
        kept = min(content[item], left[piece])
        dropped += (content[item] - kept) * values[piece]
        content[item] = kept
        left[piece] -= kept
    for item in range(len(items)):
        left[items[item, PIECE]] += content[item]
    return dropped


@kernel
def _repeats(items: Ints, content: Ints, left: Ints) -> int:
    """How many copies of a strip the pieces that are left allow."""
    counts = np.zeros(len(left), dtype=np.int64)
    most = 2**40
    for item in range(len(items)):
        if content[item]:
            piece = items[item, PIECE]
            counts[piece] += content[item]
            most = min(most, left[piece] // counts[piece])
    return most


@kernel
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
