"""The linear model of Inarejos, Hoto and Maculan (2019), for what all else leaves open.

Each group has as many numbered compartments as could fit, each with its own counts of strips.
"""

import numpy as np

from millplan_compartments.common.solver.workspace import Filling
from millplan_compartments.knapsack.solver.data import Knapsack
from millplan_compartments.knapsack.solver.tuning import TUNING
from millplan_contracts.compartments import KnapsackPlan
from millplan_optim.kernels import Ints
from millplan_optim.linear import Programme
from millplan_optim.search import Search


def solve_linear_model(
    knapsack: Knapsack, groups: Ints, base: float, search: Search[KnapsackPlan]
) -> None:
    """`groups` are those that a layout better than the best so far could use."""
    members = {group: np.flatnonzero(knapsack.group == group) for group in groups.tolist()}
    places = {group: _most_compartments(knapsack, group, members[group]) for group in members}
    if sum(places[group] * len(members[group]) for group in members) > TUNING.most_variables:
        return
    model = _Model(knapsack)
    for group, items in members.items():
        for place in range(places[group]):
            if search.deadline.passed:
                return
            model.add_compartment(group, items, follows=place > 0)
    known = (search.objective or 0.0) - base
    solution = model.programme.solve(search.deadline, search.target_gap / 2)
    if solution.found:
        layout = model.layout(np.rint(solution.values).astype(np.int64))
        if knapsack.fits(layout):
            search.offer(knapsack.plan(layout))
        knapsack.prove(max(known, -solution.bound * knapsack.scale), base, search)


def integer_programme(settings: str = "") -> Programme:
    # Widths are whole micrometres, which the default tolerance would blur.
    return Programme("SCIP", f"numerics/feastol = 1e-9\n{settings}")


def _most_compartments(knapsack: Knapsack, group: int, items: Ints) -> int:
    low, trim = knapsack.groups.low[group], knapsack.groups.trim[group]
    narrowest = max(low, knapsack.width[items].min())
    in_all = knapsack.width[items] @ knapsack.limits[items]
    most = min(knapsack.room // (narrowest + trim), in_all // narrowest)
    return int(min(most, knapsack.limits[items].sum(), knapsack.max_compartments))


class _Model:
    def __init__(self, knapsack: Knapsack) -> None:
        self._knapsack, self.programme = knapsack, integer_programme()
        self._unit = knapsack.unit
        self._room = self.programme.add_row(high=knapsack.room // self._unit)
        self._knives = self.programme.add_row(high=knapsack.max_compartments)
        self._counts = [self.programme.add_row(high=limit) for limit in knapsack.limits]
        self._compartments: list[dict[int, int]] = []

    def add_compartment(self, group: int, items: Ints, follows: bool) -> None:
        """One that `follows` is no wider than the one before, which rules out mere reorderings."""
        knapsack, programme, unit = self._knapsack, self.programme, self._unit
        low, high, trim, max_items, max_widths, _ = (
            int(column[group]) for column in knapsack.groups
        )
        high = min(high, knapsack.room - trim)
        terms = {self._room: trim // unit, self._knives: 1}
        used = programme.add_column(
            knapsack.costs[group] / knapsack.scale, terms, high=1, integer=True
        )
        columns = {}
        for item in items.tolist():
            terms = {self._room: knapsack.width[item] // unit, self._counts[item]: 1}
            most = min(knapsack.limits[item], high // knapsack.width[item])
            value = knapsack.values[item] / knapsack.scale
            columns[item] = programme.add_column(-value, terms, 0, most, True)
        width = self._width(columns, 1)
        programme.add_row([*width, (used, -(high // unit))], high=0)
        programme.add_row([*width, (used, -max(1, low) // unit)], low=0)
        if max_items < high // knapsack.width[items].min():
            programme.add_row(
                [*((each, 1) for each in columns.values()), (used, -max_items)], high=0
            )
        if max_widths < len(items):
            self._limit_widths(list(columns.values()), high // knapsack.width[items], max_widths)
        if follows:
            programme.add_row([*width, *self._width(self._compartments[-1], -1)], high=0)
        self._compartments.append(columns)

    def layout(self, values: Ints) -> list[Filling]:
        compartments = (
            tuple((item, int(values[column])) for item, column in columns.items() if values[column])
            for columns in self._compartments
        )
        return [filling for filling in compartments if filling]

    def _limit_widths(self, columns: list[int], most_strips: Ints, max_widths: int) -> None:
        widths = self.programme.add_row(high=max_widths)
        for column, most in zip(columns, most_strips.tolist(), strict=True):
            present = self.programme.add_column(0.0, {widths: 1}, high=1, integer=True)
            self.programme.add_row({column: 1, present: -most}, high=0)

    def _width(self, columns: dict[int, int], sign: int) -> list[tuple[int, float]]:
        widths = self._knapsack.width // self._unit
        return [(column, sign * float(widths[item])) for item, column in columns.items()]
