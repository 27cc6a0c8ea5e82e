"""The best run for a given layout: its coil, period, pieces and weight.

What a run earns is linear in its weight between a few kinks and limits, so only those are tried.
"""

import math

import numpy as np

from millplan_optim.kernels import Bools, Floats, Ints, kernel
from millplan_slitting.lines.solver.book import GRAM, LOOSE, STRICT, Amounts, Prices, Route
from millplan_slitting.lines.solver.draft import Draft, Layout, Run

_PIECES_TRIED = 8


def best_run(draft: Draft, layout: Layout, prices: Prices) -> tuple[float, Run] | None:
    """With what it earns at these prices. None if no run fits."""
    route, periods = layout.route, range(draft.open.minutes.shape[1])
    is_set = np.array([(route.slitter, p, layout.setting) in draft.settings for p in periods])
    limits = layout.orders, layout.shares, layout.lightest, layout.heaviest
    gain, coil, period, pieces, kg = _best(route, *limits, is_set, draft.open, prices)
    return (gain, Run(layout, coil, period, pieces, round(kg, 6))) if gain > -math.inf else None


@kernel
def _best(
    route: Route,
    orders: Ints,
    shares: Floats,
    lightest: Floats,
    heaviest: Floats,
    is_set: Bools,
    left: Amounts,
    prices: Prices,
) -> tuple[float, int, int, int, float]:
    best, most = (-math.inf, 0, 0, 0, 0.0), math.inf
    for item, order in enumerate(orders):
        most = min(most, (left.room[order] + GRAM) / shares[item])
    for period in range(len(is_set)):
        spare = left.minutes[route.slitter, period]
        fixed = route.run_minutes + (0.0 if is_set[period] else route.setting_minutes)
        for kg in _weights(route, orders, shares, lightest, heaviest, left, period, spare - fixed):
            pieces = max(1.0, np.ceil(kg / heaviest[LOOSE]))
            minutes = fixed + route.cross_cut_minutes * (pieces - 1) + route.minutes_per_kg * kg
            if not (GRAM <= kg <= most and minutes <= spare + 1e-7):
                continue
            if pieces > route.max_pieces or kg < pieces * lightest[LOOSE]:
                continue
            cost, coil = _cheapest_coil(route, kg, left, prices)
            cost += prices.cross_cut * (pieces - 1) + (0.0 if is_set[period] else prices.setting)
            gain = -cost - minutes * prices.minutes[route.slitter, period]
            for item, order in enumerate(orders):
                gain += prices.delivered[order] * kg * shares[item]
                for later in range(period, len(is_set)):
                    useful = min(kg * shares[item], max(0.0, left.lack[order, later]))
                    gain += prices.lack[order, later] * useful
            if gain > best[0]:
                best = (gain, coil, period, int(pieces), kg)
    return best


@kernel
def _weights(
    route: Route,
    orders: Ints,
    shares: Floats,
    lightest: Floats,
    heaviest: Floats,
    left: Amounts,
    period: int,
    minutes: float,
) -> list[float]:
    weights = [route.min_part]
    for coil in route.coils:
        weights.append(left.stock[coil])
        weights.append(left.stock[coil] - route.min_part)
    for item, order in enumerate(orders):
        for kg in (left.room[order], left.lack[order, period], left.lack[order, -1]):
            weights.append(kg / shares[item])
    for cuts in range(min(route.max_pieces, _PIECES_TRIED)):
        weights.append((cuts + 1) * lightest[STRICT])
        weights.append((cuts + 1) * heaviest[STRICT])
        if route.minutes_per_kg > 0:
            weights.append((minutes - cuts * route.cross_cut_minutes) / route.minutes_per_kg)
    return weights


@kernel
def _cheapest_coil(route: Route, kg: float, left: Amounts, prices: Prices) -> tuple[float, int]:
    """Of equal prices it takes the lightest, which keeps the others whole."""
    best, chosen = (math.inf, math.inf), 0
    for coil in route.coils:
        rest = left.stock[coil] - kg
        is_whole = abs(rest) <= 1e-6 and kg > GRAM
        if is_whole or min(kg, rest) >= route.min_part - 1e-6:
            cost = (prices.steel[coil] * kg + (0.0 if is_whole else prices.part), rest)
            if cost < best:
                best, chosen = cost, coil
    return best[0], chosen
