"""Says why a model has no solution, by finding the plan that passes its limits the least."""

from collections.abc import Callable, Iterator
from functools import partial

from millplan_contracts.furniture import FurnitureMachine, ScheduledSaw, minutes_in
from millplan_contracts.results import Finding, finding
from millplan_furniture.lots.solver.model import LotModel
from millplan_optim.deadline import Deadline

_SOME = 1e-6
_NEAREST = "No plan exists. In the nearest,"

Slack = tuple[int, float, Callable[[float], Finding]]
"""A row, the sign of a slack in it, and what so much slack means."""


def explain(model: LotModel, deadline: Deadline) -> list[Finding]:
    """Takes an elastic model. Minutes and boards give way first, as a plant can add those.

    Returns nothing if the model turns out to have a solution within all limits.
    """
    model.mip.clear_costs()
    slacks: dict[int, Callable[[float], Finding]] = {}
    for cost, rows in ((1, _capacities(model)), (1000, _stocks(model))):
        slacks |= {model.mip.add_column(cost, {row: sign}): say for row, sign, say in rows}
        solution = model.mip.solve(deadline, gap=0.001)
        if solution.found:
            amounts = ((say, solution.values[column]) for column, say in slacks.items())
            return [say(amount) for say, amount in amounts if amount > _SOME]
    names = [product.id for product in model.plant.products]
    return [finding("no_combination", "No lots and patterns keep all the limits", *names)]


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
                text = f"boards {{id}} are short by {{n}}: there are {board.available}"
                yield row, -1, partial(_say, "stock_short", text, board.id)


def _stocks(model: LotModel) -> Iterator[Slack]:
    for product, rows in zip(model.plant.products, model.balance_rows, strict=True):
        for period, row in enumerate(rows, 1):
            text = f"product {{id}} is {{n}} short in period {period}, and cannot be made by then"
            yield row, 1, partial(_say, "product_short", text, product.id)
    for store, by_period in zip(model.plant.stores, model.piece_rows, strict=True):
        for period, rows in enumerate(by_period, 1):
            short = f"piece {{id}} is {{n}} short in period {period}"
            over = f"piece {{id}} is {{n}} above its max_stock in period {period}"
            for piece, row in zip(store.material.pieces, rows, strict=True):
                yield row, 1, partial(_say, "piece_short", short, piece.id)
                yield row, -1, partial(_say, "piece_over", over, piece.id)


def _overloaded(resource: FurnitureMachine | ScheduledSaw, period: int, more: float) -> Finding:
    has = minutes_in(resource, period)
    needs = f"{round(has + more, 3):.10g} minutes in period {period}, and has {has:.10g}"
    if isinstance(resource, ScheduledSaw):
        return finding("saw_overloaded", f"{_NEAREST} the saw needs at least {needs}")
    message = f"{_NEAREST} machine {resource.id} needs {needs}"
    return finding("machine_overloaded", message, resource.id)


def _say(code: str, text: str, name: str, amount: float) -> Finding:
    figure = f"{round(amount, 3):.10g}"
    return finding(code, f"{_NEAREST} {text.format(id=name, n=figure)}", name)
