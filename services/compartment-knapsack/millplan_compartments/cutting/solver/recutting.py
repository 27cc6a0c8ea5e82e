"""Large-neighbourhood search: dives again on a few coils of the best plan, or on the whole book."""

import math

import numpy as np

from millplan_compartments.cutting.solver.construction import some_stocks
from millplan_compartments.cutting.solver.data import Cuts, Pattern, Remainder, joined
from millplan_compartments.cutting.solver.dive import Dive, Pace
from millplan_compartments.cutting.solver.incumbent import CutsIncumbent
from millplan_compartments.cutting.solver.master import Master
from millplan_compartments.cutting.solver.rows import Kind, shortest_runs
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Ints
from millplan_optim.stages import tagged


class Recutter:
    def __init__(self, best: CutsIncumbent, rng: np.random.Generator) -> None:
        self._best, self._book, self._rng = best, best.book, rng
        self._whole: Master | None = None
        self._seconds = {"whole": 0.0, "part": 0.0}
        self._dives = 0

    def work(self, deadline: Deadline, seconds: float) -> None:
        """Starts dives for so many seconds. The last may run on until the deadline."""
        stage = deadline.stage(seconds)
        # A whole dive pays where the bound can be met, since it is then cut short early.
        small = len(self._book.width) <= TUNING.items_for_whole_dives
        share = TUNING.whole_dive_shares[not self._best.step] * small
        while not stage.passed:
            began = deadline.clock.now()
            if small and self._seconds["whole"] <= share * sum(self._seconds.values()):
                with tagged("dive"):
                    self._dive_whole(deadline)
                self._seconds["whole"] += deadline.clock.now() - began
            else:
                with tagged("re-cut"):
                    self._dive_part(deadline)
                self._seconds["part"] += deadline.clock.now() - began

    def _dive_whole(self, deadline: Deadline) -> None:
        best, items = self._best, np.arange(len(self._book.width))
        self._whole = self._whole or self._master(best.start, items, [], mixes=False)
        if self._whole is None:
            return
        cutoff = best.cost * (1 + 1e-9) - (1 - 1e-6) * best.step if best.valid else math.inf
        self._dives += 1
        pace: Pace = (
            "hasty" if self._dives == 1 else "steady" if self._dives % 4 == 2 else "careful"
        )
        # Restarts get longer, since some books need luck and others need a thorough search.
        nodes = (2 + min(self._dives, 30) / 2) * len(best.cuts) + 20
        departures = 100 if pace == "careful" and self._dives % 4 else 3
        cuts = Dive(self._whole, self._rng, deadline).run(pace, cutoff, nodes, departures)
        if cuts is not None:
            best.offer(cuts)

    def _dive_part(self, deadline: Deadline) -> None:
        best, rng = self._best, self._rng
        cuts = best.cuts
        remainder = best.start.after(cuts)
        freed, items = self._neighbourhood(cuts, remainder)
        mixes = len(items) <= TUNING.items_for_mixes and rng.random() < 0.7
        stocks = [pattern.stock for pattern in freed]
        master = self._master(remainder.before(freed), items, stocks, mixes)
        if master is None:
            return
        dive = Dive(master, rng, deadline)
        # An equal plan is welcome: it gives the next dives other coils to work on.
        cutoff = dive.score(freed) * (1 + 1e-9) + 100 * master.tolerance
        found = dive.run("steady", cutoff, nodes=2 * len(freed) + 12, departures=2)
        if found is not None:
            best.offer(joined(joined(cuts, freed, -1), found))

    def _neighbourhood(self, cuts: Cuts, remainder: Remainder) -> tuple[Cuts, Ints]:
        """Some coils that share items or leave width idle, and the items that they hold."""
        book, rng, patterns = self._book, self._rng, list(cuts)
        short = np.flatnonzero(book.missing(remainder))
        if len(short) == 0 and book.may_fall_short.any() and (not cuts or rng.random() < 0.5):
            short = np.flatnonzero(book.short(remainder))
        chosen = np.zeros(len(book.width), dtype=np.bool_)
        if len(short):
            seed = rng.choice(short)
            mates = rng.permutation(np.flatnonzero(book.group == book.group[seed]))
            chosen[seed] = chosen[mates[: rng.integers(8)]] = True
        most_items = int(np.exp(rng.uniform(*np.log(TUNING.recut_items))))
        idle = np.array([pattern.idle for pattern in patterns], dtype=np.float64)
        appeal = (
            rng.random(len(patterns)) + rng.random() * (idle / (idle.max(initial=0) + 1)) ** 0.5
        )
        holder = np.repeat(np.arange(len(patterns)), [len(each.items) for each in patterns])
        held = np.concatenate([short[:0], *(each.items for each in patterns)])
        closeness = rng.random()
        freed: dict[Pattern, float] = {}
        while len(freed) < min(len(patterns), most_items) and (
            not freed or chosen.sum() < most_items
        ):
            strangers = np.bincount(holder, ~chosen[held]) / np.bincount(holder)
            pattern = patterns[number := int(np.argmax(appeal - closeness * strangers))]
            appeal[number], chosen[pattern.items] = -math.inf, True
            coils = cuts[pattern]
            in_part = not book.prices.pattern or rng.random() < 0.2
            part = coils % 1 + int(rng.integers(1, 4)) if in_part else coils
            freed[pattern] = part if coils - part >= book.least_run[pattern.stock] else coils
        return freed, np.flatnonzero(chosen)

    def _master(
        self, start: Remainder, items: Ints, stocks: list[int], mixes: bool
    ) -> Master | None:
        book, rng = self._book, self._rng
        stocks = sorted({*stocks, *some_stocks(book, items, start, rng)})
        if not stocks or len(items) == 0:
            return None
        kinds = shortest_runs(book, stocks)
        if book.prices.pattern:
            least = book.problem.min_run
            runs = rng.choice(TUNING.run_lengths, 4, replace=False).tolist()
            kinds += [Kind(stock, coils) for stock in stocks for coils in runs if coils >= least]
        return Master(book, start, items, kinds, mixes=mixes and len(stocks) <= 6)
