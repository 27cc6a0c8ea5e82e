"""Beam search for one refill of each hole, so that every item in focus ends just above demand.

Partial choices are judged by an outlook for each item: the least that it would cost to reach its
demand through the holes still to come, were it the only item. That sees the steps in which whole
strips move a weight, which no linear estimate does.

The inner loops run over all states at once, in single precision, so that they are vectorised.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from millplan_compartments.cutting.solver.refills import Refills
from millplan_optim.kernels import Floats, Ints, inner_kernel

Singles = NDArray[np.float32]

CELLS = 1024
"""An outlook's cells. The middle one stands for an item's present weight."""
_BUCKETS = 1024
_SEEN = 4096
"""Places in the hash set of weights: a power of two, and several times the widest beam."""
_STATE_BITS = 16
"""A choice is a refill's number, followed by so many bits for the state that takes it."""
_STATE = 2**_STATE_BITS - 1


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


class Beam(NamedTuple):
    moved: Floats
    """By the parity of the hole, item and state: in cells."""
    costs: Floats
    trail: Ints
    """By hole and state: the choice that led to it."""
    scores: Singles
    """By refill and state."""
    terms: Singles
    """By state: one item's part of a score, the items' total excess, and the lowest score."""
    heads: Ints
    links: Ints
    """With `heads`: the choices, chained in buckets by their score."""
    seen: Ints

    @classmethod
    def of(cls, refills: Refills, width: int) -> "Beam":
        holes, most, items = refills.change.shape
        return cls(
            moved=np.zeros((2, items, width)),
            costs=np.zeros((2, width)),
            trail=np.empty((holes, width), dtype=np.int64),
            scores=np.empty((most, width), dtype=np.float32),
            terms=np.empty((3, width), dtype=np.float32),
            heads=np.empty(_BUCKETS + 1, dtype=np.int64),
            links=np.empty((most, width), dtype=np.int64),
            seen=np.empty(_SEEN, dtype=np.int64),
        )

    def ends(self, states: int) -> tuple[Floats, Floats]:
        """The last states' costs, and by item how many cells each has moved."""
        last = len(self.trail) % 2
        return self.costs[last, :states], self.moved[last, :, :states]

    def taken(self, state: int) -> Ints:
        """By hole: the refills that lead to one of the last states."""
        taken = np.zeros(len(self.trail), dtype=np.int64)
        for hole in reversed(range(len(taken))):
            taken[hole], state = divmod(self.trail.item(hole, state), _STATE + 1)
        return taken


@inner_kernel
def fill_outlook(outlook: Singles, refills: Refills, strip_cells: Floats, friction: float) -> None:
    """Works back from the last row, which holds the cost of ending at each weight."""
    change = refills.change
    for hole in range(len(strip_cells) - 1, -1, -1):
        for item in range(change.shape[2]):
            row, later = outlook[hole, item], outlook[hole + 1, item]
            for cell in range(CELLS):
                row[cell] = later[cell]
            for refill in range(1, refills.listed[hole]):
                strips = change[hole, refill, item]
                shift = int(np.rint(strips * strip_cells[hole]))
                if not 0 < abs(shift) < CELLS or not _is_first(change[hole], refill, item):
                    continue
                share = np.inf
                for alike in range(refill, refills.listed[hole]):
                    if change[hole, alike, item] == strips:
                        share = min(share, refills.cost[hole, alike] / refills.items[hole, alike])
                cost = np.float32(max(0.0, share) + friction * abs(strips))
                target, source = row[max(0, -shift) : CELLS - max(0, shift)], later[max(0, shift) :]
                for cell in range(len(target)):
                    candidate = source[cell] + cost
                    target[cell] = candidate if candidate < target[cell] else target[cell]


@inner_kernel
def _is_first(change: Ints, refill: int, item: int) -> bool:
    """Whether no earlier refill changes the item by as many strips."""
    earlier = 0
    while change[earlier, item] != change[refill, item]:
        earlier += 1
    return earlier == refill


