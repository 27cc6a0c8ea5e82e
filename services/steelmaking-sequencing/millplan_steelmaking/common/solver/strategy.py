"""Shares the time and the cores between improving a plan and bounding it."""

import math
import random
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from millplan_optim.deadline import Deadline
from millplan_optim.search import Search, side_by_side
from millplan_steelmaking.common.solver.bound import (
    can_be_modelled,
    find_any_plan,
    quick_bound,
    tree_for,
)
from millplan_steelmaking.common.solver.data import Book, Draft
from millplan_steelmaking.common.solver.improvement import Improver
from millplan_steelmaking.common.solver.incumbent import Incumbent
from millplan_steelmaking.common.solver.proof.exact import solve_exactly

PlanT = TypeVar("PlanT")

_QUIET_SECONDS = 2.0
"""Bounds are held back this long, so that a small book ends at its optimum and not near it."""


def solve_book(
    book: Book, search: Search[PlanT], to_plan: Callable[[Draft], PlanT], start: Draft | None
) -> bool:
    """Reports plans and bounds to `search`. False if it is proven that there is no plan."""
    quiet_until = time.monotonic() + _QUIET_SECONDS

    def report_bound(bound: float) -> None:
        if incumbent.proven or time.monotonic() >= quiet_until:
            search.prove(bound)

    incumbent = Incumbent(book, lambda draft: search.offer(to_plan(draft)), report_bound)
    if start is not None:
        incumbent.offer(start)
    optimise(incumbent, search.deadline, search.threads, search.seed)
    search.prove(min(incumbent.bound, incumbent.cost))
    return incumbent.bound < math.inf


def optimise(incumbent: Incumbent, deadline: Deadline, threads: int, seed: int) -> None:
    """Ends at the deadline, or when the incumbent is proven."""
    book, deadline = incumbent.book, incumbent.until_proven(deadline)
    if not book.given and not len(book.orders.kg):
        incumbent.offer([])
        incumbent.prove(incumbent.cost)
        return
    incumbent.prove(quick_bound(book))
    improver, rng = Improver(incumbent), random.Random(seed)
    improver.first_plan(deadline, rng)
    if incumbent.draft is None and can_be_modelled(book):
        find_any_plan(incumbent, deadline.stage(share=0.7))

    def prove_then_improve() -> None:
        if not deadline.passed and can_be_modelled(book):
            _prove(incumbent, deadline.stage(share=0.5 if threads == 1 else 1.0))
        improver.improve(deadline, rng)

    helpers = [
        partial(improver.improve, deadline, random.Random(rng.random())) for _ in range(threads - 1)
    ]
    side_by_side([prove_then_improve, *helpers], threads, deadline)


def _prove(incumbent: Incumbent, deadline: Deadline) -> None:
    tree = tree_for(incumbent)
    tree.grow(deadline)
    if tree.exhausted and not incumbent.proven:
        solve_exactly(incumbent, deadline.stage(share=0.7))
