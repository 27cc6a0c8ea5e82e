"""What one unit of a product takes, as the problem defines it."""

from collections import defaultdict

from millplan_contracts.furniture import LotsProblem, UsedEstimate
from millplan_furniture.common.shop import Shop, area_m2

_YIELD = 0.9
"""The share of a board that is taken to end up in pieces, where a product has no estimate."""


def estimates(problem: LotsProblem) -> dict[str, UsedEstimate]:
    """Each product's cutting cost and saw minutes in the periods without patterns."""
    shop = Shop(problem)
    cheapest = {
        piece.id: min(suiting, key=lambda board: round(board.cost / area_m2(board), 9))
        for piece in problem.pieces
        if (suiting := shop.boards_for(piece))
    }
    charged = (1 - _YIELD) * problem.waste_cost_share + problem.board_cost_share
    found = {}
    for product in problem.products:
        given = product.estimate
        cost, minutes = (given.cost, given.saw_minutes) if given else (0.0, 0.0)
        for piece_id, count in () if given else product.pieces.items():
            piece = shop.pieces[piece_id]
            if (board := cheapest.get(piece_id)) is not None:
                boards = count * area_m2(piece) / area_m2(board) / _YIELD
                cost += boards * board.cost * charged
                if problem.saw is not None:
                    minutes += boards / problem.saw.stack(board) * problem.saw.cycle_minutes
        found[product.id] = UsedEstimate(
            product_id=product.id, cost=cost, saw_minutes=minutes, given=given is not None
        )
    return found


def machine_minutes(problem: LotsProblem) -> dict[str, dict[str, float]]:
    """Each product's minutes for one unit, its pieces included, by machine."""
    pieces = {piece.id: piece for piece in problem.pieces}
    found: dict[str, dict[str, float]] = {}
    for product in problem.products:
        found[product.id] = total = defaultdict(float, product.machine_minutes)
        for piece_id, count in product.pieces.items():
            for machine, minutes in pieces[piece_id].machine_minutes.items():
                total[machine] += count * minutes
    return found
