"""For dear knife changes: cuts the book in long runs, each the best buy for what remains.

A linear programme cannot see knife changes, since it takes a fraction of a long run at a fraction
of the price. Here a run is judged whole, by its cost for the progress that it makes: a
sequential heuristic, after Haessler.
"""

import math

import numpy as np

from millplan_compartments.common.solver.layouts import best_layout, ranked
from millplan_compartments.common.solver.tables import tabulate
from millplan_compartments.common.solver.workspace import NO_LIMIT, build_workspace, fillings
from millplan_compartments.cutting.solver.construction import first_cuts, some_stocks
from millplan_compartments.cutting.solver.data import Cuts, Pattern, Remainder, joined
from millplan_compartments.cutting.solver.incumbent import CutsIncumbent
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats
from millplan_optim.stages import tagged


class LongRuns:
    def __init__(self, best: CutsIncumbent, rng: np.random.Generator) -> None:
        self._best, self._rng = best, rng
        self._book = book = best.book
        self._items = np.arange(len(book.width))
        data = book.width, book.group, book.groups, int(book.room.max()), book.max_compartments
        self._work = build_workspace(*data, TUNING.table_cells, TUNING.columns_for_several)
        self._strip_kg = float(book.width.mean() * book.density.mean())
        self._power = 1.0
        self._cuts: Cuts = {}
        self._cost = math.inf

    def work(self, deadline: Deadline) -> None:
        """Draws plans again and again, mostly keeping the longer runs of its own best."""
        book, start, rng = self._book, self._best.start, self._rng
        while not deadline.passed:
            order = sorted(self._cuts, key=lambda each: self._cuts[each] * rng.random() ** 2)
            freed = len(order) if rng.random() < TUNING.runs_afresh else rng.integers(2, 9)
            cuts = self.completed({each: self._cuts[each] for each in order[freed:]}, deadline)
            cost = book.cost(start, cuts)
            if cost < self._cost and not book.missing(start.after(cuts)).any():
                self._cuts, self._cost = cuts, cost
                with tagged("long runs"):
                    self._best.offer(cuts)

    def completed(self, cuts: Cuts, deadline: Deadline) -> Cuts:
        """The cuts with more runs. Tight tolerances or stock may leave items short."""
        book, remainder = self._book, self._best.start.after(cuts)
        self._power = self._rng.uniform(*TUNING.progress_powers)
        while book.short(remainder).any() and (run := self._best_run(remainder, deadline)):
            cuts, remainder = joined(cuts, run), remainder.after(run)
        return joined(cuts, first_cuts(book, remainder, self._rng, deadline))

    def _best_run(self, remainder: Remainder, deadline: Deadline) -> Cuts:
        book = self._book
        stocks = some_stocks(book, self._items, remainder, self._rng)
        best: Cuts = {}
        rate, to_do = math.inf, self._to_do(remainder.need).sum()
        for stock in self._rng.choice(stocks, TUNING.run_trials).tolist() if stocks else ():
            if deadline.passed:
                return {}
            coils = self._length(stock, remainder)
            guess = rate if best else 10 * book.prices.pattern
            pattern = self._pattern(stock, coils, remainder.need, guess) if coils else None
            run = {pattern: coils} if pattern else {}
            if not run or not book.within_limits(after := remainder.after(run)):
                continue
            cost = book.cost(remainder, run) - book.demand_cost(remainder.need)
            progress = to_do - self._to_do(after.need).sum()
            if progress > 0 and cost < rate * progress:
                best, rate = run, cost / progress
        return best

    def _to_do(self, need: Floats) -> Floats:
        """Concave, so that finishing an item counts for more than its last kilograms."""
        return (np.maximum(0.0, need - self._book.slack) / self._strip_kg) ** self._power

    def _length(self, stock: int, remainder: Remainder) -> float:
        """As many coils as finish some item with a few strips side by side; 0 if there is none."""
        book, rng, step = self._book, self._rng, float(self._book.step[stock])
        short = np.flatnonzero(book.short(remainder) & book.accepts[stock])
        if len(short) == 0:
            return 0.0
        item = rng.choice(short)
        across = book.strip_kg[stock, item] * rng.geometric(0.6)
        coils = step * math.ceil((remainder.need[item] - book.slack[item]) / across / step)
        return float(min(max(coils, book.least_run[stock]), remainder.available[stock]))

    def _pattern(self, stock: int, coils: float, need: Floats, rate: float) -> Pattern | None:
        """The best for a run of so many coils, if progress is worth `rate`."""
        book, work = self._book, self._work
        strip = book.strip_kg[stock] * coils
        most = np.minimum(np.floor((need + book.allowance) / strip), NO_LIMIT) * book.accepts[stock]
        # Each item may get the strips that finish it, or one fewer: whichever pays more for each.
        finishing = np.maximum(1, np.ceil((need - book.slack) / strip))
        counts = np.clip([finishing, finishing - 1], 0, np.maximum(0, most))
        left = need - counts * strip
        surplus = np.maximum(0.0, -left) - np.maximum(0.0, -need)
        gain = rate * (self._to_do(need) - self._to_do(left)) - book.prices.surplus * surplus
        gain = np.where(counts > 0, gain / np.maximum(1, counts), -1e30)
        saving, choice = book.prices.waste[stock] * coils, (gain.argmax(0), self._items)
        values, limits = gain[choice] + saving * book.width, counts[choice].astype(np.int64)
        costs = book.prices.compartment * math.ceil(coils) - saving * book.groups.trim
        data = values, limits, costs, int(book.room[stock])
        shapes, bounds = ranked(*tabulate(work, *data), 0.0)
        rows, _ = best_layout(work, shapes, bounds, *data, 0.0, TUNING.pricing_steps)
        return book.pattern(stock, fillings(work.layout[:rows], self._items)) if rows else None
