"""Fills one coil: branch and bound on the tables of COMPEX, then linear models if need be."""

import numpy as np

from millplan_compartments.common.solver.layouts import NOISE, best_layout, ranked
from millplan_compartments.common.solver.mill import fillings
from millplan_compartments.common.solver.tables import tabulate
from millplan_compartments.knapsack.solver.columns import solve_by_columns
from millplan_compartments.knapsack.solver.data import Knapsack
from millplan_compartments.knapsack.solver.exact import solve_linear_model
from millplan_compartments.knapsack.solver.heuristics import paper_layouts, repeated_best
from millplan_contracts.compartments import (
    CompartmentGroup,
    KnapsackItem,
    KnapsackPlan,
    KnapsackProblem,
)
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search

_STEPS = (20_000, 1_000_000, 8_000_000)
"""Each search is given more, up to what ends within a fraction of a second."""


def solve(problem: KnapsackProblem, pinned: KnapsackPlan, search: Search[KnapsackPlan]) -> None:
    base = search.offer(pinned) or 0.0
    knapsack = Knapsack.of(problem, pinned)
    if len(knapsack.rows) == 0:
        search.prove(base)
        return
    mill = knapsack.mill()
    data = knapsack.values, knapsack.limits, knapsack.costs, knapsack.room
    shapes, bounds = tabulate(mill, *data)

    def prove(bound: float) -> None:
        knapsack.prove(bound * (1 + 2 * NOISE), base, search)

    prove(bounds.max(initial=0.0))
    if search.method == "heuristic":
        for layout in paper_layouts(knapsack, mill, search.deadline):
            search.offer(knapsack.plan(layout))
        return
    for steps in _STEPS:
        floor = (search.objective or 0.0) - base
        shapes, bounds = ranked(shapes, bounds, floor)
        rows, ceiling = best_layout(mill, shapes, bounds, *data, floor, steps)
        if rows:
            search.offer(knapsack.plan(fillings(mill.layout[:rows], np.arange(len(mill.width)))))
        prove(ceiling)
        if ceiling <= (search.objective or 0.0) - base + NOISE * ceiling or search.deadline.passed:
            return
        if steps == _STEPS[0]:
            greedy = repeated_best(knapsack, mill, search.deadline.stage(share=0.3))
            search.offer(knapsack.plan(greedy))
            shapes, bounds = tabulate(mill, *data)
    solve_by_columns(knapsack, base, search)
    solve_linear_model(knapsack, np.unique(shapes[:, 0]), base, search)


def warm() -> None:
    problem = KnapsackProblem(
        width_mm=10,
        groups=[CompartmentGroup(id="G", min_width_mm=2, max_width_mm=6)],
        items=[KnapsackItem(id="I", group="G", width_mm=2, value=1)],
    )
    knapsack = Knapsack.of(problem, KnapsackPlan())
    list(paper_layouts(knapsack, knapsack.mill(), Deadline()))
