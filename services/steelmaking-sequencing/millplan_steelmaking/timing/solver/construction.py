"""A first plan: cast by cast, each at the first time at which it can be fed."""

from collections.abc import Iterator
from heapq import merge
from itertools import chain, islice

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Ints
from millplan_steelmaking.timing.solver.annealing import draft_in, place_greedily, state_of
from millplan_steelmaking.timing.solver.data import NONE, Book
from millplan_steelmaking.timing.solver.drafts import Draft
from millplan_steelmaking.timing.solver.placing import HELD, MACHINE, START
from millplan_steelmaking.timing.solver.tuning import TUNING
from millplan_steelmaking.timing.solver.windows import Windows, first_fit


def construct(book: Book, windows: Windows, deadline: Deadline) -> Ints:
    """The casts begin one after another in an empty shop, and each is drawn forward in turn."""
    shop = book.arrays
    free = [number for number, cast in enumerate(book.casts) if shop.pinned[cast.start] == NONE]
    free.sort(key=lambda cast: _urgency(book, windows, cast))
    start, clock = shop.pinned.copy(), book.last_date
    for cast in free:
        length = book.serial_time([cast])
        start[book.casts[cast].start], clock = clock + length, clock + 2 * length
    state = state_of(book, Draft(shop.choices[:, 0], start), leads=False)
    state[HELD, : len(start)] = shop.old[:, 0] != NONE
    place_greedily(book, state)
    ready = np.zeros_like(shop.setup)
    for cast in free:
        first = book.casts[cast].start
        places = _places(book, windows, cast, ready, int(state[START, first]))
        state = _drawn_forward(book, state, cast, places, deadline)
        caster, begins = state[MACHINE, first], state[START, first]
        ready = np.maximum(ready, begins - TUNING.look_back * book.usual)
        ready[caster] = begins + book.offsets(cast, caster)[-1] + shop.setup[caster]
    return state


def _drawn_forward(
    book: Book, state: Ints, cast: int, places: Iterator[tuple[int, int]], deadline: Deadline
) -> Ints:
    """To the first place that leaves it no excess and adds none, or else to the best of a few."""
    excess, first = draft_in(book, state).excess(book), book.casts[cast].start
    own = excess[np.concatenate(book.routes_of(cast))].sum()
    best, least, goal = state, excess.sum() + 1, excess.sum() - own
    for start, caster in islice(places, TUNING.places_if_unfed if own else None):
        if least <= goal or deadline.passed:
            break
        trial = state.copy()
        trial[START, first], trial[MACHINE, first] = start, caster
        if (after := place_greedily(book, trial)) < least:
            best, least = trial, after
    return best


def _urgency(book: Book, windows: Windows, cast: int) -> tuple[bool, float]:
    """Casts with work under way come first, and the others by when they should start."""
    old = _old_place(book, cast)
    return not book.has_pins(cast), old[0][0] if old else wished_start(book, windows, cast)


def wished_start(book: Book, windows: Windows, cast: int) -> float:
    shop, castings = book.arrays, book.casts[cast]
    ends = book.offsets(cast, book.choices[castings.start][0])[1:]
    wishes = [
        shop.due[c] - end for c, end in zip(castings, ends, strict=True) if shop.due[c] != NONE
    ]
    wish = float(np.median(wishes)) if wishes else book.last_date
    return max(wish, min(windows.cast_earliest[cast].values()))


def _places(
    book: Book, windows: Windows, cast: int, ready: Ints, before: int
) -> Iterator[tuple[int, int]]:
    """Starts with their casters: its old place, and from then on the soonest first."""
    if old := _old_place(book, cast):
        ready = np.maximum(ready, old[0][0])

    def on(caster: int, start: int) -> Iterator[tuple[int, int]]:
        length = book.offsets(cast, caster)[-1]
        while (start := first_fit(book, caster, start, length)) < before:
            yield start, caster
            start += book.usual // TUNING.places_in_an_operation + 1

    casters = windows.cast_earliest[cast].items()
    return chain(
        old, merge(*(on(caster, max(start, int(ready[caster]))) for caster, start in casters))
    )


def _old_place(book: Book, cast: int) -> list[tuple[int, int]]:
    """The start and caster that keep its first casting that can be kept, if there is one."""
    rows = book.arrays.old[book.casts[cast]].tolist()
    return [(start, caster) for caster, _, start in rows if caster != NONE][:1]
