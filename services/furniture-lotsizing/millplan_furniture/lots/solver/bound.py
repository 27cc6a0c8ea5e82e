"""Bounds and proofs of infeasibility, from the relaxation or from the exact model."""

import math

import numpy as np

from millplan_furniture.lots.solver.exact import PoolModel, Pools, pools_of
from millplan_furniture.lots.solver.explain import explain
from millplan_furniture.lots.solver.master import priced_cuts
from millplan_furniture.lots.solver.model import LotModel
from millplan_furniture.lots.solver.progress import Progress
from millplan_furniture.lots.solver.relaxation import Relaxation
from millplan_optim.deadline import Deadline

_RELAXATION_GAP = 3e-4
_EXPLAIN_SECONDS = 10


def prove_by_cuts(progress: Progress, deadline: Deadline) -> None:
    """Solves the relaxation, and adds the cuts for its choice of setups, until it repeats one."""
    plant, most, seen = progress.plant, progress.limits.proven, set()
    while not deadline.passed:
        model = LotModel(plant, most, progress.deadline)
        Relaxation(model, progress.cuts)
        solution = model.mip.solve(deadline.stage(share=0.4), _RELAXATION_GAP)
        if solution.outcome == "infeasible":
            model = _elastic(progress)
            Relaxation(model, progress.cuts, elastic=True)
            progress.prove_infeasible(explain(model, progress.deadline.stage(_EXPLAIN_SECONDS)))
        if not solution.found:
            return
        progress.prove(solution.bound)
        lots = model.lots_in(solution)
        if (choice := (lots[:, : plant.detailed] > 0).tobytes()) in seen:
            return
        seen.add(choice)
        progress.cuts += priced_cuts(plant, most, lots, deadline.stage(share=0.5))


def solve_exactly(progress: Progress, pools: Pools, deadline: Deadline) -> None:
    """`pools` are complete."""
    limits, best = progress.limits, progress.best
    if best is not None:
        pools = [
            [used + pool for used, pool in zip(*by_store, strict=True)]
            for by_store in zip(pools_of(best), pools, strict=True)
        ]
    model = PoolModel(LotModel(progress.plant, limits.practical, progress.deadline), pools)
    if best is not None:
        model.start_from(best)
    draft, bound = model.solve(deadline, gap=0.0)
    progress.offer(draft)
    if not np.isfinite(limits.proven).all():
        return
    if bound < math.inf:
        progress.prove(bound)
    else:
        elastic = PoolModel(_elastic(progress), pools, elastic=True).model
        progress.prove_infeasible(explain(elastic, progress.deadline.stage(_EXPLAIN_SECONDS)))


def _elastic(progress: Progress) -> LotModel:
    most = np.maximum(progress.limits.useful, progress.limits.practical)
    return LotModel(progress.plant, most, progress.deadline)
