"""A bound that takes no search: from the steel that the caster has time for, and its tundishes."""

import math

import numpy as np

from millplan_optim.kernels import Floats
from millplan_steelmaking.common.solver.data import SLACK_MINUTES, Book

_ROWS_AT_ONCE = 256
"""Keeps the copies of a table of thousands of patterns small."""


def simple_bound(book: Book) -> float:
    book, casting = book.for_proof(), book.casting
    tundishes = casting.minutes @ book.given_counts() / casting.life
    casts = np.ceil(tundishes - 1e-9).sum()
    whole = casts * casting.setup_cost + _lateness(book, 0.0) + _changes(book, int(casts))
    # New heats may use up the tundishes of given ones, so their setups add only by the minute.
    per_minute = casting.setup_cost / casting.life
    by_minutes = tundishes.sum() * casting.setup_cost + _lateness(book, per_minute)
    return float(book.fixed_cost + max(whole, by_minutes))


def _lateness(book: Book, cost_per_minute: float) -> float:
    """For each period on its own, a fractional knapsack of the orders that are complete by then."""
    orders, casting = book.orders, book.casting
    if not len(orders.weight):
        return 0.0
    minutes = _heat_minutes(book)[orders.pattern] * orders.weight / orders.max_weight
    makeable = np.flatnonzero(np.isfinite(minutes))
    minutes, savings = minutes[makeable], np.diff(orders.late_cost[makeable], axis=1)
    savings[:, -1] = np.maximum(0.0, savings[:, -1] - cost_per_minute * minutes)
    minutes *= 1 + casting.setup_minutes / casting.life
    total = orders.late_cost[:, -1].sum()
    for saving, room in zip(savings.T, _minutes_until(book), strict=True):
        best = np.argsort(-saving / minutes)
        left = room - np.cumsum(minutes[best]) + minutes[best]
        total -= saving[best] @ np.clip(left / minutes[best], 0, 1)
    return float(total)


def _heat_minutes(book: Book) -> Floats:
    """For each pattern's orders, the shortest heat that there is enough steel for."""
    orders, casting = book.orders, book.casting
    fits = np.isfinite(orders.fit_cost)
    steel = np.bincount(orders.pattern, orders.weight, len(fits)) @ fits
    possible = (steel >= orders.min_weight) | math.isfinite(orders.surplus_cost)
    possible &= casting.minutes <= casting.life
    return np.array([casting.minutes[own & possible].min(initial=np.inf) for own in fits])


def _minutes_until(book: Book) -> Floats:
    """The most that new heats can use up to the end of each period."""
    time, casting = book.caster_time, book.casting
    free = time.minutes - casting.minutes @ book.given_counts() + SLACK_MINUTES
    until = time.opening + np.cumsum(free)
    until[:-1] += time.carry
    holds_a_heat = time.most_minutes() >= casting.setup_minutes + casting.minutes.min()
    return np.asarray(until * np.maximum.accumulate(holds_a_heat))


def _changes(book: Book, casts: int) -> float:
    """Each pattern is reached by a change or by a new cast, of which `casts` are paid for."""
    if not book.only_chains:
        return 0.0
    casting, present = book.casting, np.flatnonzero(book.given_counts())
    arriving, leaving = np.full((2, len(present)), casting.setup_cost)
    for first in range(0, len(present), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        costs = casting.change_cost[present[rows]].take(present, axis=1)
        np.fill_diagonal(costs[:, rows], np.inf)
        arriving = np.minimum(arriving, costs.min(axis=0))
        leaving[rows] = np.minimum(leaving[rows], costs.min(axis=1))
    return float(max(np.sort(each)[::-1][casts:].sum() for each in (arriving, leaving)))
