"""The genetic search for one long cast, against brute force."""

import math
import random
from itertools import pairwise, permutations

import numpy as np
from hypothesis import given, settings

from millplan_optim.deadline import Deadline
from millplan_steelmaking.common.solver.breeding import breed_tours
from millplan_steelmaking.common.solver.data import Casting, casts_only
from tests.steelmaking.test_against_brute_force import SEEDS, incumbent_of


def bred(changes, setup_cost):
    count = len(changes)
    casting = Casting(np.ones(count), changes, float(count), 0.0, setup_cost)
    incumbent = incumbent_of(casts_only(casting, range(count), -setup_cost))
    breed_tours(incumbent, Deadline(), random.Random(0))
    assert sorted(heat.given for cast in incumbent.draft for heat in cast) == list(range(count))
    return incumbent.cost


@settings(max_examples=25)
@given(seed=SEEDS)
def test_it_meets_brute_force_with_forbidden_and_dear_changes(seed):
    generator = np.random.default_rng(seed)
    count, setup_cost = generator.integers(1, 7), generator.choice([0.0, 30.0, 1000.0])
    changes = generator.choice([0, 5, 8, 20, 50, math.inf, math.inf], (count, count))
    assert bred(changes, setup_cost) == min(
        sum(min(changes[pair], setup_cost) for pair in pairwise(heats))
        for heats in permutations(range(count))
    )


def test_it_finds_a_free_path_that_tolls_hide():
    # Reaching a heat costs its toll, so all paths pay the same tolls.
    generator, count = np.random.default_rng(0), 60
    path, toll = generator.permutation(count), 1.0 * generator.permutation(count)
    changes = generator.integers(1, 50, (count, count)).astype(float)
    changes[path[:-1], path[1:]] = 0
    changes[:, path[0]], toll[path[0]] = math.inf, 0
    assert bred(changes + toll, 1e6) == toll.sum()
