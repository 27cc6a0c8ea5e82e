"""The best plan of one material from given patterns."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from millplan_furniture.common.solver.data import NO_LIMIT, Pattern, Run, as_limit
from millplan_furniture.common.solver.enumeration import all_patterns
from millplan_furniture.common.solver.pool import (
    RunColumns,
    add_pattern,
    distinct,
    hint_of,
    runs_in,
)
from millplan_furniture.common.solver.task import Task
from millplan_furniture.cutting.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.linear import Programme


def complete_pool(task: Task) -> list[Pattern] | None:
    """Patterns among which a best plan is sure to be, if they are few enough.

    A piece beyond the need can be left off a pattern, unless that would split a group.
    """
    limits = task.need if task.material.saw.max_groups is None else task.room
    pool = all_patterns(task.material, limits, task.room > NO_LIMIT / 2)
    return (
        pool if pool is None or len(pool) <= TUNING.most_patterns + len(task.material.own) else None
    )


def best_of(
    task: Task, patterns: Iterable[Pattern], start: Sequence[Run], deadline: Deadline
) -> tuple[list[Run] | None, float]:
    """The best runs found, and a bound on all plans of these patterns."""
    mip, columns = _model(task, [*(run.pattern for run in start), *patterns])
    if start:
        mip.hint(hint_of(columns, start))
    solution = mip.solve(deadline)
    runs = runs_in(columns, solution) if solution.found else None
    return runs if runs is not None and task.met_by(runs) else None, solution.bound


def best_runs(task: Task, runs: Sequence[Run], deadline: Deadline) -> list[Run]:
    """Set packing: runs without a piece in common that save most against cutting by area."""
    mip, material, costs = Programme("SCIP"), task.material, task.costs
    for _ in task.need:
        mip.add_row(high=1)
    for run in runs:
        held = run.pattern.counts.nonzero()[0].tolist()
        boards = run.boards * material.fill(run.pattern) * (1 + TUNING.unmatched_waste)
        otherwise = boards * costs.gross[run.pattern.board] + len(held) * costs.setup / 2
        mip.add_column(costs.of_run(run) - otherwise, dict.fromkeys(held, 1), high=1, integer=True)
    solution = mip.solve(deadline) if runs else None
    return [
        run for run, x in zip(runs, solution.values if solution else (), strict=False) if x > 0.5
    ]


def nearest_miss(
    task: Task, patterns: Iterable[Pattern], deadline: Deadline
) -> tuple[list[Run] | None, bool]:
    """Where no plan exists: runs that give the need, and whether none pass the limits by less.

    More boards are tried first, as they are easier to come by than room for surplus.
    """
    unlimited = replace(
        task, room=np.full_like(task.room, NO_LIMIT), stock=np.full_like(task.stock, NO_LIMIT)
    )
    for surplus_too in (False, True):
        mip, columns = _model(task, patterns, unlimited)
        mip.clear_costs()
        pieces = len(task.need)
        for row in range(0 if surplus_too else pieces, pieces + len(task.stock)):
            mip.add_column(1, {row: -1})
        if (solution := mip.solve(deadline)).found:
            return runs_in(columns, solution), solution.outcome == "optimal"
    return None, False


def _model(
    task: Task, patterns: Iterable[Pattern], widest: Task | None = None
) -> tuple[Programme, list[RunColumns]]:
    """Rows are the pieces, then the boards. `widest` caps each pattern in the task's place."""
    mip, columns = Programme("SCIP"), []
    for need, room in zip(task.need.tolist(), task.room.tolist(), strict=True):
        mip.add_row(low=need, high=as_limit(room))
    for stock in task.stock.tolist():
        mip.add_row(high=as_limit(stock))
    for piece in (task.need > task.required).nonzero()[0].tolist():
        mip.add_column(task.uncut[piece], {piece: 1}, high=task.need[piece])
    for pattern in distinct(patterns):
        if most := (widest or task).most_boards(pattern):
            terms = {int(piece): pattern.counts[piece] for piece in pattern.counts.nonzero()[0]}
            terms[len(task.need) + pattern.board] = 1
            columns.append(add_pattern(mip, task.costs, pattern, most, terms))
    if task.material.saw.setup_cost:
        for piece in task.required.nonzero()[0].tolist():
            holders = (each.setup for each in columns if each.pattern.counts[piece])
            mip.add_row({setup: 1 for setup in holders if setup is not None}, low=1)
    return mip, columns
