"""Solves `lots`: bounds are proven beside the search for plans."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from millplan_contracts.furniture import LotsPlan, LotsProblem
from millplan_contracts.results import finding
from millplan_furniture.common.solver import warming
from millplan_furniture.lots.solver import annealing
from millplan_furniture.lots.solver.bound import (
    prove_by_lp,
    prove_by_prices,
    simple_bound,
    solve_exactly,
)
from millplan_furniture.lots.solver.data import Plant
from millplan_furniture.lots.solver.exact import complete_pools
from millplan_furniture.lots.solver.explain import misses
from millplan_furniture.lots.solver.improvement import Planner
from millplan_furniture.lots.solver.model import OutOfTime
from millplan_furniture.lots.solver.progress import Progress
from millplan_furniture.lots.solver.sequential import solve_sequentially
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.search import Search, side_by_side


def warm() -> None:
    warming.warm()
    annealing.warm()


def solve(problem: LotsProblem, pinned: LotsPlan, search: Search[LotsPlan]) -> None:
    if search.method == "sequential" and problem.detailed_periods and problem.products:
        _in_time(partial(solve_sequentially, problem, pinned, search, _prove_and_improve))
        return
    if search.method == "sequential":
        message = "There are no lots to cut in a detailed period, so sequential is the same as auto"
        search.note(finding("sequential_is_auto", message))
    with Progress(Plant(problem, pinned), search) as progress, suppress(OutOfTime):
        with progress.stage("simple bound"):
            progress.prove(simple_bound(progress.plant))
        if search.plan is not None:
            progress.offer(progress.plant.draft_of(search.plan))
        planner = Planner(progress, search.seed, search.threads)
        with progress.stage("first plan", TUNING.first_plan_share) as deadline:
            planner.first_plan(deadline)
        _prove_and_improve(progress, planner)
    if not progress.valid and not progress.refuted:
        _say_what_is_missed(progress)


def _prove_and_improve(progress: Progress, planner: Planner) -> None:
    deadline, threads = progress.deadline, progress.search.threads
    if threads == 1:
        _prove(progress, planner)
        planner.improve(deadline)
        return

    def prove_and_anneal() -> None:
        _prove(progress, None)
        planner.anneal_alongside(deadline)

    jobs = prove_and_anneal, partial(planner.improve, deadline)
    side_by_side([partial(_in_time, job) for job in jobs], threads, deadline)


def _prove(progress: Progress, planner: Planner | None) -> None:
    """A `planner` that has no thread of its own gets a turn before the long proof."""
    plant = progress.plant
    with progress.stage("relaxation", TUNING.lp_share) as deadline:
        prove_by_lp(progress, deadline)
    pools = complete_pools(plant, progress.limits.proven, progress.deadline)
    if plant.stores:
        if pools is not None:
            with progress.stage("exact", seconds=TUNING.quick_proof_seconds) as deadline:
                solve_exactly(progress, pools, deadline)
        with progress.stage("column generation", TUNING.bound_shares[not planner]) as deadline:
            _in_time(partial(prove_by_prices, progress, deadline))
    if pools is not None:
        first, between, last = TUNING.exact_shares
        if planner:
            with progress.stage("exact", first) as deadline:
                solve_exactly(progress, pools, deadline)
            planner.improve(progress.deadline.stage(share=between))
        with progress.stage("exact", last) as deadline:
            solve_exactly(progress, pools, deadline)


def _say_what_is_missed(progress: Progress) -> None:
    """Without any draft, the attempt is to make the pinned lots alone. That may even be a plan."""
    plant = progress.plant
    if progress.draft is None:
        progress.offer(plant.empty_draft(plant.fixed.clip(0)))
        progress.flush()
    for remark in misses(plant, progress.draft) if progress.draft else ():
        progress.search.note(remark)


def _in_time(job: Callable[[], None]) -> None:
    with suppress(OutOfTime):
        job()
