"""Solves `lots`: bounds are proven beside the search for plans."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from millplan_contracts.furniture import LotsPlan, LotsProblem
from millplan_contracts.results import finding
from millplan_furniture.common.solver.construction import warm
from millplan_furniture.lots.solver.bound import prove_by_cuts, prove_by_lp, solve_exactly
from millplan_furniture.lots.solver.data import Plant
from millplan_furniture.lots.solver.exact import complete_pools
from millplan_furniture.lots.solver.improvement import Planner
from millplan_furniture.lots.solver.model import OutOfTime
from millplan_furniture.lots.solver.progress import Progress
from millplan_furniture.lots.solver.sequential import estimated_lots
from millplan_optim.search import Search, side_by_side

__all__ = ["solve", "warm"]

_QUICK_PROOF_SECONDS = 1.5


def solve(problem: LotsProblem, pinned: LotsPlan, search: Search[LotsPlan]) -> None:
    with suppress(OutOfTime):
        if search.method == "sequential" and problem.detailed_periods and problem.products:
            _sequential(problem, pinned, search)
            return
        progress = Progress(Plant(problem, pinned), search)
        if search.plan is not None:
            progress.offer(progress.plant.draft_of(search.plan))
        progress.prove(0.0)
        planner = Planner(progress, search.seed, search.threads)
        planner.first_plan(progress.deadline)
        _run(progress, planner)


def _sequential(problem: LotsProblem, pinned: LotsPlan, search: Search[LotsPlan]) -> None:
    """Cuts for lots that were sized beforehand. It proves nothing about other lots."""
    for lots in estimated_lots(problem, pinned, search.deadline):
        progress = Progress(Plant(problem, pinned, lots), search, whole=False)
        planner, trial = (
            Planner(progress, search.seed, search.threads),
            progress.deadline.stage(share=0.25),
        )
        with suppress(OutOfTime):
            planner.first_plan(trial)
            pools = complete_pools(progress.plant, progress.limits.proven, trial)
            if pools is not None:
                solve_exactly(progress, pools, trial.stage(share=0.5))
            while progress.best is None and not trial.passed:
                planner.improve(trial.stage(1.0))
        if progress.best is not None:
            _run(progress, planner)
            return
    message = "No lots sized on the estimates could be cut within the limits. Try the method auto"
    search.note(finding("sequential_failed", message))


def _run(progress: Progress, planner: Planner) -> None:
    deadline, threads = progress.deadline, progress.search.threads
    if threads == 1:
        _prove(progress, planner)
        planner.improve(deadline)
        return
    jobs = partial(_prove, progress, None), partial(planner.improve, deadline)
    side_by_side([partial(_in_time, job) for job in jobs], threads, deadline)


def _prove(progress: Progress, planner: Planner | None) -> None:
    """A `planner` that has no thread of its own gets a turn before the long proof."""
    plant, deadline = progress.plant, progress.deadline
    prove_by_lp(progress, deadline.stage(share=0.2))
    pools = complete_pools(plant, progress.limits.proven, deadline)
    if plant.stores:
        if pools is not None:
            solve_exactly(progress, pools, deadline.stage(_QUICK_PROOF_SECONDS))
        _in_time(partial(prove_by_cuts, progress, deadline.stage(share=0.3 if planner else 0.6)))
    if pools is not None:
        if planner:
            solve_exactly(progress, pools, deadline.stage(share=0.3))
            planner.improve(deadline.stage(share=0.4))
        solve_exactly(progress, pools, deadline.stage(share=0.9))


def _in_time(job: Callable[[], None]) -> None:
    with suppress(OutOfTime):
        job()
