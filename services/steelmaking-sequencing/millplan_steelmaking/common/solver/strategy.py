"""Shares the time and the cores between improving a plan and bounding it."""

import math
import random
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from millplan_optim.deadline import Deadline
from millplan_optim.search import Search, side_by_side
from millplan_steelmaking.common.solver.bound import (
    Prover,
    can_be_modelled,
    find_any_plan,
    quick_bound,
)
from millplan_steelmaking.common.solver.data import Book, Draft
from millplan_steelmaking.common.solver.improvement import improver_for
from millplan_steelmaking.common.solver.incumbent import Incumbent

PlanT = TypeVar("PlanT")

_QUIET_SECONDS = 2.0
"""Bounds are held back this long, so that a small book ends at its optimum and not near it."""


def solve_book(
    book: Book, search: Search[PlanT], to_plan: Callable[[Draft], PlanT], start: Draft | None
) -> bool:
    """Reports plans and bounds to `search`. False if it is proven that there is no plan."""
    quiet_until = search.deadline.clock.now() + _QUIET_SECONDS

    def report_bound(bound: float) -> None:
        if incumbent.proven or search.deadline.clock.now() >= quiet_until:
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
    improver, rng = improver_for(incumbent), random.Random(seed)
    improver.first_plan(deadline, rng)
    if incumbent.draft is None and can_be_modelled(book):
        find_any_plan(incumbent, deadline.stage(share=0.7))
    prover = Prover(incumbent)

    def improve(own_rng: random.Random) -> None:
        while not deadline.passed:
            improver.run_round(deadline, own_rng)

    def prove_then_improve() -> None:
        prover.work(deadline)
        improve(rng)

    if threads > 1:
        others: list[Callable[[], None]] = [
            partial(improve, random.Random(rng.random())) for _ in range(threads - 1)
        ]
        side_by_side([prove_then_improve, *others], threads, deadline)
        return
    prover.work(deadline.stage(share=0.2))
    while not deadline.passed:
        began = deadline.clock.now()
        improver.run_round(deadline.stage(share=1.0 if prover.done else 0.6), rng)
        prover.work(deadline.stage(max(deadline.clock.now() - began, 0.5)))
