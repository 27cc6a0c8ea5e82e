"""The most that one winder can earn in an hour, at given prices for a tonne of each wire.

Wires come thinnest first. A wire's worth is its price × its weight. One that is worth no more than
a thinner one is never needed. The upper hull of the others over their weights gives the best mix.
"""

import numpy as np

from millplan_optim.kernels import Floats, Ints, kernel

_ASPIRATIONS = (0.9, 0.5, 0.0)


@kernel
def best_mixes(
    weights: Floats,
    prices: Floats,
    low: Floats,
    high: Floats,
    speeds: Floats,
    channels: int,
    heats: Floats,
) -> Floats:
    """Earnings by speed and heat, where a wire may have any fraction of a channel."""
    earnings = np.zeros((len(speeds), len(heats)))
    for row in range(len(speeds)):
        speed = speeds[row]
        top, _, weight, worth, below = _hull(weights, prices, low, high, speed, speed)
        for column in range(len(heats)):
            room = heats[column] / speed
            per_channel, per_weight = _tangent(weight, worth, below, top, room / channels)
            earnings[row, column] = speed * (per_channel * channels + per_weight * room)
    return earnings


@kernel
def best_threading(
    weights: Floats,
    prices: Floats,
    low: Floats,
    high: Floats,
    slow: float,
    fast: float,
    heat: float,
    threshold: float,
    precision: float,
    max_nodes: int,
    chosen: Ints,
) -> tuple[float, float]:
    """Branch and bound over whole channels, at the highest speed from `slow` to `fast` that fits.

    Returns the speed of the best threading found that earns above `threshold`, or 0, and a ceiling
    on the earnings of any. `chosen` gets a wire for each channel, or -1.
    """
    channels = len(chosen)
    top, wires, weight, worth, below = _hull(weights, prices, low, high, slow, fast)
    per_channel, per_weight = _tangent(weight, worth, below, top, heat / fast / channels)
    ceiling = fast * per_channel * channels + per_weight * heat
    loads, worths = np.zeros(channels + 1), np.zeros(channels + 1)
    upcoming = np.zeros(channels + 1, dtype=np.int64)
    best, best_speed = threshold, 0.0
    # Good threadings lie close under the ceiling, so a search that aims high prunes far more.
    for aspiration in _ASPIRATIONS:
        aim = threshold + aspiration * (ceiling - threshold)
        if ceiling <= best * (1 + precision):
            break
        depth, nodes = 0, 0
        upcoming[0] = top
        while depth >= 0 and nodes < max_nodes:
            nodes += 1
            item, load, free = upcoming[depth], loads[depth], channels - depth
            if item == 0 or free == 0:
                depth -= 1
                continue
            speed = fast if load * fast <= heat else heat / load
            room = (heat / speed - load) / free
            per_channel, per_weight = _tangent(weight, worth, below, item, room)
            slope = worths[depth] + per_channel * free - per_weight * load
            reach = slope * (speed if slope >= 0 else slow) + per_weight * heat
            if reach <= max(aim, best) * (1 + precision):
                depth -= 1
                continue
            upcoming[depth] = item - 1
            load += weight[item]
            if load * slow > heat * (1 + 1e-12):
                continue
            depth += 1
            upcoming[depth], loads[depth] = item, load
            worths[depth] = worths[depth - 1] + worth[item]
            speed = max(slow, min(fast, heat / load))
            if worths[depth] * speed > best:
                best, best_speed = worths[depth] * speed, speed
                for channel in range(channels):
                    chosen[channel] = wires[upcoming[channel] + 1] if channel < depth else -1
        if depth < 0:
            ceiling = min(ceiling, max(aim, best) * (1 + precision))
        elif best_speed > 0:
            break
    return best_speed, ceiling


@kernel
def _hull(
    weights: Floats, prices: Floats, low: Floats, high: Floats, slow: float, fast: float
) -> tuple[int, Ints, Floats, Floats, Ints]:
    """The useful wires that can run at all speeds from `slow` to `fast`, as items from 1.

    Item 0 is an empty channel. `below` leads from an item down the hull of it and all thinner ones.
    """
    size = len(weights) + 1
    wires, below = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
    weight, worth = np.zeros(size), np.zeros(size)
    top = 0
    for wire in range(len(weights)):
        value = prices[wire] * weights[wire]
        if low[wire] > slow or high[wire] < fast or value <= worth[top]:
            continue
        if weights[wire] > weight[top]:
            top += 1
        wires[top], weight[top], worth[top] = wire, weights[wire], value
        corner = top - 1
        while corner > 0:
            under = below[corner]
            rise = (worth[corner] - worth[under]) * (weight[top] - weight[under])
            if rise > (value - worth[under]) * (weight[corner] - weight[under]):
                break
            corner = under
        below[top] = corner
    return top, wires, weight, worth, below


@kernel
def _tangent(
    weight: Floats, worth: Floats, below: Ints, item: int, room: float
) -> tuple[float, float]:
    """Intercept and slope of the hull of the items up to `item`, at the weight `room`."""
    if item == 0 or room >= weight[item]:
        return worth[item], 0.0
    while below[item] > 0 and weight[below[item]] > room:
        item = below[item]
    under = below[item]
    slope = (worth[item] - worth[under]) / (weight[item] - weight[under])
    return worth[under] - slope * weight[under], slope
