"""A plan in the solver's terms: what it costs, and how far it is from keeping the rules."""

from typing import NamedTuple

import numpy as np

from millplan_contracts.steelmaking import HeatOperation, TimingPlan
from millplan_optim.incumbent import Rank
from millplan_optim.kernels import Bools, Ints
from millplan_steelmaking.timing.solver.data import NONE, Book


class Draft(NamedTuple):
    """By operation. Casts are unbroken, and machines do one thing at a time, clear of stops."""

    machine: Ints
    start: Ints

    def end(self, book: Book) -> Ints:
        return self.start + book.arrays.duration[np.arange(len(self.start)), self.machine]

    def waits(self, book: Book) -> Ints:
        """After each operation but the castings."""
        own, follower = slice(book.upstream), book.arrays.follower[: book.upstream]
        ways = book.arrays.transport[self.machine[own], self.machine[follower]]
        return self.start[follower] - ways - self.end(book)[own]

    def kept(self, book: Book) -> Bools:
        """Which operations are where the previous plan has them."""
        old = book.arrays.old
        return np.logical_and(self.machine == old[:, 0], self.start == old[:, 1])

    def excess(self, book: Book) -> Ints:
        """The ticks by which each operation starts too soon, or its heat's wait is out of range."""
        arrays, waits = book.arrays, self.waits(book)
        ready = np.maximum(arrays.release, arrays.free_from[self.machine])
        excess = np.maximum(0, ready - self.start)
        excess[: book.upstream] += np.abs(waits - waits.clip(0, arrays.max_wait[: book.upstream]))
        return excess


def weighed(book: Book, draft: Draft) -> int:
    """Its cost in weights."""
    end, due = draft.end(book), book.arrays.due
    lateness = (end - due)[due != NONE]
    ticks = draft.waits(book).sum(), -lateness.clip(max=0).sum(), lateness.clip(min=0).sum()
    return int(book.arrays.weights @ np.array([*ticks, end.max(), (~draft.kept(book)).sum()]))


def rank(book: Book, draft: Draft) -> Rank:
    """Among plans of one cost, a short one with little waiting is the best."""
    ties = (float(draft.end(book).max() + draft.waits(book).sum()),)
    return Rank(float(draft.excess(book).sum()), book.money * weighed(book, draft), ties)


def draft_of(book: Book, plan: TimingPlan) -> Draft:
    rows = sorted(plan.operations, key=book.number)
    machine = np.array([book.machine_number[row.machine_id] for row in rows])
    return Draft(machine, np.array([book.ticks(row.start_minute) for row in rows]))


def plan_of(book: Book, draft: Draft) -> TimingPlan:
    """Heat by heat in casting order. Pinned rows come back as they were sent."""
    pins = {book.number(pin): pin for pin in book.pins}
    machine, start = draft.machine.tolist(), draft.start.tolist()
    rows = [
        pins.get(each)
        or HeatOperation(
            heat_id=book.operations[each][0],
            machine_id=book.machine_ids[machine[each]],
            start_minute=book.minutes(start[each]),
        )
        for route in sorted(book.routes, key=lambda route: start[route[-1]])
        for each in route
    ]
    return TimingPlan(operations=rows)
