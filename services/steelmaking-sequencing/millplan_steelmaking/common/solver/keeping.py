"""A trial of re-planning: annealing alone, with its price on each previous heat that is lost."""

import math
import random
from dataclasses import replace
from functools import partial

from millplan_contracts.steelmaking import BatchingPlan
from millplan_optim.search import Keeping, Search, side_by_side
from millplan_steelmaking.common.solver.data import Book, Draft
from millplan_steelmaking.common.solver.drafts import cost_of
from millplan_steelmaking.common.solver.local.annealing import Annealer
from millplan_steelmaking.common.solver.translation import Translation
from millplan_steelmaking.common.solver.tuning import TUNING


def settles_trial(translation: Translation, search: Search[BatchingPlan]) -> bool:
    """False if the whole search is needed: for a bound, to chain heats alone, or for any plan."""
    if search.wants_bound or not len(translation.book.orders.weight):
        return False
    _anneal(translation, search)
    return search.plan is not None


def _anneal(translation: Translation, search: Search[BatchingPlan]) -> None:
    book, keeping = translation.book, search.keeping or Keeping(BatchingPlan(), 0.0)
    remains = translation.remains(keeping.previous)
    old = [heat for cast in remains for heat in cast if heat.given < 0]
    annealer = Annealer(book, old, keeping.price)
    start = _within_orders(book, remains) if search.plan is None else translation.draft(search.plan)

    def offer(draft: Draft) -> None:
        if cost_of(book, draft) < math.inf:
            search.offer(translation.plan(draft))

    def cool(seed: int) -> None:
        first = TUNING.keeping_temperatures[seed % len(TUNING.keeping_temperatures)]
        cooling = replace(TUNING.keeping_cooling, first=first)
        annealer.run(start, cooling, search.deadline, random.Random(seed), offer)

    seeds = range(search.seed * search.threads, (search.seed + 1) * search.threads)
    side_by_side([partial(cool, seed) for seed in seeds], search.threads, search.deadline)


def _within_orders(book: Book, draft: Draft) -> Draft:
    """Leaves out the heats that would make more of an order than is wanted now."""
    wanted = book.orders.weight.copy()
    casts: Draft = []
    for cast in draft:
        casts.append([])
        for heat in cast:
            if all(weight <= wanted[order] for order, weight in heat.pieces.items()):
                casts[-1].append(heat)
                for order, weight in heat.pieces.items():
                    wanted[order] -= weight
    return casts
