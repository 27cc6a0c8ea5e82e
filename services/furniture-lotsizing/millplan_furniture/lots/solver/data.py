"""The plant as arrays, with what the pins leave of it. Periods count from 0 here."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from millplan_contracts.furniture import (
    BoardPattern,
    LotsPeriod,
    LotsPlan,
    LotsProblem,
    ProductLot,
)
from millplan_furniture.common.solver.data import NO_LIMIT, Material, Run, as_limit, materials_of
from millplan_furniture.common.solver.ordering import in_cutting_order
from millplan_furniture.common.solver.pins import without_pins
from millplan_furniture.common.solver.task import Costs
from millplan_furniture.lots.solver.estimates import estimates, unit_minutes
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.kernels import Floats, Ints

MINUTES_SLACK = 5e-7
"""Half of what `evaluate` allows, so that sums in another order cannot tip a plan over."""


@dataclass(frozen=True, eq=False)
class Draft:
    """Lots by product and period, and the runs that are not pinned by period and store."""

    lots: Ints
    runs: list[list[list[Run]]]

    def with_runs(self, period: int, store: int, runs: list[Run]) -> "Draft":
        changed = [list(by_store) for by_store in self.runs]
        changed[period][store] = runs
        return Draft(self.lots, changed)

    def minutes(self, period: int) -> float:
        return sum(run.minutes for runs in self.runs[period] for run in runs)


class Store:
    """One material's pieces and boards over the detailed periods."""

    def __init__(
        self, material: Material, problem: LotsProblem, pins: Sequence[Sequence[BoardPattern]]
    ) -> None:
        self.material = material
        self.costs = Costs.of(material, problem.board_cost_share, problem.waste_cost_share)
        pieces = [piece for piece in problem.pieces if piece.id in material.piece_index]
        limits = [NO_LIMIT if piece.max_stock is None else piece.max_stock for piece in pieces]
        self.max_stock = np.array(limits, dtype=np.int64)
        self.holding = np.array([piece.holding_cost for piece in pieces], dtype=np.float64)
        self.bill = np.zeros((len(problem.products), len(pieces)), dtype=np.int64)
        for row, product in zip(self.bill, problem.products, strict=True):
            for piece_id, count in product.pieces.items():
                if piece_id in material.piece_index:
                    row[material.piece_index[piece_id]] = count
        self.pinned = [material.runs_of(rows) for rows in pins]
        self.supply = np.array([material.output(runs) for runs in self.pinned])
        """What each period gets without further cutting: pinned output, and the opening stock."""
        self.supply[0] += [piece.initial_stock for piece in pieces]
        self.boards = material.stock() - sum(map(material.boards_cut, self.pinned))

    def used(self, lots: Ints) -> Ints:
        """Pieces by period."""
        return lots[:, : len(self.supply)].T @ self.bill

    def stocks(self, lots: Ints, runs: Sequence[Sequence[Run]]) -> Ints:
        """Pieces at each period's end, given the runs of each period."""
        cut = np.array([self.material.output(each) for each in runs])
        return np.cumsum(self.supply + cut - self.used(lots), axis=0)

    def least_minutes(self, board: int) -> tuple[float, float]:
        """For a cycle and for a setup, over all patterns of the board."""
        material, saw = self.material, self.material.saw
        times = [(p.cycle_minutes, p.setup_minutes) for p in material.own if p.board == board]
        if material.generate or not times:
            times.append((saw.cycle_minutes, saw.setup_minutes))
        return min(cycle for cycle, _ in times), min(setup for _, setup in times)

    def most_boards(self, board: int, minutes: float, times: tuple[float, float]) -> float:
        """What the stock and the saw's minutes allow, at these cycle and setup times."""
        cycle, setup = times
        in_stock = as_limit(self.boards[board])
        spare = minutes - setup + 2 * MINUTES_SLACK
        if spare < 0 or not cycle:
            return 0 if spare < 0 else in_stock
        return min(in_stock, spare // cycle * self.material.stacks[board])


class Plant:
    """`fixed_lots` holds every lot in place, as if all were pinned."""

    def __init__(
        self, problem: LotsProblem, pinned: LotsPlan, fixed_lots: Ints | None = None
    ) -> None:
        self.problem, self.products, self._pinned = problem, problem.products, pinned
        self.periods = problem.horizon_periods
        self.detailed = problem.detailed_periods if problem.saw else 0
        self._index = {product.id: index for index, product in enumerate(self.products)}
        self._pins = self._patterns_by_period(pinned)
        materials = materials_of(problem) if self.detailed else []
        self.stores = [Store(material, problem, self._pins) for material in materials]
        demand = [product.demand[: self.periods] for product in self.products]
        self.demand = np.array(demand, dtype=np.int64).reshape(-1, self.periods)
        self.opening = np.array([p.initial_stock for p in self.products], dtype=np.int64)
        self.fixed = self._lots_in(pinned, absent=-1) if fixed_lots is None else fixed_lots
        """Pinned lots, and −1 where a lot is free."""
        cost, self.estimated_minutes = estimates(problem)
        self.unit_costs = self._by_period(
            (p.unit_cost_by_period, p.unit_cost) for p in self.products
        )
        """By product and period, with the estimated cutting where that stands for patterns."""
        self.unit_costs[:, self.detailed :] += cost[:, None]
        self.setup_costs = self._by_period(
            (p.setup_cost_by_period, p.setup_cost) for p in self.products
        )
        self._read_machines()
        self._read_saw()

    @cached_property
    def least_made(self) -> Ints:
        """What pins and demand that cannot wait make of each product up to each period."""
        on_time = np.array([product.backlog_cost is None for product in self.products], dtype=bool)
        due = (self.demand.cumsum(axis=1) - self.opening[:, None]) * on_time[:, None]
        least: Ints = np.maximum(due, self.fixed.clip(0).cumsum(axis=1))
        return least

    def empty_draft(self, lots: Ints) -> Draft:
        return Draft(lots, [[[] for _ in self.stores] for _ in range(self.detailed)])

    def draft_of(self, plan: LotsPlan) -> Draft:
        rows = map(without_pins, self._pins, self._patterns_by_period(plan))
        runs = [[store.material.runs_of(free) for store in self.stores] for free in rows]
        return Draft(self._lots_in(plan, absent=0), runs)

    def plan_of(self, draft: Draft) -> LotsPlan:
        rows = [LotsPeriod(period=period + 1) for period in range(self.periods)]
        for pin in self._pinned.periods:
            row = rows[pin.period - 1]
            row.metadata = row.metadata if pin.metadata is None else pin.metadata
            row.lots += pin.lots
            row.patterns += pin.patterns
        for row, lots in zip(rows, draft.lots.T.tolist(), strict=True):
            listed = {lot.product_id for lot in row.lots}
            row.lots += [
                ProductLot(product_id=product.id, quantity=quantity)
                for product, quantity in zip(self.products, lots, strict=True)
                if quantity and product.id not in listed
            ]
        for row, by_store in zip(rows, draft.runs, strict=False):
            for store, runs in zip(self.stores, by_store, strict=True):
                row.patterns += map(store.material.row_of, sorted(runs, key=lambda r: -r.boards))
            row.patterns = in_cutting_order(
                self.problem, row.patterns, TUNING.ordering_steps // self.detailed
            )
        return LotsPlan(periods=rows)

    def overload(self, draft: Draft) -> Floats:
        """The saw's minutes beyond those that it has, in each detailed period."""
        minutes = np.array([draft.minutes(period) for period in range(self.detailed)])
        return np.maximum(0, minutes - self.saw_minutes[: self.detailed] - MINUTES_SLACK)

    def boards_left(self, draft: Draft, store: int) -> Ints:
        runs = (run for by_store in draft.runs for run in by_store[store])
        return self.stores[store].boards - self.stores[store].material.boards_cut(runs)

    def groups_in(self, lots: Ints) -> set[str | None]:
        """The groups of one period's lots that may not share it."""
        made = lots.nonzero()[0].tolist() if self.problem.one_group_per_period else []
        return {self.products[product].group for product in made}

    def _by_period(self, figures: Iterable[tuple[list[float] | None, float]]) -> Floats:
        rows = [(listed or [single] * self.periods)[: self.periods] for listed, single in figures]
        return np.array(rows, dtype=np.float64).reshape(-1, self.periods)

    def _read_machines(self) -> None:
        machines = self.problem.machines
        shape = len(self.products), len(machines)
        setups = [[p.machine_setup_minutes.get(m.id, 0.0) for m in machines] for p in self.products]
        minutes = ((machine.minutes_by_period, machine.minutes_per_period) for machine in machines)
        self.unit_minutes = unit_minutes(self.problem)
        self.setup_minutes = np.array(setups, dtype=np.float64).reshape(shape)
        self.machine_minutes = self._by_period(minutes)

    def _read_saw(self) -> None:
        saw = self.problem.saw
        minutes = (saw.minutes_by_period, saw.minutes_per_period) if saw else (None, math.inf)
        self.saw_minutes = self._by_period([minutes])[0]
        """What the pinned patterns leave."""
        self.pinned_cost = 0.0
        for store in self.stores:
            for period, runs in enumerate(store.pinned):
                self.saw_minutes[period] -= sum(run.minutes for run in runs)
                self.pinned_cost += sum(map(store.costs.of_run, runs))
        self.saw_minutes = np.maximum(self.saw_minutes, 0)

    def _patterns_by_period(self, plan: LotsPlan) -> list[list[BoardPattern]]:
        patterns: list[list[BoardPattern]] = [[] for _ in range(self.detailed)]
        for row in plan.periods:
            if row.period <= self.detailed:
                patterns[row.period - 1] += row.patterns
        return patterns

    def _lots_in(self, plan: LotsPlan, absent: int) -> Ints:
        lots = np.full(self.demand.shape, absent, dtype=np.int64)
        for row in plan.periods:
            for lot in row.lots:
                lots[self._index[lot.product_id], row.period - 1] = lot.quantity
        return lots
