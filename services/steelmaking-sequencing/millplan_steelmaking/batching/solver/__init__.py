"""Solves `batching` as a book whose heats need no casts.

After a simple bound and a first plan, rounds of `improve` run beside branch and cut.
"""

import random
from dataclasses import replace

from millplan_contracts.steelmaking import BatchingPlan, BatchingProblem
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search
from millplan_optim.stages import stage
from millplan_steelmaking.common.solver.improvement import Improver
from millplan_steelmaking.common.solver.keeping import settles_trial
from millplan_steelmaking.common.solver.strategy import solve_book
from millplan_steelmaking.common.solver.translation import Translation
from millplan_steelmaking.common.solver.tuning import TUNING
from millplan_steelmaking.common.solver.warming import warm

__all__ = ["improve", "solve", "warm"]


def solve(problem: BatchingProblem, pinned: BatchingPlan, search: Search[BatchingPlan]) -> None:
    translation = Translation(problem, pinned)
    if not settles_trial(translation, search):
        solve_book(translation, improve, search)


def improve(improver: Improver, deadline: Deadline, rng: random.Random) -> None:
    for _ in range(TUNING.priced_runs):
        with stage("anneal under heat prices", deadline, *TUNING.priced_run) as limit:
            improver.anneal_under_prices(limit, rng)
    with stage("recombine", deadline, *TUNING.cluster_choice) as limit:
        chosen = improver.recombine(limit, recount=True)
    with stage("anneal", deadline, *TUNING.mending) as limit:
        first, decay = rng.choice(TUNING.mending_temperatures), rng.choice(TUNING.mending_decays)
        cooling = replace(TUNING.mending_cooling, first=first, price_decay=decay)
        improver.anneal_into_pool(chosen or improver.best(), cooling, limit, rng)
    with stage("polish", deadline, *TUNING.polishing) as limit:
        improver.anneal_into_pool(improver.best(), TUNING.polishing_cooling, limit, rng)
