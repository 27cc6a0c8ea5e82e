"""A bound that takes no search."""

import math

import numpy as np

from millplan_steelmaking.common.solver.data import Book


def simple_bound(book: Book) -> float:
    """Each order on its own is made in time, or cannot be; given heats fill tundishes."""
    orders, casting = book.for_proof().orders, book.casting
    possible = book.caster_time.most_minutes() >= casting.setup_minutes + casting.minutes.min()
    first = int(np.argmax(np.append(possible, True)))
    fits = np.isfinite(orders.fit_cost)
    steel = np.bincount(orders.pattern, orders.weight, len(fits)) @ fits
    fillable = (steel >= orders.min_weight) | math.isfinite(orders.surplus_cost)
    makeable = (fits @ fillable)[orders.pattern]
    lateness = np.where(makeable, orders.late_cost[:, first], orders.late_cost[:, -1]).sum()
    casts = np.ceil(casting.minutes @ book.given_counts() / casting.life - 1e-9).sum()
    return float(book.fixed_cost + lateness + casts * casting.setup_cost)
