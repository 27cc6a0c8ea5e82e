"""Plans as plants do: batches with time set aside for setups, then sequences what it batched."""

import math

import numpy as np

from millplan_contracts.steelmaking import BatchingPlan
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_optim.search import Search
from millplan_steelmaking.common.solver.data import (
    Book,
    Draft,
    Ladle,
    casts_only,
    heats_only,
    setup_reserve,
)
from millplan_steelmaking.common.solver.drafts import cost_of, fits_calendar, used_minutes
from millplan_steelmaking.common.solver.incumbent import Incumbent
from millplan_steelmaking.common.solver.strategy import optimise
from millplan_steelmaking.common.solver.translation import Translation

_QUICK_PASSES, _QUICK_SECONDS = 3, 0.8


def batch_then_sequence(translation: Translation, search: Search[BatchingPlan]) -> None:
    """Quick passes find how much time the setups need, and then one takes the time that is left."""
    book, reserve = translation.book, setup_reserve(translation.book)
    quick_passes = _QUICK_PASSES
    while True:
        stage = search.deadline.stage(_QUICK_SECONDS if quick_passes else math.inf, share=0.9)
        ladles = _batch(book, reserve, stage.stage(share=0.6), search)
        draft = _sequence(book, ladles, stage, search)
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
    while not fits_calendar(book, kept):
        free = book.calendar.minutes - used_minutes(book, kept)
        new = [cast for cast in kept if all(ladle.given < 0 for ladle in cast)]
        if not new:
            break
        kept.remove(min(new, key=lambda cast: (free[cast[0].period], len(cast))))
    return kept


def _batch(
    book: Book, reserve: Floats, deadline: Deadline, search: Search[BatchingPlan]
) -> list[Ladle]:
    incumbent = Incumbent(heats_only(book, reserve))
    optimise(incumbent, deadline, search.threads, search.seed)
    return [ladle for cast in incumbent.draft or [] for ladle in cast]


def _sequence(
    book: Book, made: list[Ladle], deadline: Deadline, search: Search[BatchingPlan]
) -> Draft:
    ladles, draft = [*book.given, *made], []
    periods = sorted({ladle.period for ladle in ladles})
    for done, period in enumerate(periods):
        own = [ladle for ladle in ladles if ladle.period == period]
        patterns, numbers = np.unique([ladle.pattern for ladle in own], return_inverse=True)
        casting = book.casting._replace(
            minutes=book.casting.minutes[patterns],
            change_cost=book.casting.change_cost[np.ix_(patterns, patterns)],
        )
        incumbent = Incumbent(casts_only(casting, numbers.tolist(), fixed_cost=0.0))
        optimise(
            incumbent, deadline.stage(share=1 / (len(periods) - done)), search.threads, search.seed
        )
        draft += [[own[ladle.given] for ladle in cast] for cast in incumbent.draft or []]
    return draft
