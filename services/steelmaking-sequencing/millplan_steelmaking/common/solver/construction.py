"""Chains given heats by the nearest-neighbour rule."""

import numpy as np

from millplan_steelmaking.common.solver.data import Book, Draft
from millplan_steelmaking.common.solver.proof.model import in_casts


def nearest_neighbours(book: Book) -> Draft:
    """Each cast takes the cheapest heat that fits, while that costs less than a new tundish."""
    casting, left = book.casting, book.given_counts()[:, 0].copy()
    casts = []
    for first in range(book.patterns):
        while left[first]:
            cast, pattern, room, cost = [], first, casting.life, 0.0
            while cost <= casting.setup_cost:
                cast.append(pattern)
                left[pattern] -= 1
                room -= casting.minutes[pattern]
                fits = (left > 0) & (casting.minutes <= room)
                costs = np.where(fits, casting.change_cost[pattern], np.inf)
                pattern = int(costs.argmin())
                cost = costs[pattern]
            casts.append(cast)
    return in_casts(list(book.given), [casts])
