"""Solves `integrated`: heats and casts together, or one after the other.

After a simple bound and a first plan, rounds of `improve` run beside branch and cut.
A trial of re-planning only anneals.
"""

import random
from dataclasses import replace

from millplan_contracts.steelmaking import BatchingPlan, IntegratedPlan, IntegratedProblem
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search
from millplan_optim.stages import stage, tagged
from millplan_steelmaking.common.solver.data import Draft
from millplan_steelmaking.common.solver.improvement import Improver
from millplan_steelmaking.common.solver.keeping import settles_trial
from millplan_steelmaking.common.solver.replanning import replan_around_an_order
from millplan_steelmaking.common.solver.simple_bound import simple_bound
from millplan_steelmaking.common.solver.strategy import solve_book
from millplan_steelmaking.common.solver.translation import Translation
from millplan_steelmaking.common.solver.tuning import TUNING
from millplan_steelmaking.common.solver.warming import warm
from millplan_steelmaking.integrated.solver.findings import (
    explain_no_plan,
    fallback,
    no_time_for_casts,
)
from millplan_steelmaking.integrated.solver.sequential import batch_then_sequence
from millplan_steelmaking.sequencing.solver import improve as improve_casts

__all__ = ["solve", "warm"]


def solve(problem: IntegratedProblem, pinned: IntegratedPlan, search: Search[BatchingPlan]) -> None:
    translation = Translation(problem, pinned)
    has_orders = len(translation.book.orders.weight) > 0
    if settles_trial(translation, search):
        return
    if search.method == "sequential":
        if has_orders:
            with tagged("simple bound"):
                search.prove(simple_bound(translation.book))
            with tagged("batch, then sequence"):
                batch_then_sequence(translation, search)
            if search.plan is not None:
                return
        search.note(fallback(has_orders))
    if not solve_book(translation, improve if has_orders else improve_casts, search):
        search.prove_infeasible([no_time_for_casts(translation.book, pinned)])
    elif search.plan is None:
        explain_no_plan(problem, translation, search)


def improve(improver: Improver, deadline: Deadline, rng: random.Random) -> None:
    with stage("batch alone", deadline, *TUNING.batching_alone) as limit:
        draft = improver.unplanned + _batched(improver.without_casts, limit, rng)
    with stage("chain", deadline, *TUNING.first_chaining) as limit:
        draft = improver.anneal(draft, TUNING.first_chaining_cooling, limit, rng)
    for start in (draft, None):
        with stage("anneal", deadline, *TUNING.joint_run) as limit:
            cooling = replace(TUNING.joint_cooling, first=rng.choice(TUNING.joint_temperatures))
            improver.anneal(start or improver.best(), cooling, limit, rng)


def _batched(improver: Improver, deadline: Deadline, rng: random.Random) -> Draft:
    for budget in TUNING.batching_runs:
        with stage("anneal", deadline, *budget) as limit:
            improver.anneal_into_pool([], TUNING.batching_cooling, limit, rng)
    with stage("recombine", deadline, *TUNING.batching_choice) as limit:
        improver.recombine(limit)
    for _ in range(TUNING.batching_replans):
        with stage("re-solve around an order", deadline, *TUNING.batching_replan) as limit:
            replan_around_an_order(improver.incumbent, limit, rng)
    return improver.incumbent.draft or []
