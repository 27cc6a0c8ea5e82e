"""The shop-floor tables of a cutting plan."""

from millplan_contracts.furniture import BoardCuttingPlan, BoardCuttingProblem
from millplan_furniture.common.shop import Shop, pieces_cut
from millplan_furniture.common.tables import saw_tables
from millplan_service.drawing import Table, marks_for


def tabulate(problem: BoardCuttingProblem, plan: BoardCuttingPlan) -> list[Table]:
    keyed = [([number], pattern) for number, pattern in enumerate(plan.patterns, 1)]
    cut = pieces_cut(plan.patterns)
    pieces = Table(
        "Pieces",
        ["Piece", "Material", "Length (mm)", "Width (mm)", "Demand", "Cut", "Surplus"],
        [
            [
                p.id,
                p.material,
                p.length_mm,
                p.width_mm,
                p.demand,
                cut[p.id],
                max(0, cut[p.id] - p.demand),
            ]
            for p in problem.pieces
        ],
        ids={"Piece": "pieces"},
        marks={"Piece": marks_for({piece.id: piece for piece in problem.pieces})},
    )
    return [*saw_tables(Shop(problem), ["Pattern"], keyed), pieces]
