"""Turns a fractional plan into a start for annealing."""

from random import Random
from typing import NamedTuple

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_slitting.strips.solver.annealing import Prices, Start
from millplan_slitting.strips.solver.bound import Relaxation
from millplan_slitting.strips.solver.data import Book, source_capacities, strip_kg
from millplan_slitting.strips.solver.pricing import Column
from millplan_slitting.strips.solver.tuning import TUNING


class Guide(NamedTuple):
    """A book in which each order has its grade or heat, with its prices and fractional plan."""

    book: Book
    prices: Prices
    shares: list[tuple[float, Column]]

    def start(self, rng: Random) -> Start:
        """Takes patterns, the surest first, while most of their weight is still needed."""
        lack, start = self.book.orders["need"].copy(), Start()
        enough = rng.uniform(0.35, 0.7)
        for _, column in sorted(self.shares, key=lambda each: -each[0] * rng.uniform(0.8, 1)):
            orders, counts = np.array(column.counts).T
            kgs = counts * strip_kg(self.book, column.coil, orders)
            useful = np.clip(lack[orders], 0, kgs).sum() > enough * kgs.sum()
            if useful and column.coil not in start:
                start[column.coil] = column.strips
                lack[orders] -= kgs
        return start


def guide_from(relaxation: Relaxation, rng: Random, deadline: Deadline) -> Guide:
    """A dive: fixes grades and heats in a few rounds, the clearest first, and re-solves."""
    for rounds_left in range(TUNING.source_rounds, 0, -1):
        book = _settled(relaxation, rounds_left, rng)
        if book is None:
            break
        narrowed = Relaxation(book, relaxation.pricing)
        known = [column for _, column in relaxation.fractional_plan()]
        narrowed.master.add_columns([c for c in known if book.fits[c.coil, c.strips].all()])
        narrowed.converge(deadline, TUNING.guide_gap, relaxation.prices().short)
        if deadline.passed:
            break
        relaxation = narrowed
    return Guide(relaxation.book, relaxation.prices(), relaxation.fractional_plan())


def _settled(relaxation: Relaxation, rounds_left: int, rng: Random) -> Book | None:
    """None if no order is split between sources."""
    book = relaxation.book
    drawn: dict[int, dict[int, float]] = {}
    for share, column in relaxation.fractional_plan():
        for order, count in column.counts:
            if source_kind := book.orders["source_kind"][order]:
                own, source = drawn.setdefault(order, {}), book.sources[column.coil, source_kind]
                kg = share * count * strip_kg(book, column.coil, order)
                own[source] = own.get(source, 0) + kg * rng.uniform(0.7, 1)
    split = [order for order, own in drawn.items() if len(own) > 1]
    if not split:
        return None
    split.sort(key=lambda order: -max(drawn[order].values()) / sum(drawn[order].values()))
    fits = book.fits.copy()
    for order in drawn if rounds_left == 1 else split[: -(-len(split) // rounds_left)]:
        coils, sources, _ = source_capacities(book, order)
        fits[coils, order] = sources == max(drawn[order], key=drawn[order].__getitem__)
    return book._replace(fits=fits)
