"""What a draft costs, and how far it is from keeping the limits."""

from typing import NamedTuple

import numpy as np

from millplan_contracts.quantities import MAX_AMOUNT
from millplan_furniture.lots.solver.data import MINUTES_SLACK, Draft, Plant
from millplan_optim.incumbent import UNRANKED, Rank
from millplan_optim.kernels import Floats, Ints


class Excess(NamedTuple):
    """By how much a draft passes each limit, which a MIP's tolerances and the cutting may do."""

    products_short: Ints
    """By product and period."""
    machine_minutes: Floats
    """By machine and period."""
    saw_minutes: Floats
    pieces_short: list[Ints]
    """For each store, by period and piece."""
    pieces_over: list[Ints]
    boards: list[Ints]

    @property
    def total(self) -> float:
        return float(sum(np.sum(each) for field in self for each in field))


def rank(plant: Plant, draft: Draft) -> Rank:
    if not _well_formed(plant, draft):
        return UNRANKED
    cost = lots_cost(plant, draft.lots) + _saw_cost(plant, draft)
    return Rank(excess(plant, draft).total, cost, _ties(plant, draft))


def excess(plant: Plant, draft: Draft) -> Excess:
    lots, stocks = draft.lots, _piece_stocks(plant, draft)
    on_time = np.array([product.backlog_cost is None for product in plant.products], dtype=bool)
    loads = plant.unit_minutes.T @ lots + plant.setup_minutes.T @ (lots > 0)
    saw = np.maximum(plant.estimated_minutes @ lots - plant.saw_minutes - MINUTES_SLACK, 0)
    saw[: plant.detailed] = plant.overload(draft)
    return Excess(
        np.maximum(-product_stocks(plant, lots), 0) * on_time[:, None],
        np.maximum(loads - plant.machine_minutes - MINUTES_SLACK, 0),
        saw,
        [np.maximum(-each, 0) for each in stocks],
        [np.maximum(each - s.max_stock, 0) for each, s in zip(stocks, plant.stores, strict=True)],
        [np.maximum(-plant.boards_left(draft, index), 0) for index in range(len(stocks))],
    )


def _well_formed(plant: Plant, draft: Draft) -> bool:
    lots = draft.lots
    boards = (run.boards for by_store in draft.runs for runs in by_store for run in runs)
    return bool(
        (lots <= MAX_AMOUNT).all()
        and max(boards, default=0) <= MAX_AMOUNT
        and ((plant.fixed < 0) | (plant.fixed == lots)).all()
        and all(len(plant.groups_in(each)) <= 1 for each in lots.T)
    )


def _ties(plant: Plant, draft: Draft) -> tuple[float, ...]:
    """Less board area, a larger rest, fewer patterns, fewer cycles."""
    runs = [
        (run, store.material.board_areas[run.pattern.board] / 1e12)
        for by_store in draft.runs
        for store, each in zip(plant.stores, by_store, strict=True)
        for run in each
    ]
    area = sum(run.boards * m2 for run, m2 in runs)
    rest = max((run.pattern.rest * m2 for run, m2 in runs), default=0)
    return round(area, 6), -round(rest, 6), len(runs), sum(run.cycles for run, _ in runs)


def product_stocks(plant: Plant, lots: Ints) -> Ints:
    stocks: Ints = plant.opening[:, None] + np.cumsum(lots - plant.demand, axis=1)
    return stocks


def _piece_stocks(plant: Plant, draft: Draft) -> list[Ints]:
    return [
        store.stocks(draft.lots, [by_store[index] for by_store in draft.runs])
        for index, store in enumerate(plant.stores)
    ]


def lots_cost(plant: Plant, lots: Ints) -> float:
    total = float((plant.unit_costs * lots + plant.setup_costs * (lots > 0)).sum())
    for product, stocks in zip(plant.products, product_stocks(plant, lots), strict=True):
        held, target = np.maximum(stocks, 0), product.target_stock
        by_period = (
            product.below_min_cost * np.maximum(product.min_stock - held, 0)
            + product.below_max_cost * (target - np.clip(held, product.min_stock, target))
            + product.above_max_cost * np.maximum(held - target, 0)
            + product.holding_cost * held
            + (product.backlog_cost or 0) * (held - stocks)
        )
        total += float(by_period.sum())
    return total


def _saw_cost(plant: Plant, draft: Draft) -> float:
    total = plant.pinned_cost
    for index, stocks in enumerate(_piece_stocks(plant, draft)):
        store = plant.stores[index]
        total += float(np.maximum(stocks, 0).sum(axis=0) @ store.holding)
        total += sum(store.costs.of_run(run) for each in draft.runs for run in each[index])
    return total
