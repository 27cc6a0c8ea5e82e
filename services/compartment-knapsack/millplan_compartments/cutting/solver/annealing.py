"""Simulated annealing whose step refits one group, and now and then changes a coil.

It starts from a rounded linear solution, in which every group is loose: near its demand, but not
on it. Groups are settled one after another, trading width with those that are still loose. The
last has nobody to trade with, so it then goes on in pairs, adding half coils until the plan
is valid, and taking them away again where the surplus allows.
"""

import math

import numpy as np

from millplan_compartments.cutting.solver.construction import rounded_cuts
from millplan_compartments.cutting.solver.data import Book, Cuts, Remainder
from millplan_compartments.cutting.solver.incumbent import CutsIncumbent
from millplan_compartments.cutting.solver.moves import Moves
from millplan_compartments.cutting.solver.penalties import Penalties
from millplan_compartments.cutting.solver.plans import carried_over
from millplan_compartments.cutting.solver.refit import Refitter
from millplan_compartments.cutting.solver.slots import Compartments, SlotPlan, split_groups
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Ints

_REFIT_S = 0.012
"""The work of one refit."""


class Annealer:
    """Works on some `items`, which share no stock with the rest of the book."""

    def __init__(self, best: CutsIncumbent, items: Ints, rng: np.random.Generator) -> None:
        self._best, self._rng = best, rng
        self._stocks = set(np.flatnonzero(best.book.accepts[:, items].any(1)).tolist())
        rows = [best.book.items[item] for item in items]
        self._book = book = split_groups(Book(best.book.problem.model_copy(update={"items": rows})))
        order = [best.book.number[item.id] for item in book.items]
        self._start = Remainder(best.start.need[order], best.start.available)
        self._compartments = Compartments(book)
        self._penalties = Penalties(book)
        self._refitter = Refitter(book, self._compartments, self._penalties, rng)
        self._moves = Moves(book, self._start, rng)
        self._groups = np.array(list(self._compartments.items), dtype=np.int64)
        self._loose: list[int] = []
        self._rounded: Cuts | None = None

    def afresh(self, deadline: Deadline) -> float:
        """Returns the cost of the best valid plan that it found, which may be infinite."""
        if self._rounded is None:
            # It is made once and kept, so it is not held to this annealing's time.
            limit = self._best.deadline.stage(share=0.5)
            self._rounded = rounded_cuts(self._book, self._start, self._rng, limit)
        plan = SlotPlan.of(self._book, self._compartments, self._start, self._rounded)
        if plan is None or len(self._groups) == 0:
            return math.inf
        plan = self._settled(plan, self._groups, deadline.stage(share=TUNING.settling_share))
        return self._close(plan, deadline)

    def from_best(self, deadline: Deadline) -> float:
        """Loosens a few groups of the best plan, and settles them again."""
        own = {each: coils for each, coils in self._best.cuts.items() if each.stock in self._stocks}
        cuts = carried_over(own, self._best.book, self._book)
        plan = SlotPlan.of(self._book, self._compartments, self._start, cuts) if cuts else None
        if plan is None or len(self._groups) == 0:
            return self.afresh(deadline)
        loose = self._rng.permutation(self._groups)[: self._rng.integers(5)]
        return self._close(
            self._settled(plan, loose, deadline.stage(share=TUNING.settling_share)), deadline
        )

    def _settled(self, plan: SlotPlan, groups: Ints, deadline: Deadline) -> SlotPlan:
        """Groups with few compartments go first, while the most partners are loose."""
        penalties, rng = self._penalties, self._rng
        choice = np.array([len(self._compartments.numbers[group]) for group in groups])
        self._loose = groups[np.argsort(choice * rng.uniform(1, 2, len(choice)))].tolist()
        while len(self._loose) > 1 and not self._best.deadline.passed:
            stage, newest = deadline.stage(share=1 / (len(self._loose) - 1)), self._loose.pop(0)
            penalties.loose[:] = np.isin(self._book.group, self._loose)
            plan = self._step(plan, newest)
            while not stage.passed:
                plan = self._step(
                    plan, newest if rng.random() < TUNING.newest_share else self._pick(plan)
                )
        penalties.loose[:], self._loose = False, []
        return plan

    def _close(self, plan: SlotPlan, deadline: Deadline) -> float:
        """Anneals with every group settled, and reports the best valid plan as it goes."""
        valid, cost, reported = plan, math.inf, math.inf
        patience, at_fault, rest = float(TUNING.patience), 0, 0
        report, calm = deadline.stage(0), deadline.stage(share=0.5)
        overtime = self._best.deadline.stage(3 * deadline.seconds_left + 0.1)
        while not (overtime if math.isinf(cost) else deadline).passed:
            if self._penalties.faults(plan).any():
                at_fault += 1
                if math.isinf(cost):
                    if (
                        at_fault % (8 if calm.passed else TUNING.patience) == 0
                        or plan.need.sum() > 0
                    ):
                        plan = self._moves.add_weight(plan) or plan
                elif at_fault > patience:
                    plan, rest, patience = valid, int(patience), 1.3 * patience
            else:
                if plan.cost() < cost:
                    valid, cost = plan, plan.cost()
                at_fault, rest = 0, rest - 1
                if rest <= 0:
                    plan = self._moves.save_weight(plan) or plan
            plan = self._step(plan, self._pick(plan))
            if cost < reported and report.passed:
                self._report(valid)
                reported, report = cost, deadline.stage(TUNING.report_s)
        if cost < reported:
            self._report(valid)
        return cost

    def _report(self, plan: SlotPlan) -> None:
        cuts = carried_over(plan.cuts(), self._book, self._best.book)
        self._best.offer_part(self._stocks, cuts or {})

    def _step(self, plan: SlotPlan, group: int) -> SlotPlan:
        rng, penalties, loose = self._rng, self._penalties, self._loose
        changed = (
            self._moves.balance(plan, penalties.loose)
            if loose and rng.random() < TUNING.balance_share
            else None
        )
        if changed is None and rng.random() < TUNING.exchange_share:
            changed = self._moves.exchange(plan, group)
        trial, turns = changed or (plan.copy(), [group])
        if not loose and rng.random() < (0.7 if changed is None else 0.5):
            turns.append(self._pick(trial, for_faults=False))
        partners = [each for each in turns if each in loose] + rng.permutation(loose)[
            : TUNING.partners
        ].tolist()
        turns = [each for each in dict.fromkeys(turns) if each not in loose]
        for turn, each in enumerate(turns):
            self._refitter.refit(trial, each, turns[turn + 1 :] + partners)
        self._best.deadline.clock.count(_REFIT_S * len(turns))
        allowance = -TUNING.temperature * penalties.strip_cost * math.log1p(-rng.random())
        if penalties.total(trial) <= penalties.total(plan) + allowance:
            plan = trial
        penalties.learn(plan)
        return plan

    def _pick(self, plan: SlotPlan, for_faults: bool = True) -> int:
        """A settled group, the likelier for its faults or its surplus."""
        book, penalties = self._book, self._penalties
        surplus = penalties.kg_cost * np.maximum(0.0, -plan.need)
        weights = np.bincount(book.group, surplus)[self._groups] + 0.3 * penalties.strip_cost
        weights *= ~np.isin(self._groups, self._loose)
        if for_faults and self._rng.random() < 0.7:
            weights *= 1e-9
            weights += np.bincount(book.group, penalties.faults(plan))[self._groups]
        return int(self._rng.choice(self._groups, p=weights / weights.sum()))
