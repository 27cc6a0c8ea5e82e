"""Remembers parts of the plans that the annealing passes, and lets SCIP choose among them.

A part is a cast where heats are given. Otherwise it is a cluster: heats tied by shared orders.
"""

import threading
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_optim.linear import Programme
from millplan_steelmaking.common.solver.data import Book, Draft, DraftHeat
from millplan_steelmaking.common.solver.drafts import own_cost, used_minutes
from millplan_steelmaking.common.solver.proof.exact import by_scip
from millplan_steelmaking.common.solver.proof.filling import DETAILS, TOTALS, add_time_balance
from millplan_steelmaking.common.solver.proof.matrix import Matrix, constraint
from millplan_steelmaking.common.solver.proof.model import in_casts
from millplan_steelmaking.common.solver.proof.relaxation import Relaxation
from millplan_steelmaking.common.solver.tuning import TUNING


class Pool:
    def __init__(self, book: Book) -> None:
        self._book = book
        self._parts: dict[object, tuple[float, list[DraftHeat]]] = {}
        self._lock = threading.Lock()

    def add(self, draft: Draft) -> None:
        with self._lock:
            for part in self._parts_of(draft):
                if self._book.chained or len(part) <= TUNING.largest_cluster:
                    self._keep(part)

    def add_at_all_times(self, draft: Draft) -> None:
        """Adds a draft's clusters, also in other periods than their own."""
        with self._lock:
            for part in self._parts_of(draft):
                for shifted in self._shifts(part):
                    self._keep(shifted)

    def best_choice(self, draft: Draft, deadline: Deadline, recount: bool = False) -> Draft | None:
        """The best plan of known parts that SCIP finds, starting from `draft`.

        With `recount` each period's number of heats is chosen first, and the plan may be worse.
        """
        with self._lock:
            own = [self._keep(part) for part in self._parts_of(draft)]
            keys = list(dict.fromkeys([*own, *reversed(self._parts)]))[
                : len(own) + TUNING.pooled_parts
            ]
            self._parts = {key: self._parts[key] for key in reversed(keys)}
            known = dict(self._parts)
        if self._book.chained:
            keys = list(dict.fromkeys([*own, *self._promising(known, len(draft), deadline)]))
        costs, parts = zip(*(known[key] for key in keys), strict=True)
        matrix, times = Matrix(), Counter(own)
        columns = matrix.add_columns(costs, len(draft) if self._book.chained else 1)
        if self._book.chained:
            self._cast_all(matrix, parts)
            # Saving a cast is left to the annealing: here the hope of it only weakens the LP.
            matrix.add_row((columns, 1), low=len(draft))
        else:
            self._serve_once(matrix, parts)
        start = {column: times[key] for column, key in enumerate(keys)}
        if recount and not self._book.chained:
            _fix_totals(matrix, deadline.stage(share=TUNING.heat_count_choice.share))
            start = {}
        matrix.whole_columns(columns, DETAILS)
        solution = by_scip(matrix, deadline, start)
        if not solution.found:
            return None
        counts = np.rint(solution.values[: len(parts)]).astype(np.int64)
        chosen = [parts[index] for index in np.repeat(columns, counts)]
        if self._book.chained:
            return in_casts(
                list(self._book.given), [[[each.pattern for each in c] for c in chosen]]
            )
        return [[heat] for part in chosen for heat in part]

    def heat_prices(self, draft: Draft, deadline: Deadline) -> Floats:
        """What room for one more heat saves in each period, by an LP over the known clusters."""
        book, programme = self._book, Programme()
        with self._lock:
            clusters = list(self._parts.values())
        heats = np.bincount([cast[0].period for cast in draft], minlength=book.periods)
        spare_minutes = (book.caster_time.minutes - used_minutes(book, draft)).clip(0)
        for room in heats + spare_minutes // book.casting.minutes.min():
            programme.add_row(high=room)
        once = [programme.add_row(high=1) for _ in book.orders.weight]
        programme.add_column(high=0)  # CLP cannot solve a programme without columns.
        for cost, cluster in clusters:
            served = {once[order] for heat in cluster for order in heat.pieces}
            rows = *served, *(heat.period for heat in cluster)
            programme.add_column(cost, [(row, 1) for row in rows])
        solution = programme.solve(deadline)
        if not solution.found:
            return np.zeros(book.periods)
        return np.maximum(-solution.duals[: book.periods], 0.0)

    def _promising(
        self, known: dict[object, tuple[float, list[DraftHeat]]], count: int, deadline: Deadline
    ) -> list[object]:
        """The casts that the LP likes best."""
        keys, (costs, casts), matrix = list(known), zip(*known.values(), strict=True), Matrix()
        matrix.add_row((matrix.add_columns(costs, count), 1), low=count)
        self._cast_all(matrix, casts)
        if (relaxed := Relaxation(matrix).solve(deadline)) is None:
            return []
        return [keys[place] for place in np.argsort(relaxed.reduced_costs)[: TUNING.offered_casts]]

    def _parts_of(self, draft: Draft) -> Draft:
        return draft if self._book.chained else _clusters([cast[0] for cast in draft])

    def _keep(self, part: list[DraftHeat]) -> object:
        """Of parts that use the same orders and time, or the same heats, the cheapest stays."""
        book, cost = self._book, own_cost(self._book, [part])
        made: Counter[int] = Counter()
        last: dict[int, int] = {}
        for heat in part:
            made.update(heat.pieces)
            last |= {order: max(heat.period, last.get(order, 0)) for order in heat.pieces}
        for order, weight in made.items():
            if weight == book.orders.weight[order]:
                cost += book.orders.late_cost[order, last[order]] - book.orders.late_cost[order, -1]
        uses = [
            e.pattern if book.chained else (e.period, book.casting.minutes[e.pattern]) for e in part
        ]
        key = frozenset(made), frozenset(Counter(uses).items())
        known = self._parts.pop(key, (np.inf, part))
        self._parts[key] = (cost, part) if cost < known[0] else known
        return key

    def _shifts(self, part: list[DraftHeat]) -> Iterator[list[DraftHeat]]:
        """A cluster in nearby periods: as a whole, and one heat at a time."""
        movers = [range(len(part))]
        if 1 < len(part) <= TUNING.largest_shifted:
            movers += [range(place, place + 1) for place in range(len(part))]
        for moving in movers:
            for step in range(-2, 5) if len(part) == 1 else (-1, 1):
                shifted = [
                    replace(heat, period=heat.period + step * (place in moving))
                    for place, heat in enumerate(part)
                ]
                if all(0 <= heat.period < self._book.periods for heat in shifted):
                    yield shifted

    def _cast_all(self, matrix: Matrix, casts: tuple[list[DraftHeat], ...]) -> None:
        holders: dict[int, Counter[int]] = defaultdict(Counter)
        for column, cast in enumerate(casts):
            for heat in cast:
                holders[heat.pattern][column] += 1
        for pattern, count in Counter(heat.pattern for heat in self._book.given).items():
            matrix.add_row(
                (list(holders[pattern]), list(holders[pattern].values())), low=count, high=count
            )
        matrix.whole_sums([constraint((range(len(casts)), 1))], TOTALS)

    def _serve_once(self, matrix: Matrix, clusters: tuple[list[DraftHeat], ...]) -> None:
        book, serving = self._book, defaultdict(set)
        heats, minutes = np.zeros((2, book.periods, len(clusters)))
        for column, cluster in enumerate(clusters):
            for heat in cluster:
                heats[heat.period, column] += 1
                minutes[heat.period, column] += book.casting.minutes[heat.pattern]
                for order in heat.pieces:
                    serving[order].add(column)
        for columns in serving.values():
            matrix.add_row((list(columns), 1), high=1)
        add_time_balance(matrix, book, [[(np.flatnonzero(m), m[m > 0])] for m in minutes])
        matrix.whole_sums([constraint((np.flatnonzero(h), h[h > 0])) for h in heats], TOTALS)


def _fix_totals(matrix: Matrix, deadline: Deadline) -> None:
    """Fixes the whole sums so far at what is best while parts may still be taken by fractions."""
    solution = by_scip(matrix, deadline, {})
    if solution.found:
        totals = np.rint(matrix.wholes.values(solution.values))
        for index, total in enumerate(totals.tolist()):
            matrix.add_row(matrix.wholes.terms(index), low=total, high=total)


def _clusters(heats: list[DraftHeat]) -> Draft:
    holders = defaultdict(list)
    for index, heat in enumerate(heats):
        for order in heat.pieces:
            holders[order].append(index)
    seen, clusters = set(), []
    for first in range(len(heats)):
        if first not in seen:
            seen.add(first)
            members = [first]
            for member in members:
                tied = {i for order in heats[member].pieces for i in holders.pop(order, [])} - seen
                members += tied
                seen |= tied
            clusters.append([heats[member] for member in members])
    return clusters
