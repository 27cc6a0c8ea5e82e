"""Cuts the pieces for given lots. Materials share only the saw, so they go side by side."""

import random
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from millplan_furniture.common.solver.data import Run
from millplan_furniture.common.solver.improvement import Annealer
from millplan_furniture.common.solver.master import Master
from millplan_furniture.common.solver.packing import Packer, can_pack
from millplan_furniture.common.solver.task import Task
from millplan_furniture.lots.solver.data import Draft, Plant
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats, Ints
from millplan_optim.search import side_by_side


class Assignment(NamedTuple):
    """What one call is to cut."""

    draft: Draft
    """The lots, and the runs that stay."""
    like: Draft
    """Runs to start from."""
    periods: Sequence[int]
    carried: list[Ints] | None
    """Each store's least closing stocks. Without them, no later stock may fall below 0."""


class Cutter:
    """Its prices say what a saw minute and a left-over piece are worth in each period."""

    def __init__(self, plant: Plant, rng: random.Random, threads: int, deadline: Deadline) -> None:
        self._plant, self._threads, self._deadline = plant, threads, deadline
        self._rngs = [random.Random(rng.random()) for _ in plant.stores]
        self._prices: dict[tuple[int, bytes], Floats] = {}
        self.minute_prices = np.zeros(plant.detailed)
        self.surplus_prices = [np.tile(-s.holding, (plant.detailed, 1)) for s in plant.stores]

    def cut(self, lots: Ints, carried: list[Ints], like: Draft | None, seconds: float) -> Draft:
        """Pieces that cannot be cut are left out. With no `seconds`, the first runs found stay."""
        draft = self._plant.empty_draft(lots)
        return self._fill(
            Assignment(draft, like or draft, range(len(draft.runs)), carried), seconds
        )

    def recut(self, draft: Draft, periods: Sequence[int], seconds: float) -> Draft:
        """Improves the runs of some periods, while the lots stay."""
        return self._fill(Assignment(draft, draft, periods, None), seconds)

    def _fill(self, assignment: Assignment, seconds: float) -> Draft:
        stores, draft = self._plant.stores, assignment.draft
        kinds = [np.count_nonzero(store.used(draft.lots), axis=1) for store in stores]
        efforts = [(0.1 + each[list(assignment.periods)]) ** 1.5 for each in kinds]
        total = sum(effort.sum() for effort in efforts)
        turns = sorted(range(len(stores)), key=lambda index: -efforts[index].sum())
        jobs = []
        for index in turns:
            scale = min(self._threads / total, 1 / efforts[index].sum())
            jobs.append(
                partial(self._fill_store, assignment, index, seconds * scale * efforts[index])
            )
        filled = side_by_side(jobs, self._threads, self._deadline)
        for index, each in zip(turns, filled, strict=True):
            for period in assignment.periods:
                draft = draft.with_runs(period, index, each.runs[period][index])
        return draft

    def _fill_store(self, assignment: Assignment, index: int, seconds: Floats) -> Draft:
        draft = assignment.draft
        for period, allowed in zip(assignment.periods, seconds.tolist(), strict=True):
            closing = assignment.carried[index][period] if assignment.carried else None
            task = self._task(draft, period, index, closing)
            start, stage = assignment.like.runs[period][index], self._deadline.stage(allowed)
            runs = self._runs(index, task, start, stage) if task.need.any() else []
            draft = draft.with_runs(period, index, runs)
        return draft

    def _task(self, draft: Draft, period: int, index: int, closing: Ints | None) -> Task:
        plant, store = self._plant, self._plant.stores[index]
        others = draft.with_runs(period, index, [])
        stocks = store.stocks(draft.lots, [by_store[index] for by_store in others.runs])[period:]
        room = np.maximum(store.max_stock - stocks.max(axis=0), 0)
        if closing is not None and store.material.saw.full_stacks:
            # Full stacks hit no exact count, so the closing stock needs a stack's play.
            play = max(store.material.stacks, default=1) - 1
            closing = np.minimum(closing, np.maximum(store.max_stock - play, 0))
        need = -stocks.min(axis=0) if closing is None else closing - stocks[0]
        return Task(
            replace(store.costs, minute=float(self.minute_prices[period])),
            need=np.clip(need, 0, room) * store.material.holds.any(axis=0),
            room=room,
            stock=plant.boards_left(others, index),
            holding=-self.surplus_prices[index][period],
            uncut=np.full(len(room), np.inf),
        )

    def _runs(self, index: int, task: Task, start: list[Run], stage: Deadline) -> list[Run]:
        annealer, kinds = Annealer(task, self._rngs[index]), int(np.count_nonzero(task.need))
        if not stage.passed and (prices := self._piece_prices(index, task, stage)) is not None:
            annealer.builder.use_prices(prices * task.costs.gross.max())
        annealer.consider(annealer.mend(start, self._deadline))
        if annealer.best is None or (start and not task.met_by(start)):
            annealer.consider(annealer.mend([], self._deadline))
        if task.one_off and can_pack(task):
            self._pack(annealer, Packer(task, self._rngs[index]), stage.stage(share=0.7))
        annealer.anneal(annealer.best, TUNING.steps_per_piece * kinds, stage.stage(share=0.4))
        annealer.explore(TUNING.dives_per_piece * kinds, stage)
        return annealer.best or []

    def _pack(self, annealer: Annealer, packer: Packer, deadline: Deadline) -> None:
        """Pieces that are needed only a few times are packed board by board."""
        runs: list[Run] | None = packer.shelves()
        while runs is not None:
            if annealer.task.met_by(runs):
                annealer.consider(runs)
            runs = packer.squeeze(runs, deadline)

    def _piece_prices(self, index: int, task: Task, stage: Deadline) -> Floats | None:
        """In boards. They change little with the quantities, so each set of pieces has one list."""
        key = index, (task.need > 0).tobytes()
        if key not in self._prices:
            master = Master(task, task.material.own, self._rngs[index])
            pricing = self._deadline.stage(max(TUNING.pricing_seconds, stage.seconds_left / 2))
            if (solution := master.optimise(pricing)) is not None:
                prices = master.duals(solution)[0]
                # An LP that was cut short may still price a piece by the penalty for leaving it.
                if not pricing.passed or prices.max() <= 1:
                    self._prices[key] = prices
        return self._prices.get(key)
