"""Bounds a book of given heats by column generation over whole casts, with capacity cuts.

Counting changes alone lets a cast borrow life from another, which matters where all are full.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Bools, Floats, Ints
from millplan_optim.linear import Programme, Solution
from millplan_steelmaking.common.solver.data import Book, cast_cost
from millplan_steelmaking.common.solver.incumbent import BookIncumbent
from millplan_steelmaking.common.solver.proof.cast_pricing import cheapest_casts
from millplan_steelmaking.common.solver.proof.chaining import tundish_shares
from millplan_steelmaking.common.solver.proof.rounding import short_pattern_sets

Chain = tuple[int, ...]
"""The patterns of a cast's heats."""

_MOST_TICKS, _MOST_PATTERNS = 600, 400
_CASTS_AT_ONCE, _CUTS_AT_ONCE = 50, 60
_KEPT_CASTS = 500
_SMOOTHING = 0.85, 0.6
"""Wentges smoothing: weights of the best prices so far against the LP's."""
_GLOP_SETTINGS = "use_preprocessing: false, use_scaling: false"
_STEPS_FOR_A_CUT = 3
_SETTLED = 0.5
"""Cuts wait until the LP is within this share of the gap from its bound."""
_STEP_S = 2e-8
"""On a clock that counts work: pricing, for each tick and pair of patterns."""


def suits(book: Book) -> bool:
    """Whether the book only chains heats, into several casts, and is small enough to price."""
    if not book.only_chains or book.patterns > _MOST_PATTERNS:
        return False
    minutes, life = book.casting.minutes, book.casting.life
    return bool(minutes @ book.given_counts()[:, 0] > life and minutes.min() * _MOST_TICKS > life)


