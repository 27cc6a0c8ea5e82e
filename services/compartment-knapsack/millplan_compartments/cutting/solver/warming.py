"""Compiles the kernels, by running each search for a moment on a toy book."""

import numpy as np

from millplan_compartments.cutting.solver.construction import rounded_cuts
from millplan_compartments.cutting.solver.data import Book
from millplan_compartments.cutting.solver.mixes import cheapest_mix
from millplan_compartments.cutting.solver.penalties import Penalties
from millplan_compartments.cutting.solver.reduction.reducer import Reducer
from millplan_compartments.cutting.solver.refit import Refitter
from millplan_compartments.cutting.solver.slots import Compartments, SlotPlan
from millplan_contracts.compartments import (
    CoilCuttingProblem,
    CoilItem,
    CoilStock,
    CompartmentGroup,
)
from millplan_optim.deadline import Deadline, WorkClock


def warm() -> None:
    book = Book(
        CoilCuttingProblem(
            stock=[CoilStock(id="S", width_mm=10, weight_kg=10, cost=1, halvable=True)],
            groups=[CompartmentGroup(id="G", min_width_mm=2, max_width_mm=6)],
            items=[CoilItem(id="I", group="G", width_mm=2, demand_kg=30)],
        )
    )
    rng, compartments = np.random.default_rng(0), Compartments(book)
    cuts = rounded_cuts(book, book.whole, rng, Deadline())
    plan = SlotPlan.of(book, compartments, book.whole, cuts)
    assert plan is not None
    Reducer(book, book.whole, rng).packed({}, 0, Deadline(0.01, clock=WorkClock()))
    Refitter(book, compartments, Penalties(book), rng).refit(plan, 0, [])
    one, count = np.ones(1), np.zeros(1, dtype=np.int64)
    cheapest_mix(one, one, 1.0, 1.0, 0.0, 1, count.copy(), count)
