"""Large-neighbourhood search: solves part of the incumbent again, by branch and cut."""

import random

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_steelmaking.common.solver.bound import can_be_modelled, tree_for
from millplan_steelmaking.common.solver.data import Draft, Orders
from millplan_steelmaking.common.solver.drafts import remainder, renumbered, timing_costs
from millplan_steelmaking.common.solver.incumbent import BookIncumbent
from millplan_steelmaking.common.solver.tuning import TUNING

_FARTHEST = 5


def replan_around_an_order(
    incumbent: BookIncumbent, deadline: Deadline, rng: random.Random
) -> None:
    """Frees the heats nearest to an order that is made early or late. For books without casts."""
    draft, book = incumbent.draft, incumbent.book
    if draft is None or deadline.passed or not (costs := timing_costs(book, draft)).any():
        return
    order = rng.choices(range(len(costs)), costs.tolist())[0]
    steps = _steps_from(book.orders, order)
    due = min(book.orders.due[order], book.periods)
    ranked = sorted(
        draft, key=lambda c: steps[c[0].pattern] + 0.3 * abs(c[0].period - due) + rng.random()
    )
    _replan(incumbent, ranked[rng.randint(*TUNING.freed_heats) :], deadline)


def _steps_from(orders: Orders, order: int) -> Floats:
    """For each pattern, through how many fits steel would have to pass to reach the order."""
    fits = np.isfinite(orders.fit_cost)
    steps = np.full(len(fits), 2.0 * _FARTHEST)
    reached = fits[orders.pattern[order]]
    for step in range(_FARTHEST):
        steps[reached] = np.minimum(steps[reached], step)
        reached = fits[fits[:, reached].any(axis=1)].any(axis=0)
    return steps


def _replan(incumbent: BookIncumbent, kept: Draft, deadline: Deadline) -> None:
    part, numbers = remainder(incumbent.book, kept)
    if can_be_modelled(part):
        with BookIncumbent(
            part, deadline, lambda found: incumbent.offer(kept + renumbered(found, numbers))
        ) as own:
            own.rank = incumbent.rank
            tree_for(own).grow(deadline)
