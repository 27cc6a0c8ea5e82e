"""Sets the kernels' tables up, cools them, and reads plans back."""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from millplan_optim.deadline import Deadline
from millplan_optim.incumbent import Throttle
from millplan_optim.kernels import Floats, Ints
from millplan_steelmaking.common.solver.data import SLACK_MINUTES, Book, Draft, Ladle
from millplan_steelmaking.common.solver.local import state as at
from millplan_steelmaking.common.solver.local.moves import load, walk

_CALL_SECONDS = 0.02
_REPORT_SECONDS = 0.5
_MOVE_S, _CAST_MOVE_S, _READ_ROW_S = 1e-6, 3e-6, 1e-5
"""On a clock that counts work: a move, what moving casts adds, and reading a row of the plan."""


@dataclass(frozen=True)
class Cooling:
    """One run's schedule. Temperatures are multiples of the book's typical step."""

    first: float = 1.0
    last: float = 0.02
    moves: float = math.inf
    """For each heat and order. The run ends after them, or at its deadline."""
    pace: float = 0.0004
    """How fast the price of overrunning a period falls while it is not overrun."""
    fraying: float = 1.0
    """What each piece of an order costs, as a share of the temperature.

    A heat is saved by passing a few tonnes down a long chain of others, which needs cheap pieces.
    """
    heat_prices: Floats | None = None
    """What a heat pays in each period, in place of any limit on time. No draft is then valid."""
    casts_only: bool = False
    essential: bool = False
    """Whether to make a start even if the deadline has passed."""