@inner_kernel
def search_beam(
    beam: Beam, outlook: Singles, refills: Refills, strip_cells: Floats, pull: Pull, reach: float
) -> int:
    """Returns the number of last states. One is dropped if it looks `reach` worse than the best."""
    items, states = len(pull.surplus), 1
    term, excess, lowest = beam.terms[0], beam.terms[1], beam.terms[2]
    for hole in range(len(strip_cells)):
        moved, costs, change = beam.moved[hole & 1], beam.costs[hole & 1], refills.change[hole]
        listed, slope = refills.listed[hole], np.float32(pull.slope)
        for state in range(states):
            excess[state], lowest[state] = 0.0, np.inf
        for item in range(items):
            own, kg, surplus = moved[item], pull.cell_kg[item], pull.surplus[item]
            for state in range(states):
                excess[state] += own[state] * kg + surplus
        stiffness = np.float32(pull.stiffness[hole, items])
        for refill in range(listed):
            scores, cost, more = beam.scores[refill], refills.cost[hole, refill], 0.0
            for item in range(items):
                more += change[refill, item] * strip_cells[hole] * pull.cell_kg[item]
            for state in range(states):
                total = excess[state] + np.float32(more)
                rate = stiffness * total if stiffness * total < slope else slope
                scores[state] = np.float32(costs[state] + cost) + total * rate
        # An item's part depends only on its own change, which many refills have in common.
        for item in range(items):
            later, own = outlook[hole + 1, item], moved[item]
            stiffness, kg = np.float32(pull.stiffness[hole, item]), pull.cell_kg[item]
            for refill in range(listed):
                if not _is_first(change, refill, item):
                    continue
                step, surplus = change[refill, item] * strip_cells[hole], pull.surplus[item]
                for state in range(states):
                    cell = int(own[state] + (step + (CELLS + 1) / 2))
                    term[state] = later[min(max(cell, 0), CELLS - 1)]
                for state in range(states):
                    total = np.float32((own[state] + step) * kg + surplus)
                    term[state] += total * (
                        stiffness * total if stiffness * total < slope else slope
                    )
                for alike in range(refill, listed):
                    scores = beam.scores[alike]
                    for state in range(states * (change[alike, item] == change[refill, item])):
                        scores[state] += term[state]
        _sort_into_buckets(beam, listed, states, reach)
        states = _advance(beam, hole, change, refills.cost[hole], strip_cells[hole])
    return states


@inner_kernel
def _sort_into_buckets(beam: Beam, listed: int, states: int, reach: float) -> None:
    """Choices that are out of reach go into one more, which nobody reads."""
    heads, lowest, best = beam.heads, beam.terms[2], np.float32(np.inf)
    for refill in range(listed):
        scores = beam.scores[refill]
        for state in range(states):
            lowest[state] = scores[state] if scores[state] < lowest[state] else lowest[state]
    for state in range(states):
        best = lowest[state] if lowest[state] < best else best
    for bucket in range(len(heads)):
        heads[bucket] = -1
    scale, last = np.float32(_BUCKETS / reach), np.float32(_BUCKETS)
    for refill in range(listed - 1, -1, -1):
        scores, links = beam.scores[refill], beam.links[refill]
        for state in range(states):
            position = (scores[state] - best) * scale
            links[state] = np.int32(position if position < last else last)
        for state in range(states):
            own = np.uint64(links[state])
            links[state], heads[own] = heads[own], refill << _STATE_BITS | state


@inner_kernel
def _advance(beam: Beam, hole: int, change: Ints, cost: Floats, strip_cells: float) -> int:
    """Takes the best choices that lead to different weights, and returns their number."""
    old, new, seen, states = beam.moved[hole & 1], beam.moved[~hole & 1], beam.seen, 0
    for place in range(_SEEN):
        seen[place] = 0
    for bucket in range(_BUCKETS):
        choice = beam.heads[bucket]
        while choice >= 0 and states < old.shape[1]:
            refill, state, key = choice >> _STATE_BITS, choice & _STATE, 1
            for item in range(len(old)):
                new[item, states] = old[item, state] + change[refill, item] * strip_cells
                key = key * 1_000_003 + int(new[item, states] * 1e3 + 1e9 + 0.37)
            place = (key ^ key >> 13 ^ key >> 29) & (_SEEN - 1)
            while seen[place] != 0 and seen[place] != key:
                place = (place + 1) & (_SEEN - 1)
            if seen[place] == 0:
                seen[place], beam.trail[hole, states] = key, choice
                beam.costs[~hole & 1, states] = beam.costs[hole & 1, state] + cost[refill]
                states += 1
            choice = beam.links[refill, state]
    return states
