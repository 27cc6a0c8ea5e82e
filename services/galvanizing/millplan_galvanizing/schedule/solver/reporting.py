"""Passes plans and bounds to the search, with the figures that only the solver knows."""

import math
from itertools import pairwise

from millplan_contracts.galvanizing import SchedulePlan, WireOutcome
from millplan_galvanizing.schedule.solver.blocks import blocks_of
from millplan_galvanizing.schedule.solver.consolidation import consolidated
from millplan_galvanizing.schedule.solver.data import Block, Book, Stretch
from millplan_galvanizing.schedule.solver.generation import ColumnGeneration, Round
from millplan_galvanizing.schedule.solver.layout import plan_of
from millplan_galvanizing.schedule.solver.tuning import TUNING
from millplan_galvanizing.schedule.tolerances import HEAT_FACTOR, TIME_H
from millplan_optim.kernels import Floats
from millplan_optim.search import Search

_ROUNDING = 1e-7
_SLOT_WORK_S = 1e-4
"""On a clock that counts work: laying out and checking one slot."""


class Reporter:
    """`bound` holds for the whole problem. A wire's price is the hours that a tonne adds to it."""

    def __init__(self, book: Book, search: Search[SchedulePlan]) -> None:
        self._book, self._search = book, search
        self._clock = search.deadline.clock
        self.bound = book.earliest_end + book.pinned_lateness
        self._prices: Floats | None = None
        self._report_s = 0.0
        self._offered: Round | None = None
        self._start = search.plan

    def closes(self, objective: float) -> bool:
        """Whether such a plan is optimal, with a margin for the rounding of its times."""
        return objective - self.bound <= 0.999 * self._search.target_gap * objective

    def take_bound(self, generation: ColumnGeneration) -> None:
        if generation.proof and (generation.bound > self.bound or self._prices is None):
            self.bound = max(self.bound, generation.bound)
            self._prices = generation.marginal_h_per_t
            self.show_bound(self.bound, self._prices)

    def show_bound(self, bound: float, prices: Floats | None) -> None:
        """While plans may still come, the bound leaves them what the tolerances are worth."""
        self._search.prove(max(0.0, bound - self._worth_of_tolerances(bound, prices)))

    def offer_round(self, draft: Round) -> None:
        began = self._clock.now()
        if draft.objective < (self._search.objective or math.inf) * (1 - _ROUNDING):
            blocks = blocks_of(draft.master, draft.solution)
            self.offer(draft.master.stretches, blocks, blocks)
            self._offered = draft
        self._report_s = max(self._report_s, self._clock.now() - began)

    def must_finish(self) -> bool:
        """Whether the time that is left is needed for laying out the last plan."""
        return self._search.deadline.seconds_left < 2 * self._report_s

    def offer_tidied(self, best: Round) -> None:
        search, master = self._search, best.master
        if best is self._offered and self.must_finish():
            return
        unused = self.bound * (1 + 0.99 * search.target_gap) - best.objective
        exact = best.objective <= self.bound * (1 + 10 * _ROUNDING)
        growth = TUNING.exact_growth_for_slivers if exact else TUNING.growth_for_slivers
        spare = min(growth * best.objective, max(0.0, unused))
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
            and _wire_changes(tidied) > kpis["untidied_wire_changes"]
            and _shortest_slot(untidied) >= min(TUNING.sliver_h, _shortest_slot(tidied))
        )
        plan = self._priced(untidied if worse else tidied)
        self._search.offer(plan, slack=spare_h + _ROUNDING * max(10.0, self.bound), kpis=kpis)

    def complete_start(self) -> None:
        """Adds the solver's own figures to a start plan that stayed the best."""
        plan = self._search.plan
        if plan is not None and plan is self._start and plan.wires is None:
            self._search.offer(self._priced(plan), kpis=_untidied(plan))

    def prove_exactly(self) -> None:
        objective, bound = self._search.objective, self.bound
        if (
            objective is not None
            and bound - self._worth_of_tolerances(bound, self._prices) <= objective
        ):
            bound = min(bound, objective)
        self._search.prove(bound)

    def _worth_of_tolerances(self, bound: float, prices: Floats | None) -> float:
        """How far below the exact bound a plan can get by living on the rules' tolerances."""
        quantities = 0.0 if prices is None else float(prices @ self._book.tolerance)
        return quantities + (HEAT_FACTOR - 1) * bound + TIME_H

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
        "untidied_wire_changes": float(_wire_changes(plan)),
    }


def _wire_changes(plan: SchedulePlan) -> int:
    slots = [((run.winder, slot.channel), slot) for run in plan.runs for slot in run.slots]
    slots.sort(key=lambda each: (each[0], each[1].start_h, each[1].end_h))
    return sum(
        channel == following and slot.wire_id != after.wire_id
        for (channel, slot), (following, after) in pairwise(slots)
    )


def _shortest_slot(plan: SchedulePlan) -> float:
    lengths = (slot.end_h - slot.start_h for run in plan.runs for slot in run.slots)
    return max(0.0, min(lengths, default=math.inf))
