"""The best times for a draft's machines and orders, which is a linear programme."""

import math
from itertools import pairwise

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.incumbent import Incumbent
from millplan_optim.kernels import Floats
from millplan_optim.linear import Programme
from millplan_steelmaking.timing.solver.data import NEVER, NONE, Book
from millplan_steelmaking.timing.solver.drafts import Draft

_WHOLE = 1e-3


def offer_retimed(book: Book, best: Incumbent[Draft], draft: Draft) -> None:
    best.offer(retimed(book, draft, best.deadline) or draft)


def retimed(book: Book, draft: Draft, deadline: Deadline) -> Draft | None:
    """It mends a draft's excess where other times can."""
    start = _Times(book, draft).programme.solve(deadline).values[: len(draft.start)]
    # The rows only limit differences, so every corner is whole.
    if not len(start) or np.abs(start - np.rint(start)).max() > _WHOLE:
        return None
    return Draft(draft.machine, np.rint(start).astype(np.int64))


class _Times:
    """Column n is the start of operation n. Pinned and kept operations stay."""

    def __init__(self, book: Book, draft: Draft) -> None:
        self._book, self._shop, self._draft = book, book.arrays, draft
        self._duration: list[int] = (draft.end(book) - draft.start).tolist()
        self.programme = Programme()
        fixed = draft.kept(book) | (self._shop.pinned != NONE)
        for operation, cost in enumerate(self._costs_of_waiting().tolist()):
            start, duration = draft.start[operation], self._duration[operation]
            limits = (
                (start, start) if fixed[operation] else _limits(book, draft, operation, duration)
            )
            self.programme.add_column(cost, (), *limits)
        self._keep_routes()
        self._keep_orders()
        self._price_ends()

    def _costs_of_waiting(self) -> Floats:
        book, costs = self._book, np.zeros(len(self._duration))
        # Too little to outweigh a tick of any cost: it only keeps free times early and waits short.
        nudge = 0.1 / len(costs)
        costs[: book.upstream] -= self._shop.weights[0] + nudge
        costs[self._shop.follower[: book.upstream]] += self._shop.weights[0] + nudge
        costs[[cast.start for cast in book.casts]] += nudge
        return costs

    def _keep_routes(self) -> None:
        shop, machine = self._shop, self._draft.machine
        for operation, follower in enumerate(shop.follower[: self._book.upstream].tolist()):
            way, wait = (
                shop.transport[machine[operation], machine[follower]],
                shop.max_wait[operation],
            )
            self._gap(operation, follower, way, math.inf if wait == NEVER else way + wait)

    def _keep_orders(self) -> None:
        machine, start = self._draft
        in_one_cast = {pair for cast in self._book.casts for pair in pairwise(cast)}
        for earlier, later in pairwise(np.lexsort((start, machine)).tolist()):
            if (earlier, later) in in_one_cast:
                self._gap(earlier, later, 0, 0)
            elif machine[earlier] == machine[later]:
                self._gap(earlier, later, self._shop.setup[machine[later]])

    def _price_ends(self) -> None:
        shop, programme = self._shop, self.programme
        makespan = programme.add_column(shop.weights[3])
        for cast in self._book.casts:
            self._gap(cast[-1], makespan, 0)
        for casting in np.flatnonzero(shop.due != NONE).tolist():
            early, late = (programme.add_column(weight) for weight in shop.weights[1:3])
            on_time = shop.due[casting] - self._duration[casting]
            programme.add_row({casting: 1, early: 1, late: -1}, on_time, on_time)

    def _gap(self, earlier: int, later: int, least: float, most: float = math.inf) -> None:
        length = self._duration[earlier]
        self.programme.add_row({later: 1, earlier: -1}, length + least, length + most)


def _limits(book: Book, draft: Draft, operation: int, duration: int) -> tuple[float, float]:
    """It stays in the gap between blocked times that it is in."""
    shop, machine, start = book.arrays, draft.machine[operation], draft.start[operation]
    low = max(shop.release[operation], shop.free_from[machine])
    for begin, end in book.blocked[machine]:
        if end > start and begin - duration >= low:
            return low, begin - duration
        low = max(low, end)
    return low, math.inf
