"""Simulated annealing whose step refits one group, and now and then changes a coil.

It starts from a rounded linear solution, in which every group is loose: near its demand, but not
on it. Groups are settled one after another, trading width with those that are still loose. The
last has nobody to trade with, so it then goes on in pairs, adding half coils until the plan
is valid, and taking them away again where the surplus allows. The surplus of an added half coil
spreads over all groups and is seldom won back, so the nearest miss without it is kept for later.
"""

import math

import numpy as np

from millplan_compartments.cutting.solver.construction import (
    first_cuts,
    marginal_costs,
    rounded_cuts,
)
from millplan_compartments.cutting.solver.data import Book, Cuts, Remainder, joined
from millplan_compartments.cutting.solver.incumbent import CutsIncumbent
from millplan_compartments.cutting.solver.keeping import PreviousRuns
from millplan_compartments.cutting.solver.moves import Moves
from millplan_compartments.cutting.solver.penalties import Penalties
from millplan_compartments.cutting.solver.plans import carried_over
from millplan_compartments.cutting.solver.refit import Refitter
from millplan_compartments.cutting.solver.slots import Compartments, SlotPlan, split_groups
from millplan_compartments.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints

_REFIT_S = 0.008
"""The work of one refit."""


class Annealer:
    """Works on some `items`, which share no stock with the rest of the book."""

    def __init__(self, best: CutsIncumbent, items: Ints, rng: np.random.Generator) -> None:
        self._best, self._rng = best, rng
        self._stocks = set(np.flatnonzero(best.book.accepts[:, items].any(1)).tolist())
        book = best.book
        if len(items) < len(book.items):
            book = Book(book.problem.model_copy(update={"items": [book.items[i] for i in items]}))
        self._book = book = split_groups(book)
        order = [best.book.number[item.id] for item in book.items]
        self._start = Remainder(best.start.need[order], best.start.available)
        self._compartments = Compartments(book)
        previous = self._slot_plan(best.previous.cuts)
        runs = PreviousRuns(previous, best.previous.price) if previous else None
        self._penalties = Penalties(book, runs)
        self._refitter = Refitter(book, self._compartments, self._penalties, rng)
        self._moves = Moves(book, self._start, self._penalties, rng)
        # Pins may have made all of a group.
        wanted = np.unique(book.group[book.short(self._start)])
        self._groups = wanted[np.isin(wanted, list(self._compartments.items))]
        self._loose: list[int] = []
        self._rounded: Cuts | None = None
        self._near_miss: SlotPlan | None = None
        self._near_miss_cost = math.inf
        """With its faults, so that it is below a valid plan's only if little is missing."""

    def rounded(self) -> Cuts:
        """It is made once and kept, so it is not held to the time of one annealing."""
        if self._rounded is None:
            data, deadline = (self._book, self._start, self._rng), self._best.deadline
            self._rounded = rounded_cuts(*data, deadline.stage(share=TUNING.rounding_shares[0]))
            prices = marginal_costs(*data, deadline.stage(share=TUNING.rounding_shares[1]))
            self._penalties.reprice(prices)
        return self._rounded

    def afresh(self, deadline: Deadline) -> float:
        """Returns the cost of the best valid plan that it found, which may be infinite."""
        plan = SlotPlan.of(self._book, self._compartments, self._start, self.rounded())
        return self._annealed(plan, self._groups, deadline)

    def from_best(self, deadline: Deadline) -> float:
        """Loosens a few groups of the best plan, or of a cheaper near miss, and settles them."""
        if (plan := self._slot_plan(self._best.cuts)) is None:
            return self.afresh(deadline)
        count = int(self._rng.integers(*TUNING.loosened))
        gain = self._penalties.cost(plan) - self._near_miss_cost
        is_worth_it = gain > TUNING.near_miss_gain * self._penalties.strip_cost
        if self._near_miss and is_worth_it and self._rng.random() < TUNING.near_miss_share:
            return self._mended(self._near_miss.copy(), count, deadline)
        loose = self._wasteful(plan, count)
        return self._annealed(plan, loose, deadline, self._rng.uniform(*TUNING.cautions))

    def _mended(self, plan: SlotPlan, count: int, deadline: Deadline) -> float:
        """Settles the groups at fault again, with some that have steel to spare, and adds none."""
        faulty = self._book.group[self._penalties.faults(plan) > 0]
        loose = np.intersect1d(np.append(faulty, self._wasteful(plan, count)), self._groups)
        settling = deadline.stage(share=len(loose) / (len(loose) + TUNING.closing_time))
        plan = self._settled(plan, loose, 0.0, settling)
        while distance := self._penalties.distance(plan):
            self._keep_if_nearest(plan, distance)
            if deadline.passed:
                return math.inf
            plan = self._step(plan, self._pick(plan))
        return self._close(plan, 1.0, deadline)

    def _keep_if_nearest(self, plan: SlotPlan, distance: int) -> None:
        cost = self._penalties.cost(plan) + distance * self._penalties.strip_cost / 10
        if cost < self._near_miss_cost:
            self._near_miss, self._near_miss_cost = plan, cost

    def onward(self, deadline: Deadline) -> float:
        """From the best plan, changing little: groups are loosened only to save a coil."""
        if (plan := self._slot_plan(self._best.cuts)) is None:
            return math.inf
        may_save = self._moves.save_weight(plan) is not None
        return self._annealed(
            plan, self._wasteful(plan, TUNING.loosened_onward * may_save), deadline
        )

    def _wasteful(self, plan: SlotPlan, count: int) -> Ints:
        """Some groups, mostly those with most to spare."""
        waste = self._waste(plan) * self._rng.uniform(0.2, 1, len(self._groups))
        return self._groups[np.argsort(-waste)[:count]]

    def _waste(self, plan: SlotPlan) -> Floats:
        """By group: the kg of its surplus and of idle width beside it, and a little for all."""
        kg = np.bincount(self._book.group, np.maximum(0.0, -plan.need))
        first = np.maximum(0, self._compartments.group[plan.slots[:, 0]])
        kg += np.bincount(first, plan.idle * plan.mass, len(kg))
        return np.asarray(kg[self._groups] + 0.3 * self._penalties.strip_kg, dtype=np.float64)

    def _slot_plan(self, cuts: Cuts) -> SlotPlan | None:
        own = {each: coils for each, coils in cuts.items() if each.stock in self._stocks}
        carried = carried_over(own, self._best.book, self._book)
        return (
            SlotPlan.of(self._book, self._compartments, self._start, carried) if carried else None
        )

    def _annealed(
        self, plan: SlotPlan | None, loose: Ints, deadline: Deadline, caution: float = 1.0
    ) -> float:
        if plan is None or len(self._groups) == 0:
            return math.inf
        settling = deadline.stage(share=len(loose) / (len(loose) + TUNING.closing_time))
        return self._close(self._settled(plan, loose, caution, settling), caution, deadline)

    def _settled(
        self, plan: SlotPlan, groups: Ints, caution: float, deadline: Deadline
    ) -> SlotPlan:
        """Groups with few compartments go first, while the most partners are loose."""
        penalties, rng = self._penalties, self._rng
        choice = np.array([len(self._compartments.numbers[group]) for group in groups])
        self._loose = groups[np.argsort(choice * rng.uniform(1, 1.5, len(choice)))].tolist()
        while len(self._loose) > 1 and not self._best.deadline.passed:
            newest = self._loose.pop(0)
            times = [1 + (left < TUNING.few_loose) for left in range(len(self._loose), 0, -1)]
            stage = deadline.stage(share=times[0] / sum(times))
            group = self._book.group
            penalties.loosen(plan, np.isin(group, self._loose), group == newest, caution)
            plan = self._step(plan, newest)
            while not stage.passed:
                plan = self._step(
                    plan, newest if rng.random() < TUNING.newest_share else self._pick(plan)
                )
        penalties.loose[:], self._loose = False, []
        return plan

    def _close(self, plan: SlotPlan, caution: float, deadline: Deadline) -> float:
        """Anneals with every group settled, and reports the best valid plan as it goes."""
        valid, cost, reported = plan, math.inf, math.inf
        patience, at_fault, rest, nearest = float(TUNING.patience), 0, TUNING.first_rest, math.inf
        report, calm = deadline.stage(0), deadline.stage(share=TUNING.calm_share)
        overtime = self._best.deadline.stage(3 * deadline.seconds_left + 0.1, TUNING.overtime_share)
        while not (overtime if math.isinf(cost) else deadline).passed:
            if distance := self._penalties.distance(plan):
                self._keep_if_nearest(plan, distance)
                at_fault, nearest = (at_fault + 1) * (distance >= nearest), min(nearest, distance)
                if math.isinf(cost):
                    limit = TUNING.late_patience if calm.passed else patience / caution
                    if at_fault >= limit or plan.need.sum() > 0:
                        plan, at_fault = self._moves.add_weight(plan) or plan, 0
                elif at_fault > patience:
                    plan, rest, patience = valid, int(patience), 1.3 * patience
            else:
                if (own := self._penalties.cost(plan)) < cost:
                    valid, cost = plan, own
                at_fault, rest, nearest = 0, rest - 1, math.inf
                if rest <= 0:
                    plan = self._moves.save_weight(plan) or plan
            plan = self._step(plan, self._pick(plan))
            if cost < reported and report.passed:
                self._report(valid.cuts())
                reported, report = cost, deadline.stage(TUNING.report_s)
        if math.isinf(cost):
            return self._completed(plan.cuts())
        if cost < reported:
            self._report(valid.cuts())
        return cost

    def _completed(self, cuts: Cuts) -> float:
        """Reports the cuts with a dive for what they leave short, and returns that plan's cost."""
        book, start = self._book, self._start
        if book.within_limits(remainder := start.after(cuts)):
            cuts = joined(cuts, first_cuts(book, remainder, self._rng, self._best.deadline))
            if not book.missing(start.after(cuts)).any():
                self._report(cuts)
                return book.cost(start, cuts)
        return math.inf

    def _report(self, cuts: Cuts) -> None:
        self._best.offer_part(self._stocks, carried_over(cuts, self._book, self._best.book) or {})

    def _step(self, plan: SlotPlan, group: int) -> SlotPlan:
        rng, penalties, loose = self._rng, self._penalties, self._loose
        changed = (
            self._moves.balance(plan) if loose and rng.random() < TUNING.balance_share else None
        )
        if changed is None and rng.random() < TUNING.exchange_share:
            changed = self._moves.exchange(plan, group)
        trial, turns = changed or (plan.copy(), [group])
        is_late = len(loose) < TUNING.few_loose
        if is_late and rng.random() < TUNING.pair_shares[bool(loose)]:
            turns.append(self._pick(trial, for_faults=False))
        partners = [each for each in turns if each in loose] + rng.permutation(loose)[
            : TUNING.partners
        ].tolist()
        turns = [each for each in dict.fromkeys(turns) if each not in loose]
        for turn, each in enumerate(turns):
            self._refitter.refit(trial, each, turns[turn + 1 :] + partners, is_late)
        self._best.deadline.clock.count(_REFIT_S * len(turns))
        allowance = -TUNING.temperature * penalties.strip_cost * math.log1p(-rng.random())
        if penalties.total(trial) <= penalties.total(plan) + allowance:
            plan = trial
        penalties.learn(plan)
        return plan

    def _pick(self, plan: SlotPlan, for_faults: bool = True) -> int:
        """A settled group, the likelier for its faults, its surplus or idle width beside it."""
        book, penalties = self._book, self._penalties
        weights = self._waste(plan) * [each not in self._loose for each in self._groups.tolist()]
        if for_faults and self._rng.random() < 0.7:
            weights *= 1e-9
            weights += np.bincount(book.group, penalties.faults(plan))[self._groups]
        return int(self._rng.choice(self._groups, p=weights / weights.sum()))
