"""Plans as plants do: batches with time set aside for setups, then sequences what it batched."""

import math

import numpy as np

from millplan_contracts.steelmaking import BatchingPlan
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_optim.search import Search
from millplan_steelmaking.batching.solver import improve as improve_heats
from millplan_steelmaking.common.solver.data import (
    Book,
    Draft,
    DraftHeat,
    casts_only,
    heats_only,
    setup_reserve,
)
from millplan_steelmaking.common.solver.drafts import cost_of, fits_time, used_minutes
from millplan_steelmaking.common.solver.incumbent import BookIncumbent
from millplan_steelmaking.common.solver.strategy import optimise
from millplan_steelmaking.common.solver.translation import Translation
from millplan_steelmaking.common.solver.tuning import TUNING
from millplan_steelmaking.sequencing.solver import improve as improve_casts


def batch_then_sequence(translation: Translation, search: Search[BatchingPlan]) -> None:
    """Quick passes find how much time the setups need, and then one takes the time that is left."""
    book, reserve = translation.book, setup_reserve(translation.book)
    quick_passes = TUNING.quick_passes
    while True:
        budget = TUNING.quick_pass if quick_passes else TUNING.last_pass
        limit = search.deadline.stage(budget.seconds, budget.share)
        heats = _batch(book, reserve, limit.stage(share=TUNING.pass_batching.share), search)
        draft = _sequence(book, heats, limit, search)
        if cost_of(book, kept := _within_time(book, draft)) < math.inf:
            search.offer(translation.plan(kept))
        if not quick_passes or search.deadline.passed:
            return
        if len(kept) == len(draft):
            quick_passes = 0
        else:
            quick_passes -= 1
            casts = np.bincount([cast[0].period for cast in draft], minlength=book.periods)
            reserve = np.maximum(reserve, casts * book.casting.setup_minutes)


def _within_time(book: Book, draft: Draft) -> Draft:
    """Gives up short casts of the fullest periods until the rest fit. Pinned heats stay."""
    kept = list(draft)
    while not fits_time(book, kept):
        free = book.caster_time.minutes - used_minutes(book, kept)
        new = [cast for cast in kept if all(heat.given < 0 for heat in cast)]
        if not new:
            break
        kept.remove(min(new, key=lambda cast: (free[cast[0].period], len(cast))))
    return kept


def _batch(
    book: Book, reserve: Floats, deadline: Deadline, search: Search[BatchingPlan]
) -> list[DraftHeat]:
    incumbent = BookIncumbent(heats_only(book, reserve), deadline)
    optimise(incumbent, improve_heats, search.threads, search.seed)
    return [heat for cast in incumbent.draft or [] for heat in cast]


def _sequence(
    book: Book, made: list[DraftHeat], deadline: Deadline, search: Search[BatchingPlan]
) -> Draft:
    heats, draft = [*book.given, *made], []
    periods = sorted({heat.period for heat in heats})
    for done, period in enumerate(periods):
        own = [heat for heat in heats if heat.period == period]
        patterns, numbers = np.unique([heat.pattern for heat in own], return_inverse=True)
        casting = book.casting._replace(
            minutes=book.casting.minutes[patterns],
            change_cost=book.casting.change_cost[np.ix_(patterns, patterns)],
        )
        limit = deadline.stage(share=1 / (len(periods) - done))
        incumbent = BookIncumbent(casts_only(casting, numbers.tolist(), fixed_cost=0.0), limit)
        optimise(incumbent, improve_casts, search.threads, search.seed)
        draft += [[own[heat.given] for heat in cast] for cast in incumbent.draft or []]
    return draft
