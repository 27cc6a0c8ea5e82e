"""Checks and scores a cutting plan."""

from collections import Counter
from collections.abc import Iterator

from millplan_contracts.furniture import BoardCuttingPlan, BoardCuttingProblem
from millplan_contracts.results import Evaluation, Finding, finding
from millplan_furniture.common.shop import Shop, pieces_cut


def evaluate(problem: BoardCuttingProblem, plan: BoardCuttingPlan) -> Evaluation:
    shop, cut = Shop(problem), pieces_cut(plan.patterns)
    violations = [
        *shop.broken_patterns(plan.patterns),
        *shop.boards_short(plan.patterns),
        *pieces_short(problem, cut),
        *pieces_over(problem, cut),
    ]
    costs = {"boards": sum(map(shop.price, plan.patterns)), **shop.saw_costs(plan.patterns)}
    kpis = shop.kpis(plan.patterns)
    kpis["surplus_pieces"] = sum(max(0, cut[piece.id] - piece.demand) for piece in problem.pieces)
    if problem.saw.offcut_value_share:
        costs["offcuts"] = 0.0 - sum(shop.credit(row) * row.boards for row in plan.patterns)
    if uncut := [
        (piece.uncut_cost, max(0, piece.demand - cut[piece.id]))
        for piece in problem.pieces
        if piece.uncut_cost is not None
    ]:
        costs["uncut"] = sum(cost * count for cost, count in uncut)
        kpis["uncut_pieces"] = sum(count for _, count in uncut)
    return Evaluation.of(violations, costs, kpis)


def pieces_short(problem: BoardCuttingProblem, cut: Counter[str]) -> Iterator[Finding]:
    for piece in problem.pieces:
        if cut[piece.id] < piece.demand and piece.uncut_cost is None:
            message = f"Piece {piece.id}: {cut[piece.id]} are cut, and {piece.demand} are needed"
            yield finding("piece_short", message, piece.id)


def pieces_over(problem: BoardCuttingProblem, cut: Counter[str]) -> Iterator[Finding]:
    for piece in problem.pieces:
        if piece.max_surplus is not None and cut[piece.id] > piece.demand + piece.max_surplus:
            most = piece.demand + piece.max_surplus
            message = f"Piece {piece.id}: {cut[piece.id]} are cut, and {most} are allowed"
            yield finding("piece_over", message, piece.id)
