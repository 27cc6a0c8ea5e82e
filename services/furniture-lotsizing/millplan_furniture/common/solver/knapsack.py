"""A bounded knapsack over undominated states, which needs no grid for lengths in micrometres."""

import numpy as np
from numpy.typing import NDArray

from millplan_optim.kernels import Floats, Ints, kernel

Links = NDArray[np.int32]
"""Rows of (earlier link, item, copies). Followed back from a link, they spell out a filling."""

_STATES = 8192
"""States closer than capacity / _STATES are merged. Whole millimetres up to 8 m never are."""
_BEYOND = 2**62
_SET_ASIDE = 2
"""The row that keeps the lasting states while passing items are added."""


@kernel
def fill(
    sizes: Ints, values: Floats, limits: Ints, passing: Ints, capacity: int, generous: bool
) -> tuple[Floats, Ints, Links]:
    """For each item: the best value of the items up to it, and its link.

    Neighbours that have the same `passing` number, above 0, are forgotten after the last of them.
    Merged states round against the filling, so it always fits. With `generous` they round in
    its favour, so the value is never below the true best.
    """
    used = np.empty((3, _STATES + 3), dtype=np.int64)
    worth = np.empty((3, _STATES + 3))
    tails = np.empty((3, _STATES + 3), dtype=np.int32)
    links = np.empty((4 * _STATES, 3), dtype=np.int32)
    best, best_links = np.empty(len(sizes)), np.empty(len(sizes), dtype=np.int64)
    grain = capacity // _STATES + 1
    side, count, linked = 0, 1, 0
    used[0, 0], worth[0, 0], tails[0, 0], lasting, group = 0, 0.0, -1, 0, 0
    for item in range(len(sizes)):
        if passing[item] != group:
            source, target = (_SET_ASIDE, side) if group else (side, _SET_ASIDE)
            count = lasting = lasting if group else count
            for state in range(count):
                used[target, state], worth[target, state] = (
                    used[source, state],
                    worth[source, state],
                )
                tails[target, state] = tails[source, state]
            group = passing[item]
        left = min(limits[item], capacity // sizes[item]) if values[item] > 0 else 0
        unlimited = left == capacity // sizes[item] and sizes[item] >= grain
        copies = 1
        while left > 0:
            if linked + _STATES + 3 > len(links):
                links = _doubled(links)
            step = (sizes[item] * copies, values[item] * copies, item, copies, unlimited)
            count, linked = _add(
                (used, worth, tails), side, count, links, linked, step, capacity, generous
            )
            side = 1 - side
            left = 0 if unlimited else left - copies
            copies = min(2 * copies, left)
        best[item], best_links[item] = worth[side, count - 1], tails[side, count - 1]
    return best, best_links, links


@kernel
def unwind(links: Links, link: int, counts: Ints) -> None:
    """Adds a filling's copies of each item to `counts`."""
    while link >= 0:
        counts[links[link, 1]] += links[link, 2]
        link = links[link, 0]


@kernel
def _add(
    states: tuple[Ints, Floats, Links],
    side: int,
    count: int,
    links: Links,
    linked: int,
    step: tuple[int, float, int, int, bool],
    capacity: int,
    generous: bool,
) -> tuple[int, int]:
    """Merges the states on `side` with their extensions by `step`, onto the other side.

    States rise in both size and worth. An unlimited item extends the merged states themselves.
    """
    used, worth, tails = states
    size, value, item, copies, unlimited = step
    grain = capacity // _STATES + 1
    out = 1 - side
    source = out if unlimited else side
    used[out, 0], worth[out, 0], tails[out, 0] = 0, worth[side, 0], tails[side, 0]
    plain, extended, merged, anchor = 1, 0, 1, 0
    top = worth[out, 0]
    while True:
        more = extended < (merged if unlimited else count)
        longer = used[source, extended] + size if more else _BEYOND
        length = used[side, plain] if plain < count else _BEYOND
        if min(length, longer) > capacity:
            return merged, linked
        if length <= longer:
            gain, tail = worth[side, plain], tails[side, plain]
            plain += 1
        else:
            length, gain = longer, worth[source, extended] + value
            links[linked, 0] = tails[source, extended]
            links[linked, 1], links[linked, 2] = item, copies
            tail = np.int32(linked)
            linked += gain > top
            extended += 1
        if gain <= top:
            continue
        if length - anchor >= grain or (merged == 1 and not generous):
            anchor = length
            merged += 1
        used[out, merged - 1] = anchor if generous else length
        worth[out, merged - 1], tails[out, merged - 1], top = gain, tail, gain


@kernel
def _doubled(links: Links) -> Links:
    more = np.empty((2 * len(links), 3), dtype=np.int32)
    for row in range(len(links)):
        for column in range(3):
            more[row, column] = links[row, column]
    return more
