"""Compiles the kernels, by running them on a book of one order."""

import random

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_steelmaking.common.solver.breeding import breed_tours
from millplan_steelmaking.common.solver.data import Book, CasterTime, Casting, Orders, casts_only
from millplan_steelmaking.common.solver.incumbent import BookIncumbent
from millplan_steelmaking.common.solver.local.annealing import Annealer
from millplan_steelmaking.common.solver.local.packing import Packer
from millplan_steelmaking.common.solver.proof.cast_pricing import cheapest_casts
from millplan_steelmaking.common.solver.proof.model import BookModel
from millplan_steelmaking.common.solver.tuning import Cooling


def warm() -> None:
    one, zero, free = np.ones(1, dtype=np.int64), np.zeros(1, dtype=np.int64), np.zeros((1, 1))
    book = Book(
        orders=Orders(3 * one, zero, zero, np.array([[0.0, 1.0]]), free, 0.0, 0.0, 1, 2),
        casting=Casting(np.ones(1), free, 1.0, 0.0, 0.0),
        caster_time=CasterTime(np.full(1, 2.0), 0.0, 0.0),
        chained=True,
        given=[],
        fixed_cost=0.0,
    )
    Annealer(book).run([], Cooling(essential=True), Deadline(0), random.Random(0), lambda _: None)
    model = BookModel(book)
    # The order takes one and a half heats, so that a cut is found and written.
    point = np.zeros_like(model.matrix.cost)
    point[model.filling.steel] = point[model.filling.heats] = 1.5
    model.cuts(point)
    pair = casts_only(book.casting, [0, 0], 0.0)
    Packer(pair).run([list(pair.given)], 1, Deadline(0), random.Random(0), lambda _: None)
    breed_tours(BookIncumbent(pair, Deadline()), Deadline(), random.Random(0))
    cheapest_casts(np.ones(1), free, np.ones(1), one, one, 1)
