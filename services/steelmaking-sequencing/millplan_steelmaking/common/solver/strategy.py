"""What all three models do: a first plan, and then rounds of improvement beside the bound."""

import math
import random
from collections.abc import Callable
from functools import partial
from typing import Protocol, TypeVar

from millplan_optim.deadline import Deadline
from millplan_optim.search import Search, side_by_side
from millplan_optim.stages import tagged
from millplan_steelmaking.common.solver.bound import Prover, can_be_modelled, find_any_plan
from millplan_steelmaking.common.solver.construction import nearest_neighbours
from millplan_steelmaking.common.solver.data import Book, Draft
from millplan_steelmaking.common.solver.improvement import Improver
from millplan_steelmaking.common.solver.incumbent import BookIncumbent
from millplan_steelmaking.common.solver.simple_bound import simple_bound
from millplan_steelmaking.common.solver.tuning import TUNING

PlanT = TypeVar("PlanT")

Round = Callable[[Improver, Deadline, random.Random], None]
"""Takes a time that grows with the book, and squeezes its stages in before the deadline."""


class Translating(Protocol[PlanT]):
    book: Book

    def plan(self, draft: Draft) -> PlanT: ...

    def draft(self, plan: PlanT) -> Draft: ...


def solve_book(translation: Translating[PlanT], improve: Round, search: Search[PlanT]) -> bool:
    """Reports plans and bounds to `search`. False if it is proven that there is no plan."""

    def report_draft(draft: Draft) -> None:
        search.offer(translation.plan(draft))
        report_bound(incumbent.bound)

    def report_bound(bound: float) -> None:
        search.prove(incumbent.cost if incumbent.proven else bound)

    incumbent = BookIncumbent(translation.book, search.deadline, report_draft, report_bound)
    with search.kept_open(TUNING.open_seconds), incumbent:
        if search.plan is not None:
            with tagged("start"):
                incumbent.offer(translation.draft(search.plan))
        optimise(incumbent, improve, search.threads, search.seed)
    return incumbent.bound < math.inf


def optimise(incumbent: BookIncumbent, improve: Round, threads: int, seed: int) -> None:
    """Ends at the incumbent's deadline, which also passes when it is proven."""
    book, deadline = incumbent.book, incumbent.deadline
    if not book.given and not len(book.orders.weight):
        with tagged("first plan"):
            incumbent.offer([])
            incumbent.prove(incumbent.cost)
        return
    with tagged("simple bound"):
        incumbent.prove(simple_bound(book))
    improver, rng = Improver(incumbent), random.Random(seed)
    with incumbent.stage("first plan", *TUNING.first_plan) as limit:
        if book.only_chains and book.patterns > TUNING.annealed_patterns:
            incumbent.offer(nearest_neighbours(book))
        improver.anneal(improver.best(), TUNING.first_cooling, limit, rng)
    if incumbent.draft is None and can_be_modelled(book):
        with incumbent.stage("any plan", *TUNING.any_plan) as limit:
            find_any_plan(incumbent, limit)
    prover, one_round = Prover(incumbent), partial(improve, improver)
    if threads == 1:
        _take_turns(prover, one_round, deadline, rng)
        return

    def keep_improving(own_rng: random.Random) -> None:
        stalled = 0
        while not deadline.passed:
            began, cost = deadline.clock.now(), incumbent.cost
            one_round(deadline, own_rng)
            incumbent.flush()
            stalled = stalled + 1 if incumbent.cost > (1 - TUNING.stalled_gain) * cost else 0
            if stalled >= TUNING.stalled_rounds:
                prover.help(deadline.stage(TUNING.helping_turn * (deadline.clock.now() - began)))

    def prove_then_improve() -> None:
        prover.work(deadline)
        keep_improving(rng)

    jobs: list[Callable[[], None]] = [prove_then_improve]
    jobs += [partial(keep_improving, random.Random(rng.random())) for _ in range(threads - 1)]
    side_by_side(jobs, threads, deadline)


def _take_turns(
    prover: Prover,
    one_round: Callable[[Deadline, random.Random], None],
    deadline: Deadline,
    rng: random.Random,
) -> None:
    prover.work(deadline.stage(share=TUNING.first_proof.share))
    while not deadline.passed:
        began = deadline.clock.now()
        share = 1.0 if prover.done else TUNING.round_before_proof.share
        one_round(deadline.stage(share=share), rng)
        prover.work(deadline.stage(max(deadline.clock.now() - began, TUNING.least_proof_seconds)))