class Annealer:
    """Holds nothing that a run changes, so several threads may use one."""

    def __init__(self, book: Book) -> None:
        self._book = book
        longest = float(book.calendar.most_minutes().clip(0).sum() + book.casting.minutes.sum())
        longest += book.casting.setup_minutes + abs(book.calendar.opening) + book.calendar.carry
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
        prices = np.full(self._book.periods, 300 * step / max(1, int(facts.ticks.max())))
        first_pace = cooling.pace
        if cooling.heat_prices is not None:
            prices, first_pace = cooling.heat_prices, 0.0
        clock, move_s = deadline.clock, _MOVE_S + _CAST_MOVE_S * facts.cast_share
        report_at, visits = clock.now() + _REPORT_SECONDS, Throttle(clock)
        size = facts.most_heats + len(self._book.orders.kg)
        for moves, progress in batches(cooling.moves * size, move_s, deadline):
            temperature = step * cooling.first * (cooling.last / cooling.first) ** progress
            pace, seed = first_pace * (1.01 - progress), rng.getrandbits(31)
            best_cost = walk(facts, state, prices, best, best_cost, moves, temperature, pace, seed)
            if on_visit is not None and visits.due:
                with visits.turn():
                    clock.count(_READ_ROW_S * len(best))
                    on_visit(self._read(state.cells))
            if best_cost < reported_cost and clock.now() >= report_at:
                on_best(self._read(best))
                reported_cost, report_at = best_cost, clock.now() + _REPORT_SECONDS
        if best_cost < reported_cost:
            on_best(self._read(best))
        return self._read(state.cells)

    def _ticks(self, minutes: np.ndarray | float) -> Ints:
        return np.rint(np.minimum(np.asarray(minutes) * self._ticks_per_minute, 1e18)).astype(
            np.int64
        )

    def _gather_facts(self) -> at.Facts:
        book, casting, calendar = self._book, self._book.casting, self._book.calendar
        fitting = np.isfinite(book.orders.fit_cost)
        own, fits = np.nonzero(fitting)
        taken, takers = np.nonzero(fitting[book.orders.pattern].T)
        patterns = np.arange(book.patterns + 1)
        by_time = (calendar.minutes.sum() + calendar.opening) / casting.minutes.min()
        by_steel = np.ceil(book.orders.kg / max(book.orders.min_kg, book.orders.max_kg / 2)).sum()
        if math.isinf(book.orders.surplus_cost):
            by_steel = min(by_steel, book.orders.kg.sum() / max(book.orders.min_kg, 1))
        return at.Facts(
            orders=book.orders,
            fits=np.ascontiguousarray(fits),
            fits_from=np.searchsorted(own, patterns),
            takers=np.ascontiguousarray(takers),
            takers_from=np.searchsorted(taken, patterns),
            ticks=self._ticks(casting.minutes),
            period_ticks=self._ticks(calendar.minutes),
            change_cost=casting.change_cost,
            life=int(self._ticks(casting.life - SLACK_MINUTES / 10)),
            setup_ticks=int(self._ticks(casting.setup_minutes)),
            setup_cost=casting.setup_cost,
            carry=int(self._ticks(calendar.carry)),
            opening=int(self._ticks(calendar.opening)),
            slack=int(self._ticks(0.9 * SLACK_MINUTES)),
            chained=book.chained,
            given=len(book.given),
            most_heats=len(book.given) + int(min(max(by_time, 0) + 2, by_steel)) + 1,
            fraying=1.0,
            cast_share=(0.15 if len(book.orders.kg) else 1.0) * book.chained,
        )

    def _facts_for(self, cooling: Cooling) -> at.Facts:
        facts = self._facts._replace(fraying=cooling.fraying)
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
        least = orders.min_kg if math.isinf(orders.surplus_cost) else 0
        for cast in draft:
            # Rounding to kg can leave a heat of the request's `start` too light.
            kept = [each for each in cast if each.given >= 0 or sum(each.pieces.values()) >= least]
            for place, ladle in enumerate(kept):
                pieces += [(len(heats), order, kg) for order, kg in ladle.pieces.items()]
                heats.append((ladle.pattern, ladle.period, ladle.given, place > 0))
        facts = facts._replace(most_heats=max(facts.most_heats, len(heats)))
        state = self._empty_state(facts, len(pieces))
        tables = np.array(heats, np.int64).reshape(-1, 4), np.array(pieces, np.int64).reshape(-1, 3)
        load(facts, state, *tables)
        return facts, state

    def _empty_state(self, facts: at.Facts, pieces: int) -> at.State:
        book, orders = self._book, len(self._book.orders.kg)
        rows = (
            max(
                pieces,
                orders + facts.most_heats * (2 if orders else 1),
                book.patterns,
                book.periods,
            )
            + 20
        )
        cells = np.full((rows, at.COLUMNS), at.NONE, dtype=np.int64)
        cells[:, [at.LOAD, at.KG, at.LOOSE, at.USED, at.IN_USE]] = 0
        cells[:, [at.NEXT_ALIKE, at.NEXT_OF_HEAT, at.NEXT_CAST]] = np.arange(1, rows + 1)[:, None]
        cells[[at.HEATS, at.PIECES, at.CASTS], at.UNUSED] = facts.given, 0, 0
        cells[at.HEATS, at.IN_USE] = facts.given
        cells[:orders, at.OPEN], cells[:orders, at.DONE] = book.orders.kg, book.periods
        return at.State(
            cells=cells,
            stamps=np.zeros_like(cells),
            journal=np.zeros((cells.size + 1, 3), dtype=np.int64),
            lists=np.zeros((4, 3 * rows + 200), dtype=np.int64),
            cost=np.full(2, book.fixed_cost + book.orders.late_cost[:, -1].sum()),
        )

    def _read(self, table: Ints) -> Draft:
        cells, ladles = table.tolist(), {}
        for heat in np.flatnonzero(table[:, at.PATTERN] != at.NONE).tolist():
            given = heat if heat < self._facts.given else -1
            ladles[heat] = Ladle(cells[heat][at.PATTERN], cells[heat][at.PERIOD], given=given)
        for piece in np.flatnonzero(table[:, at.KG]).tolist():
            ladles[cells[piece][at.HEAT]].pieces[cells[piece][at.ORDER]] = cells[piece][at.KG]
        draft: Draft = []
        for heat in ladles:
            if cells[heat][at.PREVIOUS] == at.NONE:
                draft.append([ladles[heat]])
                while (heat := cells[heat][at.NEXT]) != -1:
                    draft[-1].append(ladles[heat])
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
    late = np.diff(orders.late_cost, axis=1).max(axis=1).sum() / max(1, orders.kg.sum())
    return float(0.2 * late * orders.max_kg)


def cast_step(book: Book) -> float:
    """What a small change for the worse in the casts costs; never 0."""
    sample = book.casting.change_cost[:: 1 + book.patterns // 200]
    nearest = np.sort(np.where(sample > 0, sample, np.inf), axis=1)[:, :5]
    nearest = nearest[np.isfinite(nearest)]
    return max(1e-3, float(nearest.mean()) if len(nearest) else 0.05 * book.casting.setup_cost)
