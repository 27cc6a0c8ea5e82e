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
from millplan_steelmaking.common.solver.drafts import cost_of, used_minutes
from millplan_steelmaking.common.solver.incumbent import Incumbent
from millplan_steelmaking.common.solver.strategy import optimise
from millplan_steelmaking.common.solver.translation import Translation

_FIRST_PASS_SECONDS = 0.6


def batch_then_sequence(translation: Translation, search: Search[BatchingPlan]) -> None:
    """Quick passes find how much time the setups need, and then one takes most of what is left."""
    book, casting = translation.book, translation.book.casting
    reserve, quick = setup_reserve(book), True
    if cost_of(book, singly := [[ladle] for ladle in book.given]) < math.inf:
        search.offer(translation.plan(singly))
    while not search.deadline.passed:
        stage = search.deadline.stage(_FIRST_PASS_SECONDS if quick else math.inf, share=0.6)
        ladles = _batch(book, reserve, stage.stage(share=0.6), search)
        draft = _sequence(book, ladles, stage, search)
        if cost_of(book, draft) < math.inf:
            search.offer(translation.plan(draft))
            if not quick:
                return
            quick = False
        elif not ladles:
            return
        else:
            overrun = used_minutes(book, draft) - book.calendar.minutes
            reserve += np.where(overrun > 0, np.maximum(overrun, casting.minutes.min()), 0)
            if not (overrun > 0).any():
                reserve += casting.minutes.min()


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
