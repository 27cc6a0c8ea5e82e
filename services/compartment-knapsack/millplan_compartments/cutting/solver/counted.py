"""The search of books whose strips are simply counted, such as bars and paper.

Dives find the fewest coils best when they see no knife changes. So they work on a plan of their
own, and pattern reduction follows. Rounds get longer, which suits any time limit.
"""

import itertools
import math

import numpy as np

from millplan_compartments.cutting.solver.data import Book, Cuts
from millplan_compartments.cutting.solver.incumbent import BestCuts
from millplan_compartments.cutting.solver.recutting import Recutter
from millplan_compartments.cutting.solver.reduction.reducer import Reducer
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.stages import tagged


def is_counted(book: Book) -> bool:
    """Or refits, which reckon in weights, cannot work on it."""
    same_yield = np.allclose(book.strip_kg, book.strip_kg[:1], rtol=1e-12, atol=0)
    return (
        book.max_compartments == 1 and same_yield and book.step.min() == 1
    ) or not book.all_weighed


class CountedSearch:
    def __init__(self, best: BestCuts, recutter: Recutter, rng: np.random.Generator) -> None:
        book, self._best, self._recutter, self._rng = best.book, best, recutter, rng
        self._reducer = Reducer(book, best.start, rng)
        self._lean = best.without_knife_changes()
        """The cheapest plan but for its knife changes."""
        self._lean_recutter = Recutter(self._lean, rng)
        self._lean_reduced: Cuts = {}
        self._seconds = TUNING.first_round_s

    def run(self) -> None:
        best, book = self._best, self._best.book
        longest = TUNING.longest_round * best.deadline.seconds_left
        for turn in itertools.count():
            if best.deadline.passed:
                return
            if best.valid and not (book.prices.pattern or book.has_min_run):
                self._recutter.work(best.deadline, math.inf)
                return
            self._save_coils(turn)
            if best.valid and book.prices.pattern:
                self._save_settings(turn)
            self._seconds = max(self._seconds, min(longest, TUNING.round_growth * self._seconds))

    def _save_coils(self, turn: int) -> None:
        best, lean = self._best, self._lean
        lean.offer(best.cuts)
        lean.prove(best.other_costs)
        if not lean.proven:
            with tagged("pack"):
                if lean.valid:
                    lean.offer(self._reducer.packed(lean.cuts, 1, self._round(lean.deadline)))
                else:
                    self._pack_afresh(turn)
            self._lean_recutter.work(lean.deadline.stage(4 * self._seconds), self._seconds / 2)
            lean.flush()

    def _pack_afresh(self, turn: int) -> None:
        """A pool gets stuck on what the first cuts left, so most tries keep only some of those."""
        lean, share = self._lean, self._rng.uniform() if turn % 3 else 1.0
        for saved in 0, (1, -1)[turn % 2]:
            kept = {each: run for each, run in lean.cuts.items() if self._rng.random() < share}
            if not lean.valid:
                lean.offer(self._reducer.packed(kept, saved, lean.deadline.stage(TUNING.packing_s)))

    def _save_settings(self, turn: int) -> None:
        best, lean = self._best, self._lean
        with tagged("reduce patterns"):
            best.offer(self._reducer.reduced(best.cuts, self._round(best.deadline)))
            if lean.rank.beats(lean.rank_of(self._lean_reduced)):
                self._lean_reduced = lean.cuts
            if lean.rank.beats(lean.rank_of(best.cuts)) and self._may_catch_up(turn):
                self._lean_reduced = self._reducer.reduced(
                    self._lean_reduced, self._round(best.deadline)
                )
                best.offer(self._lean_reduced)
        if self._spare_coil_may_pay(turn):
            with tagged("spare coil"):
                stage = self._round(best.deadline)
                best.offer(self._reducer.reduced(best.cuts, stage, spare_coil=True))
        if not lean.step or len(best.book.room) > 1:
            # Only dives move strips to another stock, or weigh a shortage against a run.
            self._recutter.work(best.deadline.stage(2 * self._seconds), self._seconds / 2)

    def _may_catch_up(self, turn: int) -> bool:
        behind = self._best.rank_of(self._lean_reduced).cost - self._best.cost
        is_new = self._lean_reduced is self._lean.cuts
        return (
            is_new
            or turn % 4 == 0
            or behind <= TUNING.close_settings * self._best.book.prices.pattern
        )

    def _spare_coil_may_pay(self, turn: int) -> bool:
        """Its idle width lets far more patterns fit, which can save a third of the settings."""
        best = self._best
        coil = min((each.coil_cost for each in best.cuts), default=math.inf)
        saving = TUNING.spare_coil_saving * best.book.prices.pattern * len(best.cuts)
        return turn % 3 == 1 and coil < saving

    def _round(self, deadline: Deadline) -> Deadline:
        return deadline.stage(self._seconds)
