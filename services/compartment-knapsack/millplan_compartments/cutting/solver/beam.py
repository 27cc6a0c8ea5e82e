"""Beam search for one refill of each hole, so that every item in focus ends just above demand.

Partial choices are judged by an outlook for each item: the least that it would cost to reach its
demand through the holes still to come, were it the only item. That sees the steps in which whole
strips move a weight, which no linear estimate does.
"""

from typing import NamedTuple

import numpy as np

from millplan_compartments.cutting.solver.refills import Refills
from millplan_optim.kernels import Floats, Ints, kernel

CELLS = 1024
"""An outlook's cells. The middle one stands for an item's present weight."""
_MOST_CHANGE = 12
_BUCKETS = 1024


class Pull(NamedTuple):
    """Draws weights to their demand, harder as the holes that could still move them run out.

    The outlooks alone would put everything off, since each takes the later holes for its own.
    """

    surplus: Floats
    cell_kg: Floats
    stiffness: Floats
    """By hole: the cost of a squared kg off demand, for each item and last for their sum."""
    slope: float
    """The most that a kg above demand is charged."""


@kernel
def fill_outlook(outlook: Floats, refills: Refills, strip_cells: Floats, friction: float) -> None:
    """Works back from the last row, which holds the cost of ending at each weight."""
    holes, items = strip_cells.shape
    cheapest = np.empty((items, 2 * _MOST_CHANGE + 1))
    for hole in range(holes - 1, -1, -1):
        for item in range(items):
            for step in range(2 * _MOST_CHANGE + 1):
                cheapest[item, step] = np.inf
        for refill in range(refills.listed[hole]):
            changed = 0
            for item in range(items):
                changed += refills.change[hole, refill, item] != 0
            for item in range(items):
                change = refills.change[hole, refill, item]
                if 0 < abs(change) <= _MOST_CHANGE:
                    share = max(0.0, refills.cost[hole, refill]) / changed + friction * abs(change)
                    step = change + _MOST_CHANGE
                    cheapest[item, step] = min(cheapest[item, step], share)
        for item in range(items):
            row, later = outlook[hole, item], outlook[hole + 1, item]
            for cell in range(CELLS):
                row[cell] = later[cell]
            for step in range(2 * _MOST_CHANGE + 1):
                if cheapest[item, step] < np.inf:
                    shift = int(np.rint((step - _MOST_CHANGE) * strip_cells[hole, item]))
                    if abs(shift) < CELLS:
                        target = row[max(0, -shift) : CELLS - max(0, shift)]
                        _lower(target, later[max(0, shift) :], cheapest[item, step])


@kernel
def _lower(target: Floats, source: Floats, cost: float) -> None:
    for cell in range(len(target)):
        candidate = source[cell] + cost
        target[cell] = candidate if candidate < target[cell] else target[cell]


@kernel
def search_beam(
    outlook: Floats, refills: Refills, strip_cells: Floats, pull: Pull, reach: float, trail: Ints
) -> tuple[Floats, Floats]:
    """Returns the last states: their costs, and how many cells they have moved each item.

    `trail[hole, state]` gets the earlier state times the most refills, plus the refill taken.
    A state is dropped if it looks `reach` worse than the best, or if the beam is full.
    """
    holes, items = strip_cells.shape
    width, most = trail.shape[1], refills.cost.shape[1]
    moved, costs = np.zeros((2, width, items)), np.zeros((2, width))
    steps, scores = np.empty((most, items)), np.empty(width * most)
    heads, links = np.empty(_BUCKETS, dtype=np.int64), np.empty(width * most, dtype=np.int64)
    choices = np.empty(width * most, dtype=np.int64)
    seen = np.zeros(4 * width + 1)
    states = 1
    for hole in range(holes):
        old, new, later = hole % 2, 1 - hole % 2, outlook[hole + 1]
        stiffness = pull.stiffness[hole]
        for refill in range(refills.listed[hole]):
            for item in range(items):
                steps[refill, item] = refills.change[hole, refill, item] * strip_cells[hole, item]
        best, found = np.inf, 0
        for state in range(states):
            for refill in range(refills.listed[hole]):
                score = costs[old, state] + refills.cost[hole, refill]
                total = 0.0
                for item in range(items):
                    position = moved[old, state, item] + steps[refill, item]
                    score += later[item, min(max(int(position + (CELLS + 1) / 2), 0), CELLS - 1)]
                    excess = position * pull.cell_kg[item] + pull.surplus[item]
                    score += excess * min(stiffness[item] * excess, pull.slope)
                    total += excess
                score += total * min(stiffness[items] * total, pull.slope)
                scores[found], choices[found] = score, state * most + refill
                best = min(best, score)
                found += score < best + reach
        _sort_into_buckets(scores[:found], best, reach, heads, links)
        for place in range(len(seen)):
            seen[place] = -1.0
        states = 0
        for bucket in range(_BUCKETS):
            entry = heads[bucket]
            while entry >= 0 and states < width:
                state, refill = divmod(choices[entry], most)
                key = 0.0
                for item in range(items):
                    moved[new, states, item] = moved[old, state, item] + steps[refill, item]
                    key += moved[new, states, item] * np.sqrt(item + 2.3)
                if _first_sight(seen, key):
                    costs[new, states] = costs[old, state] + refills.cost[hole, refill]
                    trail[hole, states] = choices[entry]
                    states += 1
                entry = links[entry]
    return costs[holes % 2, :states], moved[holes % 2, :states]


@kernel
def _sort_into_buckets(scores: Floats, best: float, reach: float, heads: Ints, links: Ints) -> None:
    for bucket in range(_BUCKETS):
        heads[bucket] = -1
    for entry in range(len(scores) - 1, -1, -1):
        position = (scores[entry] - best) * (_BUCKETS / reach)
        if position < _BUCKETS:
            links[entry] = heads[int(position)]
            heads[int(position)] = entry


@kernel
def _first_sight(seen: Floats, key: float) -> bool:
    """A hash set of the weights reached. Many choices lead to the same ones."""
    mark = np.floor(abs(key + 1e6) * 1e5 + 0.5)
    place = int(mark) % len(seen)
    while seen[place] >= 0 and seen[place] != mark:
        place = (place + 1) % len(seen)
    is_first = seen[place] < 0
    seen[place] = mark
    return is_first
