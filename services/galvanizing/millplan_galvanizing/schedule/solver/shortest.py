"""The search for the shortest schedule.

The average limit comes first. Its optimum is the answer, or else a bound and a guide: for the
instantaneous limit, and for shared heat beside pinned runs with an uneven load.
"""

import math

from millplan_contracts.galvanizing import SchedulePlan
from millplan_galvanizing.schedule.solver import uneven
from millplan_galvanizing.schedule.solver.blocks import blocks_of
from millplan_galvanizing.schedule.solver.bound import late_wires
from millplan_galvanizing.schedule.solver.construction import seed_average, seed_instantaneous
from millplan_galvanizing.schedule.solver.data import Block, Book, Stretch
from millplan_galvanizing.schedule.solver.generation import Generation, Round
from millplan_galvanizing.schedule.solver.master import Master
from millplan_galvanizing.schedule.solver.pricing import AveragePricing, InstantaneousPricing
from millplan_galvanizing.schedule.solver.reporting import Reporter
from millplan_galvanizing.schedule.solver.timeline import periods
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search

_SEARCH_SHARE = 0.9
"""The rest of the time is kept for tidying."""
_GUIDE_SHARE = 0.4
_STOPGAP_S = 1.0
"""A guide that takes longer is interrupted once, to make a first plan from it."""
_EXACT = 1e-8
_POLISHING, _POLISHING_S = 2000, 1.0
"""How long the search goes on once the gap is closed: rounds × wires, and seconds, at most."""


class Shortest:
    def __init__(self, book: Book, search: Search[SchedulePlan], reporter: Reporter) -> None:
        self._book, self._search, self._reporter = book, search, reporter
        self._deadline = search.deadline.stage(share=_SEARCH_SHARE)
        self._periods = periods(book)
        self._stopgap_due = self._timer(_STOPGAP_S if book.instantaneous else math.inf)
        self._best: tuple[Master, Round] | None = None

    def run(self) -> None:
        stretches = uneven.relaxed(self._book, self._periods)
        if not self._book.instantaneous and all(each.budget is None for each in stretches):
            self._follow(self._average(stretches, self._deadline), proves=True, plans=True)
        else:
            self._with_guide(self._average(stretches, self._deadline.stage(share=_GUIDE_SHARE)))
        if self._best is not None:
            self._reporter.offer_tidied(*self._best)

    def _with_guide(self, guide: Generation) -> None:
        latest = self._follow(guide, proves=True, plans=False)
        if guide.impossible:
            return
        blocks = blocks_of(guide.master, latest.solution) if latest else []
        if self._book.instantaneous:
            self._follow(self._instantaneous(guide, blocks), proves=True, plans=True)
            return
        for cut in uneven.restrictions(self._book, self._periods, guide.master.stretches, blocks):
            self._follow(self._average(cut, self._deadline), proves=False, plans=True)
            if self._deadline.passed or (self._best and self._is_exact(self._best[1].end)):
                return

    def _average(self, stretches: list[Stretch], deadline: Deadline) -> Generation:
        master = Master(self._book, stretches)
        seed_average(master)
        return Generation(master, AveragePricing(self._book), deadline)

    def _instantaneous(self, guide: Generation, blocks: list[Block]) -> Generation:
        master = Master(self._book, guide.master.stretches)
        seed_instantaneous(master, blocks, self._deadline.stage(share=_GUIDE_SHARE))
        pricing = InstantaneousPricing(self._book, self._deadline)
        return Generation(master, pricing, self._deadline, guide.proof)

    def _follow(self, generation: Generation, proves: bool, plans: bool) -> Round | None:
        """`proves`: its bounds hold for the whole problem. `plans`: its solutions are valid."""
        master, reporter, latest = generation.master, self._reporter, None
        if not generation.keep_due_hours():
            if proves and generation.impossible and generation.proof and not self._search.plan:
                reason = late_wires(self._book, master.stretches, generation.proof)
                self._search.prove_infeasible([reason])
            return None
        polishing, patience = _POLISHING // len(self._book.ids), self._timer(_POLISHING_S)
        for latest in generation.rounds():
            if proves:
                reporter.take_bound(generation)
            if plans:
                if self._best is None or latest.end < self._best[1].end:
                    self._best = master, latest
                reporter.progress(master, latest)
                if reporter.must_finish():
                    break
            elif self._stopgap_due.passed and self._search.plan is None:
                self._offer_stopgap(master, latest)
            if reporter.closes(latest.end):
                polishing -= 1
            else:
                patience = self._timer(_POLISHING_S)
            done = polishing < 0 or patience.passed or self._is_exact(latest.end)
            if done and generation.proof:
                break
        return latest

    def _offer_stopgap(self, guide: Master, latest: Round) -> None:
        self._stopgap_due = self._timer(math.inf)
        deadline = self._deadline.stage(share=_GUIDE_SHARE)
        master = Master(self._book, guide.stretches)
        seed_instantaneous(master, blocks_of(guide, latest.solution), deadline)
        generation = Generation(master, InstantaneousPricing(self._book, deadline), deadline)
        if generation.keep_due_hours() and (first := next(generation.rounds(), None)):
            self._best = master, first
            self._reporter.progress(master, first)

    def _timer(self, seconds: float) -> Deadline:
        return Deadline(seconds, clock=self._deadline.clock)

    def _is_exact(self, end: float) -> bool:
        return end - self._reporter.bound <= _EXACT * end
