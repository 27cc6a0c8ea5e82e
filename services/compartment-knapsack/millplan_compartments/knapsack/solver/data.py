"""What is left of the knapsack after its pins, in whole micrometres."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from millplan_compartments.common.solver.workspace import (
    Filling,
    Groups,
    Workspace,
    build_workspace,
    gap_between,
    lengths,
    limits,
    overhang,
)
from millplan_compartments.knapsack.solver.tuning import TUNING
from millplan_contracts.compartments import (
    Compartment,
    CompartmentStrips,
    KnapsackPlan,
    KnapsackProblem,
)
from millplan_contracts.lengths import micrometres
from millplan_optim.kernels import Floats, Ints
from millplan_optim.search import Search


@dataclass(frozen=True)
class Knapsack:
    """Holds only the items that could be cut, by group and widest first, and their groups."""

    problem: KnapsackProblem
    pinned: KnapsackPlan
    rows: Ints
    """Each item's row in the problem."""
    width: Ints
    group: Ints
    values: Floats
    limits: Ints
    groups: Groups
    costs: Floats
    room: int
    max_compartments: int

    @classmethod
    def of(cls, problem: KnapsackProblem, pinned: KnapsackPlan) -> "Knapsack":
        items, gap = problem.items, gap_between(problem, problem.width_mm)
        groups = Groups.of(problem.groups, gap)
        numbers = {group.id: number for number, group in enumerate(problem.groups)}
        group = np.array([numbers[item.group] for item in items], dtype=np.int64)
        width = lengths([item.width_mm for item in items]) + groups.kerf[group]
        left = limits([item.max_count for item in items])
        room = micrometres(problem.width_mm) - micrometres(problem.trim_mm) + gap
        row_of = {item.id: row for row, item in enumerate(items)}
        for compartment in pinned.compartments:
            room -= int(groups.trim[numbers[compartment.group_id]])
            for strips in compartment.items:
                left[row_of[strips.item_id]] -= strips.count
                room -= int(width[row_of[strips.item_id]]) * strips.count
        room += int(overhang(np.array([room]), width, groups)[0])
        (most,) = limits([problem.max_compartments]) - len(pinned.compartments)
        high = np.minimum(groups.high, room - groups.trim)
        usable = (groups.low <= high) & (groups.max_items > 0) & (most > 0)
        rows = np.flatnonzero(usable[group] & (width <= high[group]) & (left > 0))
        rows = rows[np.lexsort((-width[rows], group[rows]))]
        kept, group = np.unique(group[rows], return_inverse=True)
        return cls(
            problem=problem,
            pinned=pinned,
            rows=rows,
            width=width[rows],
            group=group,
            values=np.array([item.value for item in items], dtype=np.float64)[rows],
            limits=np.minimum(
                left[rows], room // (width[rows] + np.minimum(0, groups.trim[kept][group]))
            ),
            groups=groups.only(kept),
            costs=np.array([each.cost for each in problem.groups], dtype=np.float64)[kept],
            room=room,
            max_compartments=int(most),
        )

    @property
    def has_counts(self) -> bool:
        narrowest = self.width + np.minimum(0, self.groups.trim[self.group])
        return bool((self.limits < self.room // narrowest).any())

    @cached_property
    def unit(self) -> int:
        return int(np.gcd.reduce(np.concatenate((self.width, self.groups.trim))))

    @cached_property
    def scale(self) -> float:
        """Divides values and costs for a linear solver, whose tolerances are absolute."""
        largest = float(self.values.max())
        return 1.0 if largest == 0 or 1 <= largest <= 1e6 else largest / 1000

    @property
    def most_compartments(self) -> int:
        narrowest = np.maximum(self.width, self.groups.low[self.group])
        fitting = self.room // (narrowest + self.groups.trim[self.group]).min()
        return int(min(self.max_compartments, fitting))

    def workspace(self) -> Workspace:
        data = self.width, self.group, self.groups, self.room, self.max_compartments
        return build_workspace(*data, *TUNING.table_size)

    def prove(self, bound: float, base: float, search: Search[KnapsackPlan]) -> None:
        """Reports a bound on what can be added to the pins, which are worth `base`."""
        if not (self.values % 1).any() and not (self.costs % 1).any():
            # Every layout is then worth a whole number.
            bound = math.floor(bound + 1e-6 + 1e-10 * bound)
        # The allowance for rounding must not keep a gap of 0 open.
        best = search.objective or 0.0
        search.prove(best if math.isclose(base + bound, best, rel_tol=2e-10) else base + bound)

    def fits(self, compartments: Iterable[Filling]) -> bool:
        """Checks in whole micrometres the widths that a solver kept only to its tolerance."""
        room = self.room
        for filling in compartments:
            group = self.group[filling[0][0]]
            width = sum(self.width[item] * count for item, count in filling)
            if not self.groups.low[group] <= width <= self.groups.high[group]:
                return False
            room -= width + self.groups.trim[group]
        return room >= 0

    def plan(self, compartments: Iterable[Filling]) -> KnapsackPlan:
        added = [self._compartment(filling) for filling in compartments]
        return KnapsackPlan(compartments=[*self.pinned.compartments, *added])

    def _compartment(self, filling: Filling) -> Compartment:
        items = [(self.problem.items[self.rows[item]], count) for item, count in filling]
        strips = [CompartmentStrips(item_id=item.id, count=count) for item, count in items]
        return Compartment(group_id=items[0][0].group, items=strips)
