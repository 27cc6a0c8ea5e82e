"""Given patterns as whole boards, cycles and setups in an integer programme."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from millplan_furniture.common.solver.data import Pattern, Run
from millplan_furniture.common.solver.task import Costs
from millplan_optim.linear import Programme, Solution


class RunColumns(NamedTuple):
    """The columns of one pattern. Cycles and the setup have none where nothing counts them."""

    pattern: Pattern
    boards: int
    cycles: int | None
    setup: int | None


def add_pattern(
    mip: Programme,
    costs: Costs,
    pattern: Pattern,
    most: int,
    terms: Mapping[int, float],
    saw_row: int | None = None,
) -> RunColumns:
    """Adds up to `most` boards, each with `terms`. Saw minutes go to `saw_row`."""
    saw, stack = costs.material.saw, pattern.stack
    boards = mip.add_column(costs.per_board(pattern), terms, high=most, integer=True)
    most_cycles = -(-most // stack)
    cycles = setup = None
    minutes = {saw_row: pattern.cycle_minutes} if saw_row is not None else {}
    if saw.cycle_cost or saw.full_stacks or any(minutes.values()):
        cycles = mip.add_column(saw.cycle_cost, minutes, high=most_cycles, integer=True)
        mip.add_row({boards: 1, cycles: -min(stack, most)}, high=0)
        if saw.full_stacks:
            mip.add_row({boards: 1, cycles: 1 - stack}, low=0)
    minutes = {saw_row: pattern.setup_minutes} if saw_row is not None else {}
    if saw.setup_cost or any(minutes.values()):
        setup = mip.add_column(saw.setup_cost, minutes, high=1, integer=True)
        mip.add_row({boards: 1, setup: -most}, high=0)
        if cycles is not None:
            mip.add_row({cycles: 1, setup: -most_cycles}, high=0)
            mip.add_row({cycles: 1, setup: -1}, low=0)
    return RunColumns(pattern, boards, cycles, setup)


def distinct(patterns: Iterable[Pattern]) -> list[Pattern]:
    found: dict[object, Pattern] = {}
    for pattern in patterns:
        found.setdefault(pattern.key, pattern)
    return list(found.values())


def hint_of(columns: Iterable[RunColumns], runs: Iterable[Run]) -> dict[int, float]:
    boards: dict[object, int] = {}
    for run in runs:
        boards[run.pattern.key] = boards.get(run.pattern.key, 0) + run.boards
    hint: dict[int, float] = {}
    for each in columns:
        run = Run(each.pattern, boards.get(each.pattern.key, 0))
        values = (each.boards, run.boards), (each.cycles, run.cycles), (each.setup, run.boards > 0)
        hint |= {column: value for column, value in values if column is not None}
    return hint


def runs_in(columns: Iterable[RunColumns], solution: Solution) -> list[Run]:
    runs = (Run(each.pattern, round(solution.values[each.boards])) for each in columns)
    return [run for run in runs if run.boards > 0]
