"""Cuts time into stretches, at dates and wherever pinned runs change what is left."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from millplan_galvanizing.schedule.solver.data import Book, Stretch
from millplan_optim.kernels import Floats

_SHORTEST_H = 1e-6
_SAME_HEAT = 1e-9


def periods(book: Book) -> list[list[Stretch]]:
    """The times between dates and ends of pinned runs, each sliced where pinned heat changes.

    Only shared heat gives more than one slice. Under the average limit a slice's heat can be
    negative: pinned runs may pass the limit for a while.
    """
    edges = {0.0, math.inf, *book.dates, *book.period_ends}
    edges.update(hour for run in book.pinned for hour in (run.start_h, run.end_h))
    hours = np.array(sorted(edges))
    taken = np.zeros((len(hours), book.winders), dtype=np.bool_)
    for run in book.pinned:
        first, last = np.searchsorted(hours, (run.start_h, run.end_h))
        taken[first:last, run.winder - 1] = True
    changes, rates = _pinned_heat(book)
    found = []
    for index, (start, end) in enumerate(pairwise(hours.tolist())):
        free = tuple((np.flatnonzero(~taken[index]) + 1).tolist())
        team = len(free) if book.shared else 1
        whole = Stretch(start, end, free, team, book.heat, start >= book.earliest_end)
        if free and (slices := list(_slices(whole, changes, rates))):
            found.append(slices)
    return found


def joined(book: Book, stretches: list[Stretch]) -> list[Stretch]:
    """Joins neighbours that are alike, and leaves out those in which nothing can be made."""
    kept: list[Stretch] = []
    for stretch in stretches:
        if stretch.heat <= _SAME_HEAT * book.heat or not book.open_in(stretch).any():
            continue
        if kept and stretch.start not in book.dates and _continues(kept[-1], stretch):
            kept[-1] = replace(kept[-1], end=stretch.end)
        else:
            kept.append(stretch)
    return kept


def _pinned_heat(book: Book) -> tuple[Floats, Floats]:
    """The hours at which pinned runs change their draw on shared heat, and the draw from each."""
    hours, steps = [0.0], [0.0]
    for run in book.pinned if book.shared else []:
        for slot in run.slots:
            rate = book.weight_of[slot.wire_id] * run.speed_m_per_min
            start = max(slot.start_h, run.start_h)
            hours += [start, max(start, min(slot.end_h, run.end_h))]
            steps += [rate, -rate]
    changes, position = np.unique(hours, return_inverse=True)
    return changes, np.cumsum(np.bincount(position, steps))


def _slices(whole: Stretch, changes: Floats, rates: Floats) -> Iterator[Stretch]:
    first = int(np.searchsorted(changes, whole.start, side="right"))
    last = int(np.searchsorted(changes, whole.end, side="left"))
    edges = [whole.start, *changes[first:last].tolist(), whole.end]
    for (start, end), drawn in zip(pairwise(edges), rates[first - 1 : last].tolist(), strict=True):
        if end - start >= _SHORTEST_H:
            heat = whole.heat - drawn if drawn > _SAME_HEAT * whole.heat else whole.heat
            yield replace(whole, start=start, end=end, heat=heat)


def _continues(earlier: Stretch, later: Stretch) -> bool:
    return (
        (earlier.end, earlier.winders, earlier.counted)
        == (later.start, later.winders, later.counted)
        and math.isclose(earlier.heat, later.heat, rel_tol=_SAME_HEAT)
        and all(each.budget is None and each.speeds is None for each in (earlier, later))
    )
