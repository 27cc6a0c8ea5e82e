"""Chains heats that fit one tundish by breeding tours, in which node 0 joins the two ends."""

import random
from itertools import pairwise

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints
from millplan_steelmaking.common.solver.data import Book, Draft
from millplan_steelmaking.common.solver.incumbent import BookIncumbent
from millplan_steelmaking.common.solver.local.crossover import SCRATCH_ROWS, Population, breed
from millplan_steelmaking.common.solver.tuning import TUNING

_NODE_S = 2e-7
"""On a clock that counts work: a pair's children, for each node."""


def breed_tours(incumbent: BookIncumbent, deadline: Deadline, rng: random.Random) -> None:
    """Breeds a new population until a few generations in a row replace no tour."""
    book, generator = incumbent.book, np.random.default_rng(rng.getrandbits(31))
    if deadline.passed:
        return
    people, barren = _population(_costs(book), generator), 0
    while barren < TUNING.barren_generations and not deadline.passed:
        deadline.clock.count(_NODE_S * people.tours.size)
        ring = generator.permutation(len(people.tours))
        pairs = np.column_stack([ring, np.roll(ring, 1)])
        barren = 0 if breed(people, pairs, TUNING.children, rng.getrandbits(31)) else barren + 1
    lengths = people.costs[np.arange(len(people.costs)), people.tours].sum(axis=1)
    incumbent.offer(_casts(book, people.tours[lengths.argmin()]))


def _costs(book: Book) -> Floats:
    """A new tundish stands in for any change that is dearer, or forbidden."""
    patterns = [heat.pattern for heat in book.given]
    changes = book.casting.change_cost[np.ix_(patterns, patterns)]
    costs = np.pad(np.minimum(changes, book.casting.setup_cost), (1, 0))
    np.fill_diagonal(costs, 0.0)
    return costs


def _population(costs: Floats, generator: np.random.Generator) -> Population:
    count = len(costs)
    others = costs + np.diag(np.full(count, np.inf))
    near = np.lexsort((generator.random(costs.shape), others))[:, : TUNING.near_successors]
    people = Population(
        costs=costs,
        near=near.copy(),
        tours=np.tile(np.arange(count), (TUNING.tours, 1)),
        uses=TUNING.tours * np.eye(count, dtype=np.int64),
        scratch=np.zeros((SCRATCH_ROWS, count), dtype=np.int64),
    )
    for family in np.array_split(np.arange(TUNING.tours), TUNING.families):
        noisy = people._replace(
            costs=costs * generator.lognormal(0, TUNING.tour_noise, costs.shape)
        )
        breed(noisy, np.column_stack([family, family]), 0, int(generator.integers(2**31)))
    return people


def _casts(book: Book, tour: Ints) -> Draft:
    heats, node = [], tour[0]
    while node:
        heats.append(book.given[node - 1])
        node = tour[node]
    draft = [heats[:1]]
    for earlier, later in pairwise(heats):
        if book.casting.change_cost[earlier.pattern, later.pattern] > book.casting.setup_cost:
            draft.append([])
        draft[-1].append(later)
    return draft
