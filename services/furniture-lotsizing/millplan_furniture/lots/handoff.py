"""The next period's problem, and one period's pieces as a `cutting` problem."""

from collections.abc import Sequence

from millplan_contracts.faults import InvalidInput, fault
from millplan_contracts.furniture import (
    Board,
    BoardCuttingProblem,
    BoardPiece,
    DemandedPiece,
    FurnitureMachine,
    LotsPlan,
    LotsProblem,
    PanelSaw,
    ScheduledSaw,
    StockedPiece,
)
from millplan_furniture.common.shop import boards_cut, pieces_per_board
from millplan_furniture.lots.ledger import Day, ledger


def next_problem(problem: LotsProblem, plan: LotsPlan) -> LotsProblem:
    """The same horizon one period on, as it stands once period 1 has been worked."""
    day = next(ledger(problem, plan))
    products = [
        product.model_copy(
            update={
                "initial_stock": day.product_stock[product.id],
                "demand": [*product.demand[1:], 0],
                "unit_cost_by_period": _costs_one_on(product.unit_cost_by_period),
                "setup_cost_by_period": _costs_one_on(product.setup_cost_by_period),
            }
        )
        for product in problem.products
    ]
    pieces = [p.model_copy(update={"initial_stock": day.piece_stock[p.id]}) for p in problem.pieces]
    return problem.model_copy(
        update={
            "products": products,
            "pieces": pieces,
            "boards": _boards_left(problem, [day]),
            "saw": problem.saw and _one_period_on(problem.saw),
            "machines": [_one_period_on(machine) for machine in problem.machines],
        }
    )


def cutting_problem(problem: LotsProblem, plan: LotsPlan, period: int) -> BoardCuttingProblem:
    """The pieces that the period's lots use, less its opening piece stock."""
    if not 1 <= period <= problem.horizon_periods:
        message = f"Must be a period of the plan, from 1 to {problem.horizon_periods}"
        raise InvalidInput([fault("period", message=message)])
    if problem.saw is None:
        message = "This problem has no saw, so nothing can be cut: add one and solve it again"
        raise InvalidInput([fault("problem", "saw", message=message)])
    *before, day = list(ledger(problem, plan))[:period]
    pieces = [_to_cut(p, day.pieces_used[p.id], _opening_stock(p, before)) for p in problem.pieces]
    needed = {piece.id for piece in pieces if piece.demand}
    patterns = [own for own in problem.patterns if not needed.isdisjoint(pieces_per_board(own))]
    named = needed.union(*map(pieces_per_board, patterns))
    return BoardCuttingProblem(
        boards=_boards_left(problem, before),
        pieces=[piece for piece in pieces if piece.id in named],
        saw=PanelSaw(**problem.saw.model_dump(include=set(PanelSaw.model_fields))),
        patterns=patterns,
        generate_patterns=problem.generate_patterns,
        bands=problem.bands,
    )


def _costs_one_on(costs: list[float] | None) -> list[float] | None:
    """The last figure is repeated: the single value may be an unused 0."""
    return costs and [*costs[1:], costs[-1]]


def _one_period_on(resource: ScheduledSaw | FurnitureMachine) -> ScheduledSaw | FurnitureMachine:
    if resource.minutes_by_period is None:
        return resource
    minutes = [*resource.minutes_by_period[1:], resource.minutes_per_period]
    return resource.model_copy(update={"minutes_by_period": minutes})


def _boards_left(problem: LotsProblem, days: Sequence[Day]) -> list[Board]:
    cut = boards_cut(pattern for day in days for pattern in day.patterns)
    return [
        board
        if board.available is None
        else board.model_copy(update={"available": board.available - cut[board.id]})
        for board in problem.boards
    ]


def _opening_stock(piece: StockedPiece, before: Sequence[Day]) -> int:
    """Periods without patterns use up what the detailed ones left, so it is counted once."""
    stock = before[-1].piece_stock[piece.id] if before else piece.initial_stock
    return max(0, stock - sum(day.pieces_used[piece.id] for day in before if not day.detailed))


def _to_cut(piece: StockedPiece, used: int, opening: int) -> DemandedPiece:
    left = max(0, opening - used)
    surplus = None if piece.max_stock is None else max(0, piece.max_stock - left)
    shape = piece.model_dump(include=set(BoardPiece.model_fields))
    return DemandedPiece(**shape, demand=max(0, used - opening), max_surplus=surplus)
