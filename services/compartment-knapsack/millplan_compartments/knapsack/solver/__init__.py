"""Fills one coil: branch and bound on the tables of COMPEX, then linear models if need be."""

import numpy as np

from millplan_compartments.common.solver.layouts import NOISE, best_layout, ranked
from millplan_compartments.common.solver.tables import tabulate
from millplan_compartments.common.solver.workspace import fillings
from millplan_compartments.knapsack.solver.columns import solve_by_columns
from millplan_compartments.knapsack.solver.data import Knapsack
from millplan_compartments.knapsack.solver.exact import solve_linear_model
from millplan_compartments.knapsack.solver.heuristics import paper_layouts, repeated_best
from millplan_compartments.knapsack.solver.tuning import TUNING
from millplan_contracts.compartments import (
    CompartmentGroup,
    KnapsackItem,
    KnapsackPlan,
    KnapsackProblem,
)
from millplan_optim.deadline import Deadline
from millplan_optim.search import Search


def solve(problem: KnapsackProblem, pinned: KnapsackPlan, search: Search[KnapsackPlan]) -> None:
    with search.stage("tables"):
        base = search.offer(pinned) or 0.0
        knapsack = Knapsack.of(problem, pinned)
        if len(knapsack.rows) == 0:
            search.prove(base)
            return
        work = knapsack.workspace()
        data = knapsack.values, knapsack.limits, knapsack.costs, knapsack.room
        shapes, bounds = tabulate(work, *data)
        knapsack.prove(bounds.max(initial=0.0) * (1 + 2 * NOISE), base, search)
    if search.method == "heuristic":
        with search.stage("heuristic") as deadline:
            for layout in paper_layouts(knapsack, work, deadline):
                search.offer(knapsack.plan(layout))
        return
    for steps in TUNING.steps:
        with search.stage("branch and bound"):
            threshold = (search.objective or 0.0) - base
            shapes, bounds = ranked(shapes, bounds, threshold)
            rows, ceiling = best_layout(work, shapes, bounds, *data, threshold, steps)
            if rows:
                search.offer(knapsack.plan(fillings(work.layout[:rows], np.arange(len(work.size)))))
            knapsack.prove(ceiling * (1 + 2 * NOISE), base, search)
        if ceiling <= (search.objective or 0.0) - base + NOISE * ceiling or search.deadline.passed:
            return
        if steps == TUNING.steps[0]:
            with search.stage("greedy", TUNING.greedy_share) as deadline:
                search.offer(knapsack.plan(repeated_best(knapsack, work, deadline)))
            shapes, bounds = tabulate(work, *data)
    with search.stage("column generation"):
        solve_by_columns(knapsack, base, search)
    with search.stage("linear model"):
        solve_linear_model(knapsack, np.unique(shapes[:, 0]), base, search)


def warm() -> None:
    problem = KnapsackProblem(
        width_mm=10,
        groups=[CompartmentGroup(id="G", min_width_mm=2, max_width_mm=6)],
        items=[KnapsackItem(id="I", group="G", width_mm=2, value=1)],
    )
    knapsack = Knapsack.of(problem, KnapsackPlan())
    list(paper_layouts(knapsack, knapsack.workspace(), Deadline()))
