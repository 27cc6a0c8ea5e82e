"""The stages of the search for the shortest schedule, each one a column generation."""

import math
from typing import NamedTuple

from millplan_contracts.galvanizing import SchedulePlan
from millplan_galvanizing.schedule.solver import uneven
from millplan_galvanizing.schedule.solver.blocks import blocks_of
from millplan_galvanizing.schedule.solver.construction import seed_average, seed_instantaneous
from millplan_galvanizing.schedule.solver.data import Block, Book, Stretch
from millplan_galvanizing.schedule.solver.generation import ColumnGeneration, Round
from millplan_galvanizing.schedule.solver.lateness import late_wires, missed_wires
from millplan_galvanizing.schedule.solver.master import Master
from millplan_galvanizing.schedule.solver.pricing import AveragePricing, InstantaneousPricing
from millplan_galvanizing.schedule.solver.reporting import Reporter
from millplan_galvanizing.schedule.solver.timeline import periods
from millplan_galvanizing.schedule.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.incumbent import Incumbent, Rank
from millplan_optim.search import Search
from millplan_optim.stages import stage

_EXACT = 1e-8


class Guide(NamedTuple):
    """The average limit's best so far, where that is no valid plan."""

    generation: ColumnGeneration
    blocks: list[Block]


class Shortest:
    def __init__(self, book: Book, search: Search[SchedulePlan], reporter: Reporter) -> None:
        self._book, self._search, self._reporter = book, search, reporter
        self.best = Incumbent[Round](
            search.deadline.stage(share=TUNING.search_share),
            lambda draft: Rank(0.0, draft.objective, (draft.objective,)),
            reporter.offer_round,
        )
        self._periods = periods(book)
        self._relaxed = uneven.relaxed(book, self._periods)
        self.needs_guide = book.instantaneous or any(s.budget is not None for s in self._relaxed)
        self._first_plan_due = self._timer(TUNING.first_plan_s if book.instantaneous else math.inf)
        self._shortfalls: list[dict[int, float]] = []
        self._impossible = False

    def average_limit(self, deadline: Deadline) -> Guide | None:
        """None if nothing is left for another stage to do."""
        generation = self._average(self._relaxed, deadline)
        latest = self._follow(generation, proves=True, plans=not self.needs_guide)
        if generation.impossible or not self.needs_guide:
            return None
        return Guide(generation, blocks_of(latest.master, latest.solution) if latest else [])

    def patterns(self, guide: Guide, deadline: Deadline) -> None:
        master = Master(self._book, self._relaxed)
        seed_instantaneous(master, guide.blocks, deadline.stage(share=TUNING.seeding_share))
        pricing = InstantaneousPricing(self._book, deadline)
        generation = ColumnGeneration(master, pricing, deadline, guide.generation.proof)
        self._follow(generation, proves=True, plans=True)

    def beside_uneven_pins(self, guide: Guide, deadline: Deadline) -> None:
        for each in uneven.restrictions(self._book, self._periods, self._relaxed, guide.blocks):
            self._follow(self._average(each, deadline), proves=False, plans=True)
            if deadline.passed or (self.best.valid and self._is_exact(self.best.cost)):
                return

    def explain_no_plan(self) -> None:
        if self._search.plan is None and not self._impossible and self._shortfalls:
            least = min(self._shortfalls, key=lambda tonnes: sum(tonnes.values()))
            self._search.note(missed_wires(self._book, least))

    def _average(self, stretches: list[Stretch], deadline: Deadline) -> ColumnGeneration:
        master = Master(self._book, stretches)
        seed_average(master)
        return ColumnGeneration(master, AveragePricing(self._book), deadline)

    def _follow(self, generation: ColumnGeneration, proves: bool, plans: bool) -> Round | None:
        """`proves`: its bounds hold for the whole problem. `plans`: its solutions are valid."""
        reporter, latest = self._reporter, None
        if not generation.keep_due_hours():
            self._record_failure(generation, proves, plans)
            return None
        rounds = TUNING.polishing_wire_rounds // len(self._book.ids)
        polishing = self._timer(TUNING.polishing_s)
        for latest in generation.rounds():
            if proves:
                reporter.take_bound(generation)
            if plans:
                self.best.offer(latest)
                if reporter.must_finish():
                    break
            elif self._first_plan_due.passed and self._search.plan is None:
                self._offer_first_plan(latest)
            if reporter.closes(latest.objective):
                rounds -= 1
            else:
                polishing = self._timer(TUNING.polishing_s)
            done = rounds < 0 or polishing.passed or self._is_exact(latest.objective)
            if done and generation.proof:
                break
        return latest

    def _record_failure(self, generation: ColumnGeneration, proves: bool, plans: bool) -> None:
        if proves and generation.impossible and generation.proof and not self._search.plan:
            self._impossible = True
            reason = late_wires(self._book, generation.master.stretches, generation.proof)
            self._search.prove_infeasible([reason])
        elif plans and generation.shortfall:
            self._shortfalls.append(generation.shortfall)

    def _offer_first_plan(self, guide: Round) -> None:
        self._first_plan_due = self._timer(math.inf)
        with stage("first plan", self.best.deadline, TUNING.seeding_share) as deadline:
            master = Master(self._book, self._relaxed)
            seed_instantaneous(master, blocks_of(guide.master, guide.solution), deadline)
            pricing = InstantaneousPricing(self._book, deadline)
            generation = ColumnGeneration(master, pricing, deadline)
            if generation.keep_due_hours() and (first := next(generation.rounds(), None)):
                self.best.offer(first)

    def _timer(self, seconds: float) -> Deadline:
        return Deadline(seconds, clock=self._search.deadline.clock)

    def _is_exact(self, objective: float) -> bool:
        return objective - self._reporter.bound <= _EXACT * objective
