"""What the annealing of runs can do for a plan: fewer cuts, a placed pool, or one large rest."""

import math
from collections import Counter
from functools import cache, partial

import numpy as np

from millplan_compartments.cutting.solver.data import Book, Cuts, Remainder, joined
from millplan_compartments.cutting.solver.reduction.annealing import anneal
from millplan_compartments.cutting.solver.reduction.block_packing import BlockPacking, list_blocks
from millplan_compartments.cutting.solver.reduction.families import Family, Packing, Piece, families
from millplan_compartments.cutting.solver.reduction.state import CUTS, MOST_PIECES, RUN
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline

_WORK_S = 3e-9
"""The time of one unit of the kernels' work."""
_LONGEST_CALL_S = 0.01


class Reducer:
    """Each method takes a whole plan's cuts, and returns them unchanged where it finds nothing."""

    def __init__(self, book: Book, start: Remainder, rng: np.random.Generator) -> None:
        self._book, self._start, self._rng = book, start, rng
        self._blocks = cache(partial(list_blocks, book))

    def reduced(
        self, cuts: Cuts, deadline: Deadline, kept: Cuts | None = None, spare_coil: bool = False
    ) -> Cuts:
        """No dearer, unless the largest family is given a `spare_coil`. `kept` cuts stay."""
        free = joined(cuts, kept or {}, -1)
        order = sorted(families(free), key=lambda each: -each[1])
        order += [
            (Family(f.stock, None, True), TUNING.strips_weight * size)
            for f, size in order
            if f.group is None
        ]
        left = sum(size for _, size in order)
        for family, size in order:
            own, stage = family.members(free), deadline.stage(share=size / left)
            left -= size
            if not own or deadline.passed:
                continue
            if (packing := self._packing(family, own)) is None:
                continue
            packing.loosen(self._start.after(cuts))
            coils, rules = int(sum(own.values())), packing.rules
            if spare_coil and rules.most_coils > coils:
                packing.rules = rules._replace(fewest_coils=coils + 1, coil_cost=0.0)
                packing.rules = packing.rules._replace(most_coils=coils + 1)
            found = self._annealed(packing, stage, TUNING.reduction_temperatures)
            trial = joined(joined(cuts, own, -1), found or own)
            if spare_coil or self._cost(trial) <= self._cost(cuts):
                cuts, free = trial, joined(trial, kept or {}, -1)
            spare_coil = False
        return cuts

    def packed(self, cuts: Cuts, saved_coils: int, deadline: Deadline) -> Cuts:
        """Places a group's missing strips on one stock, with so many coils fewer than is plain.

        With nothing missing, that saves coils. To make room, the most wasteful cuts are undone.
        """
        book, remainder = self._book, self._start.after(cuts)
        if (family := self._family_to_pack(cuts, remainder)) is None:
            return cuts
        own, pool = family.members(cuts), self._missing_strips(family, remainder)
        if not (own or pool):
            return cuts
        rules = Packing(book, family, own, pool).rules
        whole, used = int(rules.width @ rules.most), int(sum(own.values()))
        plain = used + math.ceil(self._width(pool) / rules.room)
        most = min(used + remainder.available[family.stock], whole // rules.narrowest)
        coils = int(min(max(plain - saved_coils, math.ceil(whole / rules.room)), most))
        if coils * rules.room < whole or len(rules.width) > MOST_PIECES:
            return cuts
        if not pool and coils >= used:
            return cuts
        placed = self._with_room(family, own, pool, coils * rules.room, rules.room)
        packing = Packing(book, family, placed, pool)
        packing.rules = packing.rules._replace(fewest_coils=coils, most_coils=coils)
        found = self._annealed(packing, deadline, TUNING.packing_temperatures, first=True)
        return joined(joined(cuts, own, -1), found or own)

    def with_rest(self, cuts: Cuts, family: Family, deadline: Deadline) -> Cuts:
        """Gathers the family's idle width on its emptiest coil."""
        book, own = self._book, family.members(cuts)
        rivals = [each for each in own if own[each] == 1 or not book.prices.pattern]
        if not rivals or book.problem.min_run > 1 or sum(own.values()) < 2:
            return cuts
        emptiest = max(rivals, key=lambda each: each.idle)
        packing = Packing(book, family, joined(own, {emptiest: 1}, -1), family.pieces(emptiest))
        packing.rules = packing.rules._replace(keeps_rest=True)
        state, scratch = packing.start()
        temperature = 0.0 if book.prices.pattern else TUNING.rest_temperature
        while state.pool.any() and (work := self._work(deadline)):
            best = np.empty_like(state.rows)
            anneal(packing.rules, state, scratch, best, 0.0, temperature, work, self._seed())
        found = packing.cuts(state.rows[: state.totals[CUTS]])
        rest = {packing.pattern(enumerate(state.pool.tolist())): 1.0} if state.pool.any() else {}
        return joined(joined(cuts, own, -1), joined(found, rest))

    def _packing(self, family: Family, cuts: Cuts) -> Packing | None:
        if not family.across_groups:
            return Packing(self._book, family, cuts, Counter())
        groups = {group for pattern in cuts for group in pattern.groups}
        if any(self._blocks(group) is None for group in groups):
            return None
        return BlockPacking(
            self._book, family, cuts, {g: b for g in groups if (b := self._blocks(g))}
        )

    def _annealed(
        self,
        packing: Packing,
        deadline: Deadline,
        temperatures: tuple[float, float],
        first: bool = False,
    ) -> Cuts:
        """The best cuts with an empty pool, or the `first`. Empty if there were none."""
        state, scratch = packing.start()
        best, cost, whole = np.zeros_like(state.rows), math.inf, deadline.seconds_left
        hot, cold = temperatures
        while not (first and best[0, RUN]) and (work := self._work(deadline)):
            temperature = cold + (hot - cold) * deadline.seconds_left / whole
            cost = anneal(
                packing.rules, state, scratch, best, cost, temperature, work, self._seed()
            )
        return packing.cuts(best)

    def _work(self, deadline: Deadline) -> int:
        """For the next call of the kernel, and counted already. 0 when time is up."""
        seconds = min(_LONGEST_CALL_S, deadline.seconds_left / 3 + _LONGEST_CALL_S / 50)
        if deadline.passed:
            return 0
        deadline.clock.count(seconds)
        return round(seconds / _WORK_S)

    def _seed(self) -> int:
        return int(self._rng.integers(2**31))

    def _cost(self, cuts: Cuts) -> tuple[float, int]:
        return float(f"{self._book.cost(self._start, cuts):.12g}"), len(cuts)

    def _family_to_pack(self, cuts: Cuts, remainder: Remainder) -> Family | None:
        book, missing = self._book, np.flatnonzero(self._book.missing(remainder))
        if len(missing):
            item = self._rng.choice(missing)
            stocks = np.flatnonzero(book.accepts[:, item] & (self._start.available > 0)).tolist()
            choices = [Family(stock, int(book.group[item])) for stock in stocks]
        else:
            choices = [family for family, _ in families(cuts) if family.group is not None]
        return choices[self._rng.integers(len(choices))] if choices else None

    def _missing_strips(self, family: Family, remainder: Remainder) -> Counter[Piece]:
        book = self._book
        wanted = book.missing(remainder) & book.accepts[family.stock] & (book.group == family.group)
        strips = np.ceil((remainder.need - book.slack) / book.strip_kg[family.stock])
        return Counter(
            {((item, 1),): int(strips[item]) for item in np.flatnonzero(wanted).tolist()}
        )

    def _width(self, pool: Counter[Piece]) -> int:
        return sum(int(self._book.width[piece[0][0]]) * count for piece, count in pool.items())

    def _with_room(
        self, family: Family, cuts: Cuts, pool: Counter[Piece], width: int, room: int
    ) -> Cuts:
        """Moves coils into the `pool`, until it and the remaining cuts fit this `width`."""
        placed, least = dict(cuts), math.ceil(self._book.least_run[family.stock])
        while placed and width - room * sum(placed.values()) < max(self._width(pool), least * room):
            worst = max(placed, key=lambda each: (1 + each.idle) * self._rng.uniform(0.5, 1))
            coils = least if placed[worst] >= 2 * least else int(placed[worst])
            pool.update({piece: coils * count for piece, count in family.pieces(worst).items()})
            placed = joined(placed, {worst: coils}, -1)
        return placed
