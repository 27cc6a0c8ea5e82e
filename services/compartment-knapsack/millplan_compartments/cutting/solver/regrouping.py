"""A walk over plans that refits one group at a time, and now and then changes a coil.

It starts from a rounded linear solution, in which every group is loose: near its demand, but not
on it. Groups are settled one after another, trading width with those that are still loose. The
last has nobody to trade with, so the walk then goes on in pairs, adding half coils until the plan
is valid, and taking them away again where the surplus allows.
"""

import math

import numpy as np

from millplan_compartments.cutting.solver.construction import rounded_cuts
from millplan_compartments.cutting.solver.data import Book, Cuts, Remainder
from millplan_compartments.cutting.solver.floor import Compartments, Floor, split_groups
from millplan_compartments.cutting.solver.incumbent import Incumbent
from millplan_compartments.cutting.solver.ledger import Ledger
from millplan_compartments.cutting.solver.moves import Moves
from millplan_compartments.cutting.solver.plans import carried_over
from millplan_compartments.cutting.solver.refit import Refitter
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Ints

_TEMPERATURE = 0.015
"""A share of what one strip too many costs."""
_EXCHANGES = 0.3
_NEWEST = 0.7
_BANK = 3
"""How many loose groups one refit may trade with."""
_SETTLING = 0.7
_PATIENCE = 40
_REPORT_S = 0.5
_REFIT_S = 0.004
"""The work of one refit."""


class Regrouper:
    """Works on some `items`, which share no stock with the rest of the book."""

    def __init__(self, best: Incumbent, items: Ints, rng: np.random.Generator) -> None:
        self._best, self._rng = best, rng
        self._stocks = set(np.flatnonzero(best.book.accepts[:, items].any(1)).tolist())
        rows = [best.book.items[item] for item in items]
        self._book = book = split_groups(Book(best.book.problem.model_copy(update={"items": rows})))
        order = [best.book.number[item.id] for item in book.items]
        self._start = Remainder(best.start.need[order], best.start.available)
        self._compartments = Compartments(book)
        self._ledger = Ledger(book)
        self._refitter = Refitter(book, self._compartments, self._ledger, rng)
        self._moves = Moves(book, self._start, rng)
        self._groups = np.array(list(self._compartments.items), dtype=np.int64)
        self._loose: list[int] = []
        self._rounded: Cuts | None = None

    def walk_afresh(self, deadline: Deadline) -> float:
        """Returns the cost of the best valid plan that it found, which may be infinite."""
        if self._rounded is None:
            # It is made once and kept, so it is not held to this walk's time.
            time = self._best.search.deadline.stage(share=0.5)
            self._rounded = rounded_cuts(self._book, self._start, self._rng, time)
        floor = Floor.of(self._book, self._compartments, self._start, self._rounded)
        if floor is None or len(self._groups) == 0:
            return math.inf
        floor = self._settled(floor, self._groups, deadline.stage(share=_SETTLING))
        return self._close(floor, deadline)

    def walk_from_best(self, deadline: Deadline) -> float:
        """Loosens a few groups of the best plan, and settles them again."""
        own = {each: coils for each, coils in self._best.cuts.items() if each.stock in self._stocks}
        cuts = carried_over(own, self._best.book, self._book)
        floor = Floor.of(self._book, self._compartments, self._start, cuts) if cuts else None
        if floor is None or len(self._groups) == 0:
            return self.walk_afresh(deadline)
        loose = self._rng.permutation(self._groups)[: self._rng.integers(5)]
        return self._close(self._settled(floor, loose, deadline.stage(share=_SETTLING)), deadline)

    def _settled(self, floor: Floor, groups: Ints, deadline: Deadline) -> Floor:
        """Groups with few compartments go first, while the most partners are loose."""
        ledger, rng = self._ledger, self._rng
        choice = np.array([len(self._compartments.numbers[group]) for group in groups])
        self._loose = groups[np.argsort(choice * rng.uniform(1, 2, len(choice)))].tolist()
        while len(self._loose) > 1 and not self._best.search.deadline.passed:
            stage, newest = deadline.stage(share=1 / (len(self._loose) - 1)), self._loose.pop(0)
            ledger.loose[:] = np.isin(self._book.group, self._loose)
            floor = self._step(floor, newest)
            while not stage.passed:
                floor = self._step(floor, newest if rng.random() < _NEWEST else self._pick(floor))
        ledger.loose[:], self._loose = False, []
        return floor

    def _close(self, floor: Floor, deadline: Deadline) -> float:
        """Walks with every group settled, and reports the best valid plan as it goes."""
        valid, cost, reported = floor, math.inf, math.inf
        patience, at_fault, rest = float(_PATIENCE), 0, 0
        report, calm = deadline.stage(0), deadline.stage(share=0.5)
        overtime = self._best.search.deadline.stage(3 * deadline.seconds_left + 0.1)
        while not (overtime if math.isinf(cost) else deadline).passed:
            if self._ledger.faults(floor).any():
                at_fault += 1
                if math.isinf(cost):
                    if at_fault % (8 if calm.passed else _PATIENCE) == 0 or floor.need.sum() > 0:
                        floor = self._moves.add_weight(floor) or floor
                elif at_fault > patience:
                    floor, rest, patience = valid, int(patience), 1.3 * patience
            else:
                if floor.cost() < cost:
                    valid, cost = floor, floor.cost()
                at_fault, rest = 0, rest - 1
                if rest <= 0:
                    floor = self._moves.save_weight(floor) or floor
            floor = self._step(floor, self._pick(floor))
            if cost < reported and report.passed:
                self._report(valid)
                reported, report = cost, deadline.stage(_REPORT_S)
        if cost < reported:
            self._report(valid)
        return cost

    def _report(self, floor: Floor) -> None:
        cuts = carried_over(floor.cuts(), self._book, self._best.book)
        self._best.submit_part(self._stocks, cuts or {})

    def _step(self, floor: Floor, group: int) -> Floor:
        rng, ledger, loose = self._rng, self._ledger, self._loose
        changed = (
            self._moves.balance(floor, ledger.loose) if loose and rng.random() < 0.15 else None
        )
        if changed is None and rng.random() < _EXCHANGES:
            changed = self._moves.exchange(floor, group)
        trial, turns = changed or (floor.copy(), [group])
        if not loose and rng.random() < (0.7 if changed is None else 0.5):
            turns.append(self._pick(trial, for_faults=False))
        bank = [each for each in turns if each in loose] + rng.permutation(loose)[:_BANK].tolist()
        turns = [each for each in dict.fromkeys(turns) if each not in loose]
        for turn, each in enumerate(turns):
            self._refitter.refit(trial, each, turns[turn + 1 :] + bank)
        self._best.search.deadline.clock.count(_REFIT_S * len(turns))
        allowance = -_TEMPERATURE * ledger.strip_cost * math.log1p(-rng.random())
        if ledger.energy(trial) <= ledger.energy(floor) + allowance:
            floor = trial
        ledger.learn(floor)
        return floor

    def _pick(self, floor: Floor, for_faults: bool = True) -> int:
        """A settled group, the likelier for its faults or its surplus."""
        book, ledger = self._book, self._ledger
        surplus = ledger.kg_cost * np.maximum(0.0, -floor.need)
        weights = np.bincount(book.group, surplus)[self._groups] + 0.3 * ledger.strip_cost
        weights *= ~np.isin(self._groups, self._loose)
        if for_faults and self._rng.random() < 0.7:
            weights *= 1e-9
            weights += np.bincount(book.group, ledger.faults(floor))[self._groups]
        return int(self._rng.choice(self._groups, p=weights / weights.sum()))
