"""Cuts the pieces for given lots, one period and material at a time."""

import random
from dataclasses import replace

import numpy as np

from millplan_furniture.common.solver.data import Run
from millplan_furniture.common.solver.improvement import Annealer
from millplan_furniture.common.solver.master import Master
from millplan_furniture.common.solver.task import Task
from millplan_furniture.lots.solver.data import Draft, Plant
from millplan_furniture.lots.solver.proposal import Proposal
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints


class Cutter:
    """`minute_prices` says what a minute of the saw is worth in each period."""

    def __init__(self, plant: Plant, rng: random.Random, deadline: Deadline) -> None:
        self._plant, self._rng, self._deadline = plant, rng, deadline
        self.minute_prices = np.zeros(plant.detailed)
        self._prices: dict[tuple[int, bytes], Floats | None] = {}

    def cut(self, proposal: Proposal, like: Draft | None, steps: int, stage: Deadline) -> Draft:
        """Starts from the runs of `like`. Pieces that cannot be cut are left out."""
        draft = self._plant.empty_draft(proposal.lots)
        for period in range(self._plant.detailed):
            turn = stage.stage(share=1 / (self._plant.detailed - period))
            floors = [carried[period] for carried in proposal.carried]
            draft = self._cut_period(draft, period, like or draft, floors, steps, turn)
        return draft

    def recut(self, draft: Draft, period: int, steps: int, stage: Deadline) -> Draft:
        """Improves one period's runs, while the lots and the other periods stay."""
        return self._cut_period(draft, period, draft, None, steps, stage)

    def _cut_period(
        self,
        draft: Draft,
        period: int,
        like: Draft,
        floors: list[Ints] | None,
        steps: int,
        stage: Deadline,
    ) -> Draft:
        stores = range(len(self._plant.stores))
        tasks = [self._task(draft, period, s, floors[s] if floors else None) for s in stores]
        sizes = [np.count_nonzero(task.need) for task in tasks]
        for index, task in enumerate(tasks):
            runs: list[Run] = []
            if sizes[index] and task.material.holds.any():
                turn = stage.stage(share=float(sizes[index] / sum(sizes[index:])))
                runs = self._runs(index, task, like.runs[period][index], steps * sizes[index], turn)
            draft = draft.with_runs(period, index, runs)
        return draft

    def _task(self, draft: Draft, period: int, index: int, floor: Ints | None) -> Task:
        """Without a `floor` for this period's closing stock, no later stock may fall below 0."""
        plant, store = self._plant, self._plant.stores[index]
        others = draft.with_runs(period, index, [])
        stocks = store.stocks(draft.lots, [by_store[index] for by_store in others.runs])[period:]
        room = np.maximum(store.max_stock - stocks.max(axis=0), 0)
        need = -stocks.min(axis=0) if floor is None else floor - stocks[0]
        return Task(
            replace(store.costs, minute=float(self.minute_prices[period])),
            need=np.clip(need, 0, room) * store.material.holds.any(axis=0),
            room=room,
            stock=plant.boards_left(others, index),
            holding=store.holding * len(stocks),
        )

    def _runs(
        self, index: int, task: Task, start: list[Run], steps: int, stage: Deadline
    ) -> list[Run]:
        annealer = Annealer(task, self._rng)
        if steps and (prices := self._piece_prices(index, task, start, stage)) is not None:
            annealer.builder.use_prices(prices * task.costs.gross.max())
        annealer.consider(annealer.mend(start, self._deadline))
        if annealer.best is None or (steps and start):
            annealer.consider(annealer.mend([], self._deadline))
        annealer.anneal(annealer.best, steps, stage)
        return annealer.best or []

    def _piece_prices(
        self, index: int, task: Task, start: list[Run], stage: Deadline
    ) -> Floats | None:
        """In boards. They change little with the quantities, so each set of pieces has one list."""
        key = index, (task.need > 0).tobytes()
        if key not in self._prices:
            master = Master(task, [run.pattern for run in start] + task.material.own, self._rng)
            solved = master.optimise(stage.stage(share=0.4)) is not None
            self._prices[key] = (
                master.prices / master.scale if solved and master.prices is not None else None
            )
        return self._prices[key]
