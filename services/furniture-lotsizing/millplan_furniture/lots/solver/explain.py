"""Says why there is no plan, by what a plan that passes the limits would need."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from millplan_contracts.furniture import Board, FurnitureMachine, ScheduledSaw, minutes_in
from millplan_contracts.results import Finding, finding
from millplan_furniture.common.solver.data import NO_LIMIT
from millplan_furniture.lots.solver.data import Draft, Plant
from millplan_furniture.lots.solver.model import LotModel
from millplan_furniture.lots.solver.ranking import excess
from millplan_optim.deadline import Deadline

_SOME = 1e-6
_ESTIMATE_GAP = 0.001
_UNIT_IN_MINUTES = 1000
"""What a missing unit weighs against a minute or a board, so that those give way first."""

Slack = tuple[int, float, Callable[[float], Finding]]
"""A row, the sign of a slack in it, and what so much slack means."""


def explain(model: LotModel, deadline: Deadline, patterns: bool) -> list[Finding]:
    """Takes an elastic model, with all `patterns` or none, of a book that has no plan.

    Returns nothing if the model turns out to have a solution within all limits.
    """
    model.mip.clear_costs()
    exact = patterns or not model.plant.stores
    slacks: dict[int, Callable[[float], Finding]] = {}
    for cost, rows in ((1, _capacities(model)), (_UNIT_IN_MINUTES, _stocks(model))):
        slacks |= {model.mip.add_column(cost, {row: sign}): say for row, sign, say in rows}
        solution = model.mip.solve(deadline, 0 if exact else _ESTIMATE_GAP)
        if solution.found:
            which = _which(model.plant, exact, solution.outcome == "optimal")
            amounts = ((say, solution.values[column]) for column, say in slacks.items())
            return [_after(f"No plan exists. {which}", say(n)) for say, n in amounts if n > _SOME]
    names = [product.id for product in model.plant.products]
    return [finding("no_combination", "No lots and patterns keep all the limits", *names)]


def misses(plant: Plant, draft: Draft) -> list[Finding]:
    """What the best draft of a search lacks, where time ran out without a plan or a proof."""
    opening = "No plan was found in time. In the best attempt,"
    return [_after(opening, each) for each in _misses(plant, draft)]


def _misses(plant: Plant, draft: Draft) -> Iterator[Finding]:
    over, problem = excess(plant, draft), plant.problem
    for product, short in zip(plant.products, over.products_short, strict=True):
        if short.any():
            yield _product_short(product.id, int(short.argmax()) + 1, short.max())
    loads = zip(
        [*problem.machines, problem.saw], [*over.machine_minutes, over.saw_minutes], strict=True
    )
    for resource, minutes in loads:
        for period in minutes.nonzero()[0].tolist():
            if resource is not None:
                made = [plant.products[index].id for index in draft.lots[:, period].nonzero()[0]]
                load = _overloaded(resource, period + 1, minutes[period])
                yield finding(load.code, f"{load.message}, to make {', '.join(made)}", *made)
    for index, store in enumerate(plant.stores):
        for say, table in ((_piece_short, over.pieces_short), (_piece_over, over.pieces_over)):
            for piece, amounts in zip(store.material.pieces, table[index].T, strict=True):
                if amounts.any():
                    yield say(piece.id, int(amounts.argmax()) + 1, amounts.max())
        for board, lacking in zip(store.material.boards, over.boards[index], strict=True):
            if lacking:
                yield _boards_short(board, lacking)


def _which(plant: Plant, exact: bool, optimal: bool) -> str:
    """Lots are capped by what is useful, but a larger one might use up pieces that lack room."""
    if not exact:
        return "By an estimate without patterns,"
    capped = any(np.any(store.max_stock < NO_LIMIT) for store in plant.stores)
    return "In the nearest," if optimal and not capped else "In one that passes the limits,"


def _capacities(model: LotModel) -> Iterator[Slack]:
    problem = model.plant.problem
    for machine, rows in zip(problem.machines, model.machine_rows, strict=True):
        for period, row in enumerate(rows, 1):
            yield row, -1, partial(_overloaded, machine, period)
    for period, row in enumerate(model.saw_rows, 1):
        if problem.saw is not None:
            yield row, -1, partial(_overloaded, problem.saw, period)
    for store, rows in zip(model.plant.stores, model.board_rows, strict=True):
        for board, row in zip(store.material.boards, rows, strict=True):
            if board.available is not None:
                yield row, -1, partial(_boards_short, board)


def _stocks(model: LotModel) -> Iterator[Slack]:
    for product, rows in zip(model.plant.products, model.balance_rows, strict=True):
        for period, row in enumerate(rows, 1):
            yield row, 1, partial(_product_short, product.id, period)
    for store, by_period in zip(model.plant.stores, model.piece_rows, strict=True):
        for period, rows in enumerate(by_period, 1):
            for piece, row in zip(store.material.pieces, rows, strict=True):
                yield row, 1, partial(_piece_short, piece.id, period)
                yield row, -1, partial(_piece_over, piece.id, period)


def _overloaded(resource: FurnitureMachine | ScheduledSaw, period: int, more: float) -> Finding:
    has = minutes_in(resource, period)
    needs = f"needs {_figure(has + more)} minutes in period {period}, and has {has:.10g}"
    if isinstance(resource, ScheduledSaw):
        return finding("saw_overloaded", f"the saw {needs}")
    return finding("machine_overloaded", f"machine {resource.id} {needs}", resource.id)


def _boards_short(board: Board, amount: float) -> Finding:
    message = f"boards {board.id} are short by {_figure(amount)}: there are {board.available}"
    return finding("stock_short", message, board.id)


def _product_short(name: str, period: int, amount: float) -> Finding:
    message = f"product {name} is {_figure(amount)} short in period {period}"
    return finding("product_short", message, name)


def _piece_short(name: str, period: int, amount: float) -> Finding:
    message = f"piece {name} is {_figure(amount)} short in period {period}"
    return finding("piece_short", message, name)


def _piece_over(name: str, period: int, amount: float) -> Finding:
    message = f"piece {name} is {_figure(amount)} above its max_stock in period {period}"
    return finding("piece_over", message, name)


def _after(opening: str, clause: Finding) -> Finding:
    return finding(clause.code, f"{opening} {clause.message}", *clause.ids)


def _figure(amount: float) -> str:
    return f"{round(float(amount), 3):.10g}"
