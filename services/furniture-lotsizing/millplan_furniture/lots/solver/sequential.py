"""Sizes lots on the estimates alone, as a plant without an integrated model does."""

from collections.abc import Iterator

from millplan_contracts.furniture import LotsPlan, LotsProblem
from millplan_furniture.lots.solver.data import Plant
from millplan_furniture.lots.solver.limits import lot_limits
from millplan_furniture.lots.solver.model import LotModel
from millplan_furniture.lots.solver.steps import solve_setups_first
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Ints


def estimated_lots(problem: LotsProblem, pinned: LotsPlan, deadline: Deadline) -> Iterator[Ints]:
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
