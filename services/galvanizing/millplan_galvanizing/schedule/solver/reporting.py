"""Passes plans and bounds to the search, and holds back what would end it before the tidying."""

import math

from millplan_contracts.galvanizing import SchedulePlan, WireOutcome
from millplan_galvanizing.schedule.channels import wire_changes
from millplan_galvanizing.schedule.output import hours
from millplan_galvanizing.schedule.solver.blocks import blocks_of
from millplan_galvanizing.schedule.solver.consolidation import consolidated
from millplan_galvanizing.schedule.solver.data import Block, Book, Stretch
from millplan_galvanizing.schedule.solver.generation import Generation, Round
from millplan_galvanizing.schedule.solver.layout import plan_of
from millplan_galvanizing.schedule.solver.master import Master
from millplan_galvanizing.schedule.solver.sequence import SLIVER_H
from millplan_galvanizing.schedule.tolerances import HEAT_FACTOR, TIME_H
from millplan_optim.kernels import Floats
from millplan_optim.search import Search

_FIRST_PLAN_S = 0.3
"""A search that ends sooner reports only its last plan."""
_SEARCH_PER_REPORT = 10
_ROUNDING = 1e-7
_SLOT_WORK_S = 1e-4
_FOR_SLIVERS, _FOR_SLIVERS_IF_EXACT = 5e-5, 9e-6
"""A schedule may grow by this share, within the gap, to lose slivers.

An exact one grows by less than the share to which heat and quantities are checked.
"""


class Reporter:
    """`bound` holds for the whole problem. A wire's price is the hours that a tonne adds to it."""

    def __init__(self, book: Book, search: Search[SchedulePlan]) -> None:
        self._book, self._search = book, search
        self._clock = search.deadline.clock
        self.bound = book.earliest_end
        self._prices: Floats | None = None
        self._next_report = self._clock.now() + _FIRST_PLAN_S
        self._report_s = 0.0
        self._offered: Round | None = None
        self._start = search.plan

    def closes(self, end: float) -> bool:
        """Whether a plan that ends then is optimal, with a margin for the rounding of its times."""
        return end - self.bound <= 0.999 * self._search.target_gap * end

    def take_bound(self, generation: Generation) -> None:
        if generation.proof and (generation.bound > self.bound or self._prices is None):
            self.bound = max(self.bound, generation.bound)
            self._prices = generation.marginal_h_per_t

    def progress(self, master: Master, latest: Round) -> None:
        began, search = self._clock.now(), self._search
        if began < self._next_report:
            return
        better = latest.end < (search.objective or math.inf) * (1 - _ROUNDING)
        if better and self._leaves_open(latest.end):
            blocks = blocks_of(master, latest.solution)
            self.offer(master.stretches, blocks, blocks)
            self._offered = latest
        if self._leaves_open(search.objective):
            search.prove(self.bound)
        spent = self._clock.now() - began
        self._next_report = began + _SEARCH_PER_REPORT * spent
        self._report_s = max(self._report_s, spent)

    def must_finish(self) -> bool:
        """Whether the time that is left is needed for laying out the last plan."""
        return self._search.deadline.seconds_left < 2 * self._report_s

    def offer_tidied(self, master: Master, best: Round) -> None:
        search = self._search
        if best is self._offered and self.must_finish():
            return
        unused = self.bound * (1 + 0.99 * search.target_gap) - best.end
        exact = best.end <= self.bound * (1 + 10 * _ROUNDING)
        spare = min((_FOR_SLIVERS_IF_EXACT if exact else _FOR_SLIVERS) * best.end, max(0.0, unused))
        before = blocks_of(master, best.solution)
        deadline = search.deadline.stage(max(0.0, search.deadline.seconds_left - self._report_s))
        after = blocks_of(master, consolidated(master, best.solution, spare, deadline))
        self.offer(master.stretches, before, after, spare)

    def offer(
        self,
        stretches: list[Stretch],
        before: list[Block],
        after: list[Block],
        spare_h: float = 0.0,
    ) -> None:
        """`after` is the same work as `before`, consolidated in at most `spare_h` more."""
        untidied = plan_of(self._book, stretches, before, tidy=False)
        tidied = plan_of(self._book, stretches, after, tidy=True)
        self._clock.count(_SLOT_WORK_S * sum(len(run.slots) for run in untidied.runs))
        kpis = _untidied(untidied)
        # Tidying is a heuristic, and now and then loses on all counts.
        worse = (
            len(tidied.runs) >= len(untidied.runs)
            and wire_changes(tidied.runs) > kpis["untidied_wire_changes"]
            and _shortest_slot(untidied) >= min(SLIVER_H, _shortest_slot(tidied))
        )
        plan = self._priced(untidied if worse else tidied)
        self._search.offer(plan, slack=spare_h + _ROUNDING * max(10.0, self.bound), kpis=kpis)

    def complete_start(self) -> None:
        """Adds the solver's own figures to a start plan that stayed the best."""
        plan = self._search.plan
        if plan is not None and plan is self._start and plan.wires is None:
            self._search.offer(self._priced(plan), kpis=_untidied(plan))

    def prove(self) -> None:
        objective, bound = self._search.objective, self.bound
        if objective is not None and bound - self._worth_of_tolerances() <= objective:
            bound = min(bound, objective)
        self._search.prove(bound)

    def _leaves_open(self, end: float | None) -> bool:
        return end is not None and end - self.bound > 1.001 * self._search.target_gap * end + 2e-6

    def _worth_of_tolerances(self) -> float:
        """How far below the exact bound a plan can get by living on the rules' tolerances."""
        quantities = 0.0 if self._prices is None else float(self._prices @ self._book.tolerance)
        return quantities + (HEAT_FACTOR - 1) * self.bound + TIME_H

    def _priced(self, plan: SchedulePlan) -> SchedulePlan:
        if self._prices is None:
            return plan
        wires = [
            WireOutcome(wire_id=name, marginal_h_per_t=round(price, 9))
            for name, price in zip(self._book.ids, self._prices.tolist(), strict=True)
        ]
        return plan.model_copy(update={"wires": wires})


def _untidied(plan: SchedulePlan) -> dict[str, float]:
    return {
        "untidied_runs": float(len(plan.runs)),
        "untidied_wire_changes": float(wire_changes(plan.runs)),
    }


def _shortest_slot(plan: SchedulePlan) -> float:
    return min((hours(slot) for run in plan.runs for slot in run.slots), default=math.inf)
