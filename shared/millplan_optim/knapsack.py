"""The bounded knapsack, with or without a limit on the number of items."""

import numpy as np

from millplan_optim.kernels import Floats, Ints, kernel


@kernel
def best_filling(
    sizes: Ints, values: Floats, limits: Ints, capacity: int, max_items: int
) -> tuple[float, Ints]:
    """The most valuable counts with sizes within `capacity`, and their value.

    Sizes are at least 1. A negative `max_items` is no limit. Time and memory grow with
    items × log(limit) × capacity, and × `max_items` where that is given.
    """
    owners, copies = _bundles(sizes, values, limits, capacity, max_items)
    counted = 1 if max_items >= 0 else 0
    layers = counted * max_items + 1
    best = np.zeros((layers, capacity + 1))
    taken = np.zeros((len(owners), layers, capacity + 1), dtype=np.bool_)
    for bundle in range(len(owners)):
        size = sizes[owners[bundle]] * copies[bundle]
        value = values[owners[bundle]] * copies[bundle]
        step = counted * copies[bundle]
        for layer in range(layers - 1, step - 1, -1):
            for room in range(capacity, size - 1, -1):
                candidate = best[layer - step, room - size] + value
                if candidate > best[layer, room]:
                    best[layer, room] = candidate
                    taken[bundle, layer, room] = True
    counts = np.zeros(len(sizes), dtype=np.int64)
    layer, room = layers - 1, capacity
    for bundle in range(len(owners) - 1, -1, -1):
        if taken[bundle, layer, room]:
            counts[owners[bundle]] += copies[bundle]
            room -= sizes[owners[bundle]] * copies[bundle]
            layer -= counted * copies[bundle]
    return best[layers - 1, capacity], counts


@kernel
def _bundles(
    sizes: Ints, values: Floats, limits: Ints, capacity: int, max_items: int
) -> tuple[Ints, Ints]:
    """Splits each useful item into bundles of 1, 2, 4, … copies, which add up to any count."""
    owners = np.empty(len(sizes) * 40, dtype=np.int64)
    copies = np.empty(len(sizes) * 40, dtype=np.int64)
    found = 0
    for item in range(len(sizes)):
        left = min(limits[item], capacity // sizes[item]) if values[item] > 0 else 0
        if max_items >= 0:
            left = min(left, max_items)
        bundle = 1
        while left > 0:
            owners[found], copies[found] = item, min(bundle, left)
            left -= copies[found]
            bundle *= 2
            found += 1
    return owners[:found], copies[:found]
