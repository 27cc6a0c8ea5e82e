"""Simulated annealing: sets the kernels' tables up, cools them, and reads plans back."""

import math
import random
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.incumbent import Throttle
from millplan_optim.kernels import Ints
from millplan_steelmaking.common.solver.data import SLACK_MINUTES, Book, Draft, DraftHeat
from millplan_steelmaking.common.solver.local import state as at
from millplan_steelmaking.common.solver.local.keeping import old_heats
from millplan_steelmaking.common.solver.local.moves import anneal, load
from millplan_steelmaking.common.solver.tuning import TUNING, Cooling

_CALL_SECONDS = 0.02
_MOVE_S, _CAST_MOVE_S, _READ_ROW_S = 3e-6, 6e-6, 3e-5
"""On a clock that counts work: a move, what moving casts adds, and reading a row of the plan."""


class Annealer:
    """Holds nothing that a run changes, so several threads may use one."""

    def __init__(self, book: Book, previous: Sequence[DraftHeat] = (), price: float = 0.0) -> None:
        """A run counts `price` for each heat of `previous` that a draft lacks."""
        self._book, self._old = book, old_heats(previous, len(book.orders.weight), price)
        longest = float(book.caster_time.most_minutes().clip(0).sum() + book.casting.minutes.sum())
        longest += (
            book.casting.setup_minutes + abs(book.caster_time.opening) + book.caster_time.carry
        )
        self._ticks_per_minute = min(1e9, 1e15 / max(longest, 1.0))
        self._facts = self._gather_facts()
        self._cast_step, self._heat_step = cast_step(book), _heat_step(book)

    def run(
        self,
        draft: Draft,
        cooling: Cooling,
        deadline: Deadline,
        rng: random.Random,
        on_best: Callable[[Draft], object],
        on_visit: Callable[[Draft], object] | None = None,
    ) -> Draft:
        """Cools once, and returns the last draft, which may overrun the caster's time.

        `on_best` gets the best valid draft now and then, and `on_visit` the one of the moment.
        """
        if deadline.passed and not cooling.essential:
            return draft
        facts, state = self._loaded(draft, self._facts_for(cooling))
        step = self._cast_step if cooling.casts_only else max(self._cast_step, self._heat_step)
        best, best_cost, reported_cost = state.cells.copy(), math.inf, math.inf
        prices = np.full(
            self._book.periods, TUNING.overrun_price * step / max(1, int(facts.ticks.max()))
        )
        first_decay = cooling.price_decay
        if cooling.heat_prices is not None:
            prices, first_decay = cooling.heat_prices, 0.0
        clock, move_s = deadline.clock, _MOVE_S + _CAST_MOVE_S * facts.cast_share
        report_at, visits = clock.now() + TUNING.report_seconds, Throttle(clock)
        size = facts.most_heats + len(self._book.orders.weight)
        for moves, progress in batches(cooling.moves * size, move_s, deadline):
            temperature = step * cooling.first * (cooling.last / cooling.first) ** progress
            decay, seed = first_decay * (1.01 - progress), rng.getrandbits(31)
            best_cost = anneal(
                facts, self._old, state, prices, best, best_cost, moves, temperature, decay, seed
            )
            if on_visit is not None and visits.due:
                with visits.turn():
                    clock.count(_READ_ROW_S * len(best))
                    on_visit(self._read(state.cells))
            if best_cost < reported_cost and clock.now() >= report_at:
                on_best(self._read(best))
                reported_cost, report_at = best_cost, clock.now() + TUNING.report_seconds
        if best_cost < reported_cost:
            on_best(self._read(best))
        return self._read(state.cells)

    def _ticks(self, minutes: np.ndarray | float) -> Ints:
        return np.rint(np.minimum(np.asarray(minutes) * self._ticks_per_minute, 1e18)).astype(
            np.int64
        )

    def _gather_facts(self) -> at.Facts:
        book, casting, caster_time = self._book, self._book.casting, self._book.caster_time
        fitting = np.isfinite(book.orders.fit_cost)
        own, fits = np.nonzero(fitting)
        taken, takers = np.nonzero(fitting[book.orders.pattern].T)
        patterns = np.arange(book.patterns + 1)
        by_time = (caster_time.minutes.sum() + caster_time.opening) / casting.minutes.min()
        by_steel = np.ceil(
            book.orders.weight / max(book.orders.min_weight, book.orders.max_weight / 2)
        ).sum()
        if math.isinf(book.orders.surplus_cost):
            by_steel = min(by_steel, book.orders.weight.sum() / max(book.orders.min_weight, 1))
        return at.Facts(
            orders=book.orders,
            fits=np.ascontiguousarray(fits),
            fits_from=np.searchsorted(own, patterns),
            takers=np.ascontiguousarray(takers),
            takers_from=np.searchsorted(taken, patterns),
            ticks=self._ticks(casting.minutes),
            period_ticks=self._ticks(caster_time.minutes),
            change_cost=casting.change_cost,
            life=int(self._ticks(casting.life - SLACK_MINUTES / 10)),
            setup_ticks=int(self._ticks(casting.setup_minutes)),
            setup_cost=casting.setup_cost,
            carry=int(self._ticks(caster_time.carry)),
            opening=int(self._ticks(caster_time.opening)),
            slack=int(self._ticks(0.9 * SLACK_MINUTES)),
            chained=book.chained,
            given=len(book.given),
            most_heats=len(book.given) + int(min(max(by_time, 0) + 2, by_steel)) + 1,
            piece_cost=1.0,
            cast_share=(TUNING.cast_move_share if len(book.orders.weight) else 1.0) * book.chained,
        )

    def _facts_for(self, cooling: Cooling) -> at.Facts:
        facts = self._facts._replace(piece_cost=cooling.piece_cost)
        if cooling.casts_only:
            facts = facts._replace(cast_share=1.0)
        if cooling.heat_prices is not None:
            # Each heat overruns its period by one tick, and so pays that period's price.
            ticks, none = np.ones_like(facts.ticks), np.zeros_like(facts.period_ticks)
            facts = facts._replace(ticks=ticks, period_ticks=none, carry=0, opening=0, slack=0)
        return facts

    def _loaded(self, draft: Draft, facts: at.Facts) -> tuple[at.Facts, at.State]:
        orders = self._book.orders
        heats: list[tuple[int, int, int, bool]] = []
        pieces: list[tuple[int, int, int]] = []
        least = orders.min_weight if math.isinf(orders.surplus_cost) else 0
        for cast in draft:
            # Rounding can leave a heat of the request's `start` too light.
            kept = [each for each in cast if each.given >= 0 or sum(each.pieces.values()) >= least]
            for place, heat in enumerate(kept):
                pieces += [(len(heats), order, weight) for order, weight in heat.pieces.items()]
                heats.append((heat.pattern, heat.period, heat.given, place > 0))
        facts = facts._replace(most_heats=max(facts.most_heats, len(heats)))
        state = self._empty_state(facts, len(pieces))
        tables = np.array(heats, np.int64).reshape(-1, 4), np.array(pieces, np.int64).reshape(-1, 3)
        load(facts, state, *tables)
        return facts, state

    def _empty_state(self, facts: at.Facts, pieces: int) -> at.State:
        book, orders = self._book, len(self._book.orders.weight)
        rows = (
            max(
                pieces,
                orders + facts.most_heats * (2 if orders else 1),
                book.patterns,
                book.periods,
                len(self._old.heats),
            )
            + 20
        )
        cells = np.full((rows, at.COLUMNS), at.NONE, dtype=np.int64)
        cells[:, [at.LOAD, at.WEIGHT, at.LOOSE, at.USED, at.IN_USE]] = 0
        cells[:, [at.NEXT_ALIKE, at.NEXT_OF_HEAT, at.NEXT_CAST]] = np.arange(1, rows + 1)[:, None]
        cells[[at.HEATS, at.PIECES, at.CASTS], at.UNUSED] = facts.given, 0, 0
        cells[at.HEATS, at.IN_USE] = facts.given
        cells[:orders, at.OPEN], cells[:orders, at.DONE] = book.orders.weight, book.periods
        return at.State(
            cells=cells,
            stamps=np.zeros_like(cells),
            journal=np.zeros((cells.size + 1, 3), dtype=np.int64),
            lists=np.zeros((4, 3 * rows + 200), dtype=np.int64),
            cost=np.full(2, book.fixed_cost + book.orders.late_cost[:, -1].sum()),
        )

    def _read(self, table: Ints) -> Draft:
        cells, heats = table.tolist(), {}
        for heat in np.flatnonzero(table[:, at.PATTERN] != at.NONE).tolist():
            given = heat if heat < self._facts.given else -1
            heats[heat] = DraftHeat(cells[heat][at.PATTERN], cells[heat][at.PERIOD], given=given)
        for piece in np.flatnonzero(table[:, at.WEIGHT]).tolist():
            heats[cells[piece][at.HEAT]].pieces[cells[piece][at.ORDER]] = cells[piece][at.WEIGHT]
        draft: Draft = []
        for heat in heats:
            if cells[heat][at.PREVIOUS] == at.NONE:
                draft.append([heats[heat]])
                while (heat := cells[heat][at.NEXT]) != -1:
                    draft[-1].append(heats[heat])
        return draft


