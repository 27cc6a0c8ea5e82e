"""Orders the casts on the casters as if the other stages had no limits.

Where the casters are crowded, a better order is several moves away, and the steps between are too
dear for annealing. Without the other stages a move is quick enough for many runs from new starts.
"""

from copy import copy
from random import Random

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Ints
from millplan_steelmaking.timing.solver.annealing import anneal, draft_in
from millplan_steelmaking.timing.solver.construction import wished_start
from millplan_steelmaking.timing.solver.data import NONE, Book
from millplan_steelmaking.timing.solver.drafts import Draft
from millplan_steelmaking.timing.solver.placing import COST, EXCESS, MACHINE, START
from millplan_steelmaking.timing.solver.tuning import TUNING
from millplan_steelmaking.timing.solver.windows import Windows


def sketches(
    book: Book, windows: Windows, state: Ints, rng: Random, deadline: Deadline
) -> list[Draft]:
    """One for each choice of casters that it meets, the best first. Only their castings count."""
    alone, arrivals = copy(book), np.array([min(each.values()) for each in windows.earliest])
    alone.arrays = book.arrays._replace(stage_first=book.arrays.stage_first[-2:], release=arrivals)
    firsts = [cast.start for cast in book.casts]
    moves = TUNING.sketch_moves * int((book.arrays.pinned[firsts] == NONE).sum()) ** 2
    state, found = state.copy(), list[Ints]()
    state[START, firsts] = [wished_start(book, windows, cast) for cast in range(len(firsts))]
    while not found or (len(found) < TUNING.sketches and not deadline.passed):
        state[MACHINE, firsts] = [rng.choice(book.choices[first]) for first in firsts]
        found.append(anneal(alone, state, TUNING.sketch, moves, rng, deadline))
    found.sort(key=lambda each: (each[EXCESS, 0], each[COST, 0]))
    drafts: dict[bytes, Draft] = {}
    for each in found:
        drafts.setdefault(each[MACHINE, firsts].tobytes(), draft_in(book, each))
    return list(drafts.values())
