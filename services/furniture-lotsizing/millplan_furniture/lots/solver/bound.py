"""Bounds and proofs of infeasibility, from the relaxation or from the exact model."""

import math
from contextlib import nullcontext

import numpy as np

from millplan_contracts.results import Finding
from millplan_furniture.lots.solver.data import Plant
from millplan_furniture.lots.solver.exact import PoolModel, Pools, pools_of
from millplan_furniture.lots.solver.explain import explain
from millplan_furniture.lots.solver.limits import lot_limits
from millplan_furniture.lots.solver.master import priced_inequalities
from millplan_furniture.lots.solver.model import LotModel
from millplan_furniture.lots.solver.progress import Progress
from millplan_furniture.lots.solver.relaxation import Relaxation
from millplan_furniture.lots.solver.steps import fractional_counts
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Ints


def simple_bound(plant: Plant) -> float:
    """The stock that the opening leaves, and each unit that is due at its lowest cost."""
    total, left = plant.pinned_cost, plant.opening[:, None] - np.cumsum(plant.demand, axis=1)
    by_area = np.zeros(len(plant.products))
    for store in (store for store in plant.stores if not store.supply.any()):
        prices = store.costs.least / store.material.fullest
        each = prices[:, None] * store.material.area_shares
        if len(each):
            by_area += store.bill @ each.min(axis=0)
    for index, product in enumerate(plant.products):
        held = np.maximum(left[index], 0)
        total += product.holding_cost * held.sum()
        total += product.above_max_cost * np.maximum(held - product.target_stock, 0).sum()
        if (due := -int(left[index, -1])) > 0:
            unit = plant.unit_costs[index] + by_area[index] * (
                np.arange(plant.periods) < plant.detailed
            )
            if product.backlog_cost is None:
                total += due * unit.min() + plant.setup_costs[index].min()
            else:
                total += due * min(product.backlog_cost, unit.min())
    return float(total)


def prove_by_lp(progress: Progress, deadline: Deadline) -> None:
    """SCIP reports no bound until it has a solution, which takes long on large books."""
    model = LotModel(progress.plant, progress.limits.proven, progress.deadline, "CLP")
    Relaxation(model, progress.inequalities, whole=False)
    if (solution := model.mip.solve(deadline)).outcome == "optimal":
        progress.prove(solution.bound)
    elif solution.outcome == "infeasible":
        progress.prove_infeasible(_why_not_relaxed(progress))


def prove_by_prices(progress: Progress, deadline: Deadline) -> None:
    """Adds inequalities for each choice of setups that the relaxation makes, until one repeats.

    Then it solves the relaxation in whole units, boards and cycles.
    """
    plant, most, seen = progress.plant, progress.limits.proven, set()
    pricing = deadline.stage(share=TUNING.pricing_share)
    while (lots := _relax(progress, deadline.stage(share=0.5), whole=False)) is not None:
        if (choice := (lots[:, : plant.detailed] > 0).tobytes()) in seen or pricing.passed:
            break
        seen.add(choice)
        progress.inequalities += priced_inequalities(plant, most, lots, pricing.stage(share=0.6))
    if lots is not None:
        progress.leads.append(lots)
    _relax(progress, deadline.stage(TUNING.whole_seconds), whole=True)


def _relax(progress: Progress, deadline: Deadline, whole: bool) -> Ints | None:
    """Proves what the relaxation can, and returns its lots."""
    model = LotModel(progress.plant, progress.limits.proven, progress.deadline)
    Relaxation(model, progress.inequalities)
    with nullcontext() if whole else fractional_counts(model.mip):
        solution = model.mip.solve(deadline, TUNING.relaxation_gap)
    if solution.outcome == "infeasible":
        progress.prove_infeasible(_why_not_relaxed(progress))
    if not solution.found:
        return None
    progress.prove(solution.bound)
    return model.lots_in(solution)


def _why_not_relaxed(progress: Progress) -> list[Finding]:
    """Counting the saw's setups caps the boards, so they count only if all else fits."""
    for with_setups in (False, True):
        relaxation = Relaxation(_elastic(progress), progress.inequalities, elastic=True)
        if with_setups:
            relaxation.tie_setups()
        if reasons := explain(relaxation.model, _explaining(progress), patterns=False):
            return reasons
    return []


def solve_exactly(progress: Progress, pools: Pools, deadline: Deadline) -> None:
    """`pools` are complete. Without patterns, the setups alone most often settle the matter."""
    for in_steps in (False,) if any(map(any, pools)) else (True, False):
        if not deadline.passed:
            _solve_pools(progress, pools, deadline, in_steps)


def _solve_pools(progress: Progress, pools: Pools, deadline: Deadline, in_steps: bool) -> None:
    best = progress.best
    limits = lot_limits(progress.plant, progress.cost)
    if best is not None:
        pools = [
            [used + pool for used, pool in zip(*by_store, strict=True)]
            for by_store in zip(pools_of(best), pools, strict=True)
        ]
    model = PoolModel(LotModel(progress.plant, limits.practical, progress.deadline), pools)
    if best is not None:
        model.start_from(best)
    draft, bound = model.solve(deadline, 0.0, in_steps)
    progress.consider(draft)
    if not np.isfinite(limits.proven).all():
        return
    if bound < math.inf:
        progress.prove(bound)
    else:
        elastic = PoolModel(_elastic(progress), pools, elastic=True).model
        progress.prove_infeasible(explain(elastic, _explaining(progress), patterns=True))


def _explaining(progress: Progress) -> Deadline:
    return progress.deadline.stage(TUNING.explain_seconds)


def _elastic(progress: Progress) -> LotModel:
    most = np.maximum(progress.limits.useful, progress.limits.practical)
    return LotModel(progress.plant, most, progress.deadline, tight=False)
