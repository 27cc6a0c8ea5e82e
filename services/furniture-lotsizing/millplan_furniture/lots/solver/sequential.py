"""Sizes lots on the estimates alone, as a plant without an integrated model does."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from millplan_contracts.furniture import LotsPlan, LotsProblem
from millplan_contracts.results import finding
from millplan_furniture.lots.solver.bound import simple_bound, solve_exactly
from millplan_furniture.lots.solver.data import Plant
from millplan_furniture.lots.solver.exact import complete_pools
from millplan_furniture.lots.solver.improvement import Planner
from millplan_furniture.lots.solver.limits import lot_limits
from millplan_furniture.lots.solver.model import LotModel, OutOfTime
from millplan_furniture.lots.solver.progress import Progress
from millplan_furniture.lots.solver.steps import solve_setups_first
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Ints
from millplan_optim.search import Search


def solve_sequentially(
    problem: LotsProblem,
    pinned: LotsPlan,
    search: Search[LotsPlan],
    improve: Callable[[Progress, Planner], None],
) -> None:
    """Cuts for lots that were sized beforehand. It proves nothing about other lots."""
    for lots in _estimated_lots(problem, pinned, search.deadline):
        with Progress(Plant(problem, pinned, lots), search, whole=False) as progress:
            progress.prove(simple_bound(progress.plant))
            planner = Planner(progress, search.seed, search.threads)
            with suppress(OutOfTime), progress.stage("first plan", TUNING.trial_share) as trial:
                planner.first_plan(trial)
                pools = complete_pools(progress.plant, progress.limits.proven, trial)
                if pools is not None:
                    solve_exactly(progress, pools, trial.stage(share=0.5))
                while not progress.valid and not trial.passed:
                    planner.improve(trial.stage(1.0))
            if progress.valid:
                improve(progress, planner)
                return
    message = "No lots sized on the estimates could be cut within the limits. Try the method auto"
    search.note(finding("sequential_failed", message))


def _estimated_lots(problem: LotsProblem, pinned: LotsPlan, deadline: Deadline) -> Iterator[Ints]:
    """The best lots first. If they cannot be cut, those that leave ever more of the saw free."""
    detailed = Plant(problem, pinned)
    plant = Plant(problem.model_copy(update={"detailed_periods": 0}), pinned)
    seen = set()
    for share in TUNING.saw_shares:
        model = LotModel(plant, lot_limits(plant).practical, deadline)
        for period in range(detailed.detailed):
            pinned_lots = plant.estimated_minutes @ plant.fixed[:, period].clip(0)
            minutes = max(share * detailed.saw_minutes[period], pinned_lots)
            model.mip.set_row_limits(model.saw_rows[period], high=minutes)
        solution = solve_setups_first(model.mip, deadline.stage(share=0.25), gap=1e-4)
        if not solution.found:
            return
        if (lots := model.lots_in(solution)).tobytes() not in seen:
            seen.add(lots.tobytes())
            yield lots