def batches(most_moves: float, move_s: float, deadline: Deadline) -> Iterator[tuple[int, float]]:
    """Numbers of moves that each take a moment, and the share of the run that is done before."""
    seconds, done, moves, progress = max(deadline.seconds_left, 1e-9), 0, 20, 0.0
    while progress < 1:
        began = deadline.clock.now()
        deadline.clock.count(moves * move_s)
        yield moves, progress
        done += moves
        taken = max(deadline.clock.now() - began, 1e-6)
        growth = min(2.0, min(_CALL_SECONDS, seconds / 30) / taken)
        moves = int(min(moves * growth, most_moves / 30)) + 2
        progress = max(done / most_moves, 1 - deadline.seconds_left / seconds)


def _heat_step(book: Book) -> float:
    """What a small change for the worse in the heats costs."""
    orders = book.orders
    late = np.diff(orders.late_cost, axis=1).max(axis=1).sum() / max(1, orders.weight.sum())
    return float(0.2 * late * orders.max_weight)


def cast_step(book: Book) -> float:
    """What a small change for the worse in the casts costs; never 0."""
    sample = book.casting.change_cost[:: 1 + book.patterns // 200]
    nearest = np.sort(np.where(sample > 0, sample, np.inf), axis=1)[:, :5]
    nearest = nearest[np.isfinite(nearest)]
    return max(1e-3, float(nearest.mean()) if len(nearest) else 0.05 * book.casting.setup_cost)
