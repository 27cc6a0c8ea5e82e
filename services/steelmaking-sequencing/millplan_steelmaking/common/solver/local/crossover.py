"""A genetic search for the cheapest tour under asymmetric costs, by edge assembly crossover.

A tour is each node's successor. A child is its mother with some of its father's arcs: those of one
cycle that alternates between the two. That may leave several loops, which are then joined.
"""

import math
from typing import NamedTuple

import numpy as np

from millplan_optim.kernels import Floats, Ints, inner_kernel

_SAME = 1e-9


class Population(NamedTuple):
    costs: Floats
    near: Ints
    """Each node's cheapest successors."""
    tours: Ints
    uses: Ints
    """For each arc, how many tours have it."""
    scratch: Ints


SCRATCH_ROWS = 8
_CHILD, _BEST, _BEFORE, _LOOP, _SIZE, _LOOPS, _FATHER_BEFORE, _TRIED = range(SCRATCH_ROWS)


@inner_kernel
def breed(people: Population, pairs: Ints, children: int, seed: int) -> int:
    """Replaces the first of each pair by its best child, and counts those that it replaced.

    A tour that is paired with itself is made anew, by joining single nodes in a random order.
    """
    np.random.seed(seed)
    replaced = 0
    for pair in range(len(pairs)):
        mother, father = people.tours[pairs[pair, 0]], people.tours[pairs[pair, 1]]
        best = people.scratch[_BEST]
        if pairs[pair, 0] == pairs[pair, 1]:
            for node in range(len(best)):
                best[node] = node
            _join_loops(people, best)
        elif not _best_child(people, mother, father, children):
            continue
        replaced += 1
        for node in range(len(best)):
            people.uses[node, mother[node]] -= 1
            people.uses[node, best[node]] += 1
            mother[node] = best[node]
    return replaced


@inner_kernel
def _best_child(people: Population, mother: Ints, father: Ints, children: int) -> bool:
    scratch, count = people.scratch, len(mother)
    child, tried, before = scratch[_CHILD], scratch[_TRIED], scratch[_FATHER_BEFORE]
    for node in range(count):
        before[father[node]], tried[node] = node, mother[node] == father[node]
    offset, best = int(np.random.random() * count), 0.0
    for turn in range(count):
        node = (offset + turn) % count
        if tried[node] or not children:
            continue
        children -= 1
        for each in range(count):
            child[each] = mother[each]
        while not tried[node]:
            tried[node], child[node] = 1, father[node]
            node = before[mother[node]]
        _join_loops(people, child)
        merit = _merit(people, mother, child)
        if merit > best:
            best = merit
            for each in range(count):
                scratch[_BEST, each] = child[each]
    return best > 0


@inner_kernel
def _merit(people: Population, mother: Ints, child: Ints) -> float:
    """What the child saves, for each unit of the population's entropy that it loses."""
    saved, lost = 0.0, 0.0
    for node in range(len(child)):
        if child[node] != mother[node]:
            saved += people.costs[node, mother[node]] - people.costs[node, child[node]]
            lost += _crowding(people.uses[node, child[node]] + 1)
            lost -= _crowding(people.uses[node, mother[node]])
    return saved / max(lost, _SAME) if saved > _SAME else 0.0


@inner_kernel
def _crowding(uses: int) -> float:
    """What an arc's last use adds to uses × log(uses)."""
    return uses * math.log(uses) - (uses - 1) * math.log(uses - 1) if uses > 1 else 0.0


@inner_kernel
def _join_loops(people: Population, tour: Ints) -> None:
    """Joins the smallest loop to another by exchanging two successors, until one is left."""
    scratch = people.scratch
    before, loop, size, loops = scratch[_BEFORE], scratch[_LOOP], scratch[_SIZE], scratch[_LOOPS]
    for node in range(len(tour)):
        before[tour[node]], loop[node], size[node] = node, -1, 0
    count = 0
    for first in range(len(tour)):
        if loop[first] < 0:
            size[first], loops[count] = _label(tour, loop, first, first), first
            count += 1
    while count > 1:
        smallest = int(np.random.random() * count)
        for place in range(count):
            if size[loops[place]] < size[loops[smallest]]:
                smallest = place
        count -= 1
        first, loops[smallest] = loops[smallest], loops[count]
        inner, outer = _cheapest_exchange(people, tour, first)
        size[loop[outer]] += _label(tour, loop, first, loop[outer])
        tour[inner], tour[outer] = tour[outer], tour[inner]
        before[tour[inner]], before[tour[outer]] = inner, outer


@inner_kernel
def _label(tour: Ints, loop: Ints, node: int, name: int) -> int:
    count = 0
    while loop[node] != name:
        loop[node], node, count = name, tour[node], count + 1
    return count


@inner_kernel
def _cheapest_exchange(people: Population, tour: Ints, first: int) -> tuple[int, int]:
    """A node of the loop of `first`, and one outside: any, if no near successor lies there."""
    costs, before, loop = people.costs, people.scratch[_BEFORE], people.scratch[_LOOP]
    least, inner, outer, node = math.inf, -1, -1, first
    for _ in range(people.scratch[_SIZE, first]):
        for rank in range(people.near.shape[1]):
            target = people.near[node, rank]
            if loop[target] != first:
                other = before[target]
                added = costs[node, target] + costs[other, tour[node]]
                added -= costs[node, tour[node]] + costs[other, target]
                if added < least:
                    least, inner, outer = added, node, other
        node = tour[node]
    while inner < 0:
        other = int(np.random.random() * len(tour))
        if loop[other] != first:
            inner, outer = first, other
    return inner, outer
