"""Lots and given patterns in one integer programme. With every pattern in it, it is exact."""

from collections.abc import Sequence

import numpy as np

from millplan_furniture.common.solver.data import NO_LIMIT, Pattern, Run
from millplan_furniture.common.solver.enumeration import all_patterns
from millplan_furniture.common.solver.pool import (
    RunColumns,
    add_pattern,
    distinct,
    hint_of,
    runs_in,
)
from millplan_furniture.lots.solver.data import Draft, Plant
from millplan_furniture.lots.solver.model import LotModel, check_time
from millplan_furniture.lots.solver.steps import solve_setups_first
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats

Pools = list[list[list[Pattern]]]
"""Patterns by period and store."""


def complete_pools(plant: Plant, most: Floats, deadline: Deadline) -> Pools | None:
    """Patterns among which a best plan is sure to be, if they are few enough."""
    pools, columns = [], 0
    for store in plant.stores:
        check_time(deadline)
        used = np.minimum(most[:, : plant.detailed], NO_LIMIT).T @ store.bill
        room = store.max_stock + used.max(axis=0)
        limits = np.minimum(room, NO_LIMIT).astype(np.int64)
        welcome = (store.max_stock == NO_LIMIT) & (store.holding == 0)
        if (pool := all_patterns(store.material, limits, welcome)) is None:
            return None
        columns += plant.detailed * (len(pool) - len(store.material.own))
        if columns > TUNING.most_columns:
            return None
        pools.append(pool)
    return [pools] * plant.detailed


def pools_of(draft: Draft) -> Pools:
    return [[[run.pattern for run in runs] for runs in by_store] for by_store in draft.runs]


class PoolModel:
    """Adds patterns to a model. With `elastic`, no limit is built into their columns."""

    def __init__(self, model: LotModel, pools: Pools, elastic: bool = False) -> None:
        self.model, self._elastic = model, elastic
        self._columns = [
            [self._add_pool(period, store, pool) for store, pool in enumerate(by_store)]
            for period, by_store in enumerate(pools)
        ]

    def start_from(self, draft: Draft) -> None:
        hint = self.model.hint_of(draft.lots)
        for period, by_store in enumerate(draft.runs):
            hint |= self._hint(period, by_store)
        self.model.mip.hint(hint)

    def keep_runs(self, draft: Draft, period: int) -> None:
        for column, value in self._hint(period, draft.runs[period]).items():
            self.model.mip.set_column_limits(column, value, value)

    def solve(self, deadline: Deadline, gap: float, in_steps: bool) -> tuple[Draft | None, float]:
        """The best draft found, and a bound on all plans of these patterns."""
        mip = self.model.mip
        solution = solve_setups_first(mip, deadline, gap) if in_steps else mip.solve(deadline, gap)
        if not solution.found:
            return None, solution.bound
        runs = [[runs_in(columns, solution) for columns in each] for each in self._columns]
        return Draft(self.model.lots_in(solution), runs), solution.bound

    def _hint(self, period: int, by_store: Sequence[Sequence[Run]]) -> dict[int, float]:
        hint: dict[int, float] = {}
        for columns, runs in zip(self._columns[period], by_store, strict=True):
            hint |= hint_of(columns, runs)
        return hint

    def _add_pool(self, period: int, index: int, pool: list[Pattern]) -> list[RunColumns]:
        model, plant, store = self.model, self.model.plant, self.model.plant.stores[index]
        used = model.most[:, period : plant.detailed].T @ store.bill
        wanted, room = used.sum(axis=0), store.max_stock + used[0]
        rows, columns = model.piece_rows[index][period], []
        for pattern in distinct(pool):
            check_time(model.deadline)
            held = pattern.counts.nonzero()[0]
            counts, stack = pattern.counts[held], pattern.stack
            # No board costs less than nothing, so none is cut for surplus alone.
            most: float = store.material.at_least(int(np.ceil(wanted[held] / counts).max()), stack)
            if not self._elastic:
                times = pattern.cycle_minutes, pattern.setup_minutes
                by_saw = store.most_boards(pattern.board, plant.saw_minutes[period], times)
                most = min(most, by_saw, (room[held] // counts).min())
            if boards := store.material.at_most(int(most), stack):
                terms = {rows[piece]: count for piece, count in zip(held, counts, strict=True)}
                terms[model.board_rows[index][pattern.board]] = 1
                saw_row = model.saw_rows[period]
                columns.append(add_pattern(model.mip, store.costs, pattern, boards, terms, saw_row))
        return columns
