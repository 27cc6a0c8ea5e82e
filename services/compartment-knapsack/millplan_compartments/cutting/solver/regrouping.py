"""A walk over plans that refits one or two groups at a time, and now and then changes a coil.

The coils fix how much weight there is to share out, so refits alone only move surplus about. It
is saved when a coil is taken away and the groups that lose it are made good from the others. The
walk may therefore pass through plans with items short, at a price that grows while they stay so.
"""

import math
import time

import numpy as np

from millplan_compartments.cutting.solver.construction import rounded_cuts
from millplan_compartments.cutting.solver.floor import Compartments, Floor, split_groups
from millplan_compartments.cutting.solver.incumbent import Incumbent
from millplan_compartments.cutting.solver.master import P
from millplan_compartments.cutting.solver.moves import Moves
from millplan_compartments.cutting.solver.plans import carried_over
from millplan_compartments.cutting.solver.refit import Refitter
from millplan_compartments.cutting.solver.data import Remainder
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats

_TEMPERATURE = P("T",0.03)
"""A share of what one strip too many costs."""
_PC=P("PC",0.3)
_PAT=P("PAT",30)
_BUMP=P("BUMP",0.03)
_LOG=P("LOG",0)
_RES=P("RES",0.02)


class Regrouper:
    def __init__(self, best: Incumbent, rng: np.random.Generator) -> None:
        self._best, self._rng = best, rng
        self._book = book = split_groups(best.book)
        order = [best.book.number[item.id] for item in book.items]
        self._start = Remainder(best.start.need[order], best.start.available)
        self._compartments = Compartments(book)
        self._refitter = Refitter(book, self._compartments, rng)
        self._moves = Moves(book, self._start, rng)
        self._items = np.arange(len(book.width))
        self._groups = np.array(list(self._compartments.items), dtype=np.int64)
        self._floor: Floor | None = None
        self._valid: Floor | None = None
        self.cost = math.inf
        """Of the best valid plan that this walk has seen."""
        self._patience = _PAT + 2.0 * len(self._groups)
        self._steps_at_fault = self._steps_until_saving = 0
        self.steps=0

    def begin(self, deadline: Deadline) -> bool:
        """False if the book's compartments are too many for this search."""
        cuts = rounded_cuts(self._book, self._start, self._rng, deadline)
        self._floor = Floor.of(self._book, self._compartments, self._start, cuts)
        if self._floor is None or not cuts:
            return False
        order = self._rng.permutation(self._groups).tolist()
        for turn, group in enumerate(order):
            if not deadline.passed:
                self._refitter.refit(self._floor, group, order[turn + 1 : turn + 5])
        return True

    def work(self, deadline: Deadline, seconds: float) -> None:
        assert self._floor is not None
        stage, floor, cost = deadline.stage(seconds), self._adopted() or self._floor, self.cost
        while not stage.passed:
            floor = self._steered(self._step(floor))
        self._floor = floor
        if _LOG: print(self.steps,f"{self.cost:.0f}",round(floor.cost()),'faults',(self._faults(floor)>0).sum(),'coils',floor.coils.sum(),len(floor.coils),'by',np.bincount(floor.stock,floor.coils)[:3],'idle',round((floor.idle*floor.mass).sum()),'sur',round(-floor.need.sum()),flush=True)
        if self._valid is not None and self.cost < cost:
            cuts = carried_over(self._valid.cuts(), self._book, self._best.book)
            self._best.submit(cuts or {})

    def _adopted(self) -> Floor | None:
        """The best plan of all, if this walk has fallen well behind it."""
        best = self._best
        if self._valid is None or not best.is_valid or best.cost > 0.98 * self.cost:
            return None
        cuts = carried_over(best.cuts, best.book, self._book)
        floor = None if cuts is None else Floor.of(self._book, self._compartments, self._start, cuts)
        if floor is not None:
            self._valid, self.cost = floor, floor.cost()
        return floor

    def _step(self, floor: Floor) -> Floor:
        rng, faults = self._rng, self._faults(floor)
        energy = floor.cost() + faults.sum()
        changed = self._moves.exchange(floor, faults) if rng.random() < _PC else None
        if changed is None:
            trial, turns = floor.copy(), [self._pick(floor, faults)]
        else:
            trial, turns = changed
        if rng.random() < (0.7 if changed is None else 0.5):
            turns.append(self._pick(trial, np.zeros(len(faults))))
        turns = list(dict.fromkeys(turns))
        for turn, group in enumerate(turns):
            self._refitter.refit(trial, group, turns[turn + 1 :])
            self.steps+=1
        allowance = -_TEMPERATURE * self._refitter.strip_cost * math.log1p(-rng.random())
        return trial if trial.cost() + self._faults(trial).sum() <= energy + allowance else floor

    def _steered(self, floor: Floor) -> Floor:
        """Notes a valid plan and tries to save a coil; or gives up on faults that persist."""
        at_fault = self._faults(floor) > 0
        self._refitter.urgency = 1 + 0.99 * (self._refitter.urgency - 1) + _BUMP * at_fault
        if not at_fault.any():
            if floor.cost() < self.cost:
                self._valid, self.cost = floor, floor.cost()
            self._steps_at_fault, self._steps_until_saving = 0, self._steps_until_saving - 1
            if self._steps_until_saving <= 0:
                self._before_saving = floor
                return self._moves.save_weight(floor,_RES) or floor
            return floor
        self._steps_at_fault += 1
        if self._valid is None:
            if self._steps_at_fault % (10 + len(self._groups)//2) == 0 or floor.need.sum() > 0:
                return self._moves.add_weight(floor) or floor
        elif self._steps_at_fault > self._patience:
            self._steps_until_saving = int(self._patience)
            self._patience *= 1.3
            return self._valid
        return floor

    def _faults(self, floor: Floor) -> Floats:
        return self._refitter.fault_costs(-floor.need, self._items)

    def _pick(self, floor: Floor, faults: Floats) -> int:
        """A group, the likelier for its faults; without any, for its surplus."""
        book, unit = self._book, self._refitter.strip_cost
        surplus = self._refitter.kg_cost * np.maximum(0.0, -floor.need)
        weights = np.bincount(book.group, surplus)[self._groups] + 0.3 * unit
        if faults.any() and self._rng.random() < 0.7:
            weights = np.bincount(book.group, faults)[self._groups] + 1e-9 * unit
        return int(self._rng.choice(self._groups, p=weights / weights.sum()))
