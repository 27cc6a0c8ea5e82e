"""How many times to cut each of some compartments: in fractions, and in whole numbers."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from millplan_compartments.common.solver.workspace import Filling
from millplan_compartments.knapsack.solver.data import Knapsack
from millplan_compartments.knapsack.solver.exact import integer_programme
from millplan_compartments.knapsack.solver.pricing import Prices
from millplan_optim.deadline import Deadline
from millplan_optim.linear import Programme

_ROOM, _KNIVES, _COUNTS = range(3)
_BRANCH_AT_ONCE = """
presolving/maxrounds = 0
separating/maxrounds = 0
separating/maxroundsroot = 0
"""
"""Presolve would remove the totals that are branched on, and cuts cost more than they gain."""


class _Choice:
    def __init__(self, knapsack: Knapsack, programme: Programme, integer: bool) -> None:
        self._knapsack, self.programme, self._integer = knapsack, programme, integer
        for limit in knapsack.room // knapsack.unit, knapsack.most_compartments, *knapsack.limits:
            programme.add_row(high=limit)
        self.columns: dict[Filling, int] = {}

    def add(self, compartments: Iterable[Filling]) -> bool:
        """Says whether any of them was new."""
        knapsack, known = self._knapsack, len(self.columns)
        for filling in compartments:
            if filling in self.columns:
                continue
            group = knapsack.group[filling[0][0]]
            width = knapsack.groups.trim[group] + sum(knapsack.width[i] * n for i, n in filling)
            value = sum(knapsack.values[i] * n for i, n in filling) - knapsack.costs[group]
            counts = {_COUNTS + item: count for item, count in filling}
            terms = {_ROOM: width // knapsack.unit, _KNIVES: 1, **counts}
            cost = -value / knapsack.scale
            self.columns[filling] = self.programme.add_column(cost, terms, integer=self._integer)
        return len(self.columns) > known


class Relaxation(_Choice):
    def __init__(self, knapsack: Knapsack) -> None:
        super().__init__(knapsack, Programme(), integer=False)
        # A dear compartment of nothing keeps it solvable under any least number of them.
        dear = float(knapsack.values @ knapsack.limits + knapsack.costs.max()) / knapsack.scale
        self.programme.add_column(dear, {_KNIVES: 1})
        self.compartments = 0.0
        """How many the last solution cuts."""

    def prices(self, numbers: tuple[int, int], deadline: Deadline) -> Prices | None:
        """For a least and a greatest number of compartments. None if time ran out."""
        self.programme.set_row_limits(_KNIVES, *numbers)
        solution = self.programme.solve(deadline)
        if not solution.found:
            return None
        self.compartments = float(solution.values.sum())
        prices = -solution.duals * self._knapsack.scale
        micrometre = max(0.0, prices[_ROOM]) / self._knapsack.unit
        return Prices(np.maximum(0.0, prices[_COUNTS:]), micrometre, prices[_KNIVES])


def best_choice(
    knapsack: Knapsack,
    compartments: list[Filling],
    numbers: tuple[int, int],
    deadline: Deadline,
    gap: float,
) -> tuple[list[Filling], float]:
    """A layout of so many of the compartments, and a value that no such layout exceeds."""
    programme = integer_programme(_BRANCH_AT_ONCE)
    choice, by_group = _Choice(knapsack, programme, integer=True), defaultdict(list)
    choice.add(compartments)
    programme.set_row_limits(_KNIVES, *numbers)
    for filling, column in choice.columns.items():
        by_group[knapsack.group[filling[0][0]]].append(column)
    _branch_on_total(programme, choice.columns.values(), priority=2)
    for columns in by_group.values():
        _branch_on_total(programme, columns, priority=1)
    solution = programme.solve(deadline, gap)
    if not solution.found:
        return [], -solution.bound
    times = {each: round(solution.values[column]) for each, column in choice.columns.items()}
    return [each for each in times for _ in range(times[each])], -solution.bound * knapsack.scale


def _branch_on_total(programme: Programme, columns: Iterable[int], priority: int) -> None:
    """Barring one compartment only lets in its like, whereas a total moves the bound."""
    total = programme.add_column(integer=True)
    programme.add_row([(total, -1), *((column, 1) for column in columns)], 0, 0)
    programme.set_priority(total, priority)
