"""Packs given heats into a set number of casts, which saves a tundish where they barely fit."""

import math
import random
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_steelmaking.common.solver.data import Book, Draft
from millplan_steelmaking.common.solver.local.annealing import batches, cast_step
from millplan_steelmaking.common.solver.local.exchanges import CastTable, exchange, recount
from millplan_steelmaking.common.solver.tuning import TUNING

MOST_HEATS = 1500
"""The table of changes from heat to heat grows with the square of this."""
_MOVE_S = 2e-7
"""On a clock that counts work."""


class Packer:
    """Holds nothing that a run changes, so several threads may use one."""

    def __init__(self, book: Book) -> None:
        self._book, self._step = book, cast_step(book)
        casting, patterns = book.casting, [heat.pattern for heat in book.given]
        changes = casting.change_cost[np.ix_(patterns, patterns)]
        self._forbidden = np.isinf(changes)
        changes[self._forbidden] = casting.setup_cost + 20 * self._step
        self._cost, self._minutes = np.pad(changes, (0, 1)), np.append(casting.minutes[patterns], 0)
        # The noise keeps alike heats from all having the same neighbours.
        noise = np.random.default_rng(0).uniform(0, self._step / 100, changes.shape)
        distance = np.minimum(changes, changes.T) + noise
        np.fill_diagonal(distance, np.inf)
        nearest = np.argsort(distance)[:, : min(TUNING.packing_neighbours, len(patterns) - 1)]
        self._near = np.ascontiguousarray(nearest)

    def fewest_casts(self) -> int:
        return math.ceil(self._minutes.sum() / self._book.casting.life - 1e-9)

    def run(
        self,
        draft: Draft,
        count: int,
        deadline: Deadline,
        rng: random.Random,
        on_visit: Callable[[Draft], object],
    ) -> Draft:
        """Cools once. The drafts that it gives are valid, with more casts where `count` fails."""
        table, life, visits = self._table(draft, count), self._book.casting.life, 0
        arrays = table, self._cost, self._minutes, self._near
        start = TUNING.packing_visits_from
        per_minute = self._step / float(self._minutes[:-1].mean())
        for moves, progress in batches(TUNING.packing_moves * len(self._near), _MOVE_S, deadline):
            temperature = self._step * _between(*TUNING.packing_temperatures, progress)
            price = per_minute * _between(*TUNING.packing_prices, progress)
            exchange(*arrays, life, price, temperature, moves, rng.getrandbits(62))
            if progress > start + (1 - start) * visits / TUNING.packing_visits:
                visits += 1
                on_visit(self._read(table))
        return self._read(table)

    def _table(self, draft: Draft, count: int) -> CastTable:
        """The heats of the shortest casts are dealt out to those that stay."""
        casts = sorted(([heat.given for heat in cast] for cast in draft), key=len)
        kept, stop = casts[-count:], len(self._near)
        for heat in (heat for cast in casts[:-count] for heat in cast):
            min(kept, key=len).append(heat)
        fitting = min(stop, self._book.casting.life / self._minutes[:-1].min())
        width = 2 * (max(int(fitting), *map(len, kept)) + 3)
        table = CastTable(
            casts=np.full((count, width), stop, dtype=np.int64),
            length=np.array([len(cast) for cast in kept], dtype=np.int64),
            cast_of=np.zeros(stop + 1, dtype=np.int64),
            place_of=np.zeros(stop + 1, dtype=np.int64),
            sums=np.zeros((count, width, 3)),
        )
        for number, cast in enumerate(kept):
            table.casts[number, 1 : len(cast) + 1] = cast
            recount(table, self._cost, self._minutes, number)
        return table

    def _read(self, table: CastTable) -> Draft:
        """Starts a new cast wherever one runs over, or makes a forbidden change."""
        draft: Draft = []
        minutes, life = self._minutes.tolist(), self._book.casting.life
        for row, length in zip(table.casts.tolist(), table.length.tolist(), strict=True):
            used = math.inf
            for before, heat in pairwise(row[: length + 1]):
                if used + minutes[heat] > life or self._forbidden[before, heat]:
                    draft.append([])
                    used = 0.0
                draft[-1].append(self._book.given[heat])
                used += minutes[heat]
        return draft


def _between(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)
