"""Solves `lots`: bounds are proven beside the search for plans."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from millplan_contracts.furniture import LotsPlan, LotsProblem
from millplan_contracts.results import finding
from millplan_furniture.common.solver.construction import warm
from millplan_furniture.lots.solver.bound import prove_by_lp, prove_by_prices, solve_exactly
from millplan_furniture.lots.solver.data import Plant
from millplan_furniture.lots.solver.exact import complete_pools
from millplan_furniture.lots.solver.improvement import Planner
from millplan_furniture.lots.solver.model import OutOfTime
from millplan_furniture.lots.solver.progress import Progress
from millplan_furniture.lots.solver.sequential import estimated_lots
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.search import Search, side_by_side

__all__ = ["solve", "warm"]


def solve(problem: LotsProblem, pinned: LotsPlan, search: Search[LotsPlan]) -> None:
    with suppress(OutOfTime):
        if search.method == "sequential" and problem.detailed_periods and problem.products:
            _sequential(problem, pinned, search)
            return
        with Progress(Plant(problem, pinned), search) as progress:
            if search.plan is not None:
                progress.offer(progress.plant.draft_of(search.plan))
            planner = Planner(progress, search.seed, search.threads)
            with progress.stage("first plan") as deadline:
                planner.first_plan(deadline)
            _prove_and_improve(progress, planner)


def _prove_and_improve(progress: Progress, planner: Planner) -> None:
    deadline, threads = progress.deadline, progress.search.threads
    if threads == 1:
        _prove(progress, planner)
        planner.improve(deadline)
        return
    jobs = partial(_prove, progress, None), partial(planner.improve, deadline)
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
        if planner:
            with progress.stage("exact", 0.3) as deadline:
                solve_exactly(progress, pools, deadline)
            planner.improve(progress.deadline.stage(share=0.4))
        with progress.stage("exact", 0.9) as deadline:
            solve_exactly(progress, pools, deadline)


def _sequential(problem: LotsProblem, pinned: LotsPlan, search: Search[LotsPlan]) -> None:
    """Cuts for lots that were sized beforehand. It proves nothing about other lots."""
    for lots in estimated_lots(problem, pinned, search.deadline):
        with Progress(Plant(problem, pinned, lots), search, whole=False) as progress:
            planner = Planner(progress, search.seed, search.threads)
            with suppress(OutOfTime), progress.stage("first plan", TUNING.trial_share) as trial:
                planner.first_plan(trial)
                pools = complete_pools(progress.plant, progress.limits.proven, trial)
                if pools is not None:
                    solve_exactly(progress, pools, trial.stage(share=0.5))
                while not progress.valid and not trial.passed:
                    planner.improve(trial.stage(1.0))
            if progress.valid:
                _prove_and_improve(progress, planner)
                return
    message = "No lots sized on the estimates could be cut within the limits. Try the method auto"
    search.note(finding("sequential_failed", message))


def _in_time(job: Callable[[], None]) -> None:
    with suppress(OutOfTime):
        job()