class CastColumns:
    """The rows are each pattern's heats, and then the sets, of which the first is all patterns."""

    def __init__(self, incumbent: BookIncumbent) -> None:
        self._incumbent, self._book = incumbent, incumbent.book
        casting, self._counts = self._book.casting, self._book.given_counts()[:, 0].copy()
        tick = 1.0 if _are_whole(casting.minutes, casting.life) else casting.life / _MOST_TICKS
        # Rounding heats down keeps every real cast within the life.
        self._ticks = np.minimum(casting.minutes / tick, _MOST_TICKS + 2).astype(np.int64)
        self._life = int(casting.life / tick + 1e-9)
        self._needs = tundish_shares(casting) * self._counts[:, None]
        self._sets = np.ones((1, len(self._counts)), dtype=np.bool_)
        self._limits = np.append(self._counts, self._entries_needed(self._sets))
        self._centre, self._best = np.zeros(len(self._limits)), -math.inf
        self._rng = np.random.default_rng(0)
        self._steps, self.done = 0, False
        self._load([(pattern,) for pattern in np.flatnonzero(self._counts).tolist()])

    def work(self, deadline: Deadline) -> None:
        while not self.done and not deadline.passed:
            draft = self._incumbent.draft or []
            self._add_casts(tuple(heat.pattern for heat in cast) for cast in draft)
            solution = self._programme.solve(deadline)
            if solution.outcome != "optimal" and deadline.seconds_left > 0:
                self._load(list(self._casts))  # GLOP's basis has gone bad.
                solution = self._programme.solve(deadline)
            if solution.outcome != "optimal":
                self.done = not deadline.passed
                return
            deadline.clock.count(_STEP_S * self._life * len(self._counts) ** 2)
            self._step(solution)

    def _step(self, solution: Solution) -> None:
        """Prices near the best prices so far, which keeps them from swinging; cuts once settled."""
        found = []
        for weight in _SMOOTHING:
            found += self._price(weight * self._centre + (1 - weight) * solution.duals)
        if not (found := self._gaining(found, solution)):
            found = self._gaining(self._price(solution.duals), solution)
        objective = self._book.fixed_cost + solution.objective
        settled = objective - self._best < _SETTLED * (self._incumbent.cost - self._best)
        self._steps += 1
        due = not found or (settled and self._steps % _STEPS_FOR_A_CUT == 0)
        cuts = self._broken_sets(solution.values) if due else self._sets[:0]
        self.done = not found and not len(cuts)
        if len(self._casts) > 3 * _KEPT_CASTS + len(self._limits):
            self._shrink(solution)
        self._add_sets(cuts)
        self._add_casts(found)

    def _price(self, duals: Floats) -> list[Chain]:
        """Any prices give a bound: what the rows earn, less the most that casts can gain."""
        book, patterns = self._book, len(self._counts)
        prizes, tolls = duals[:patterns].copy(), duals[patterns:].clip(0)
        sets, paid = self._sets[tolls > 0], self._sets[tolls > 0] * tolls[tolls > 0, None]
        change = book.casting.change_cost - np.einsum("si,sj->ij", 1.0 * ~sets, paid)
        np.fill_diagonal(change, np.inf)
        start = book.casting.setup_cost - paid.sum(axis=0)
        cost, back = cheapest_casts(start, change, prizes, self._ticks, self._counts, self._life)
        ends, least = cost[:, :, 0].argmin(axis=0), cost[:, :, 0].min(axis=0)
        # Every cast pays the first toll once, so lowering it takes their gain away.
        gain = max(0.0, -least.min())
        refund = min(gain, tolls[0])
        duals = np.concatenate([prizes, [tolls[0] - refund], tolls[1:]])
        bound = book.fixed_cost + duals @ self._limits - self._most_casts() * (gain - refund)
        if bound > self._best:
            self._centre, self._best = duals, float(bound)
            self._incumbent.prove(min(self._best, self._incumbent.cost))
        lasts = np.argsort(least)[: min(_CASTS_AT_ONCE, (least < np.inf).sum())]
        return [self._traced(back, int(ends[last]), last) for last in lasts.tolist()]

    def _traced(self, back: Ints, tick: int, pattern: int) -> Chain:
        which, chain = 0, list[int]()
        while pattern >= 0:
            earlier, which, heats = back[tick, pattern, which].tolist()
            chain += [pattern] * heats
            tick, pattern = tick - heats * self._ticks[pattern], earlier
        return tuple(reversed(chain))

    def _most_casts(self) -> float:
        """No plan with more casts beats the incumbent."""
        book, most = self._book, float(len(self._book.given))
        if book.casting.setup_cost:
            return min(most, (self._incumbent.cost - book.fixed_cost) / book.casting.setup_cost)
        return most

    def _gaining(self, casts: Sequence[Chain], solution: Solution) -> list[Chain]:
        gaining = compress(casts, self._reduced_costs(casts, solution) < -1e-6)
        return [cast for cast in gaining if cast not in self._casts]

    def _reduced_costs(self, casts: Sequence[Chain], solution: Solution) -> Floats:
        costs = [cast_cost(self._book.casting, cast) for cast in casts]
        return np.array(costs) - (self._terms(casts, self._sets) * solution.duals).sum(axis=1)

    def _terms(self, casts: Sequence[Chain], sets: Bools) -> Floats:
        """For each cast, its heats of each pattern, and how often it enters each set."""
        lengths = np.array([len(cast) for cast in casts])
        patterns, firsts = np.concatenate(casts), np.cumsum(lengths) - lengths
        heats = np.zeros((len(casts), len(self._counts)))
        np.add.at(heats, (np.repeat(np.arange(len(casts)), lengths), patterns), 1)
        inside = sets.T[patterns]
        before = np.roll(inside, 1, axis=0)
        before[firsts] = False
        return np.hstack([heats, np.add.reduceat(inside & ~before, firsts, dtype=np.int64)])

    def _entries_needed(self, sets: Bools) -> Floats:
        return np.asarray(np.ceil(sets @ self._needs - 1e-7).max(axis=1))

    def _broken_sets(self, values: Floats) -> Bools:
        runs, changes = np.zeros(len(self._counts)), np.zeros((len(self._counts),) * 2)
        for cast, value in zip(self._casts, values.tolist(), strict=True):
            if value > 1e-9:
                runs[cast[0]] += value
                np.add.at(changes, (cast[:-1], cast[1:]), value)
        np.fill_diagonal(changes, 0)
        runs += changes.sum(axis=0)
        noisy = self._needs[:, 1] * self._rng.uniform(0, 2, len(runs))
        found = [
            short_pattern_sets(runs, changes, self._needs, True, appeal)
            for appeal in (np.zeros(len(runs)), noisy)
        ]
        members, _, shortfalls = map(np.concatenate, zip(*found, strict=True))
        sets, places = np.unique(members[shortfalls > 0], axis=0, return_index=True)
        merit = shortfalls[shortfalls > 0][places] / np.sqrt(sets.sum(axis=1))
        return np.asarray(sets[np.argsort(-merit)[:_CUTS_AT_ONCE]])

    def _shrink(self, solution: Solution) -> None:
        """Builds the LP anew, without dear casts and without sets that have no price."""
        casts, patterns = list(self._casts), len(self._counts)
        order = np.argsort(self._reduced_costs(casts, solution))
        highest_toll = self._centre[patterns + 1 :].max(initial=0)
        kept = (solution.duals > 1e-9) | (self._centre > highest_toll / 1000)
        kept[: patterns + 1] = True
        self._sets, self._limits = self._sets[kept[patterns:]], self._limits[kept]
        self._centre = self._centre[kept]
        cheap = [casts[place] for place in order[: _KEPT_CASTS + kept.sum()]]
        self._load([cast for cast in casts if len(cast) == 1] + cheap)

    def _load(self, casts: Iterable[Chain]) -> None:
        self._programme = Programme("GLOP", _GLOP_SETTINGS)
        self._casts: dict[Chain, float] = {}
        for row, limit in enumerate(self._limits.tolist()):
            self._programme.add_row(low=limit, high=limit if row < len(self._counts) else math.inf)
        self._add_casts(casts)

    def _add_casts(self, casts: Iterable[Chain]) -> None:
        if new := [cast for cast in dict.fromkeys(casts) if cast not in self._casts]:
            for cast, terms in zip(new, self._terms(new, self._sets), strict=True):
                self._casts[cast] = cast_cost(self._book.casting, cast)
                self._programme.add_column(self._casts[cast], _sparse(terms))

    def _add_sets(self, sets: Bools) -> None:
        if len(sets):
            needed = self._entries_needed(sets)
            entries = self._terms(list(self._casts), sets)[:, len(self._counts) :]
            for terms, limit in zip(entries.T, needed, strict=True):
                self._programme.add_row(_sparse(terms), low=limit)
            self._sets, self._limits = (
                np.vstack([self._sets, sets]),
                np.append(self._limits, needed),
            )
            self._centre = np.append(self._centre, np.zeros(len(sets)))


def _are_whole(minutes: Floats, life: float) -> bool:
    return life <= _MOST_TICKS + 1 and bool((minutes == np.rint(minutes)).all())


def _sparse(terms: Floats) -> dict[int, float]:
    places = np.flatnonzero(terms)
    return dict(zip(places.tolist(), terms[places].tolist(), strict=True))
