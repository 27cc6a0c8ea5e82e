"""Solves `sequencing` as a book of one period whose heats are all given.

After a simple bound and a first plan, rounds of `improve` run beside branch and cut.
"""

import random
from dataclasses import replace

from millplan_contracts.steelmaking import SequencingPlan, SequencingProblem
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search
from millplan_optim.stages import stage
from millplan_steelmaking.common.solver.breeding import breed_tours
from millplan_steelmaking.common.solver.circuit import fits_one_tundish, solve_circuit
from millplan_steelmaking.common.solver.improvement import Improver
from millplan_steelmaking.common.solver.strategy import solve_book
from millplan_steelmaking.common.solver.tuning import TUNING
from millplan_steelmaking.common.solver.warming import warm
from millplan_steelmaking.sequencing.solver.translation import Translation

__all__ = ["improve", "solve", "warm"]


def solve(
    problem: SequencingProblem, pinned: SequencingPlan, search: Search[SequencingPlan]
) -> None:
    solve_book(Translation(problem, pinned), improve, search)


def improve(improver: Improver, deadline: Deadline, rng: random.Random) -> None:
    if fits_one_tundish(improver.book):
        for _ in range(TUNING.breedings):
            with stage("breed tours", deadline, *TUNING.breeding) as limit:
                breed_tours(improver.incumbent, limit, rng)
        with stage("circuit", deadline, *TUNING.circuit) as limit:
            solve_circuit(improver.incumbent, limit, rng)
    for _ in range(TUNING.packings):
        with stage("pack casts", deadline, *TUNING.packing) as limit:
            improver.pack(limit, rng)
    with stage("anneal", deadline, *TUNING.chaining) as limit:
        cooling = replace(TUNING.chaining_cooling, first=rng.choice(TUNING.chaining_temperatures))
        improver.anneal_into_pool(improver.best(), cooling, limit, rng)
    if improver.book.only_chains:  # The pool's casts have no period, and no new heats.
        with stage("recombine", deadline, *TUNING.cast_choice) as limit:
            improver.recombine(limit)
