"""The cutting part of Santos's model: a MIP over a fixed pool of patterns."""

import math

from benchmarks.peers.mip import Mip
from benchmarks.peers.pool import pattern_pool
from benchmarks.peers.protocol import Answer, Budget
from benchmarks.peers.sawing import Sawing, limit_boards
from benchmarks.peers.shop_rules import decline_shop_rules
from millplan_contracts.furniture import BoardCuttingProblem


def solve(problem: BoardCuttingProblem, budget: Budget) -> Answer:
    decline_shop_rules(problem)
    mip, demand = Mip(budget), {piece.id: piece.demand for piece in problem.pieces}
    sawing = Sawing(mip, problem.saw)
    for pattern in pattern_pool(problem, problem.saw):
        most = max(math.ceil(demand[name] / count) for name, count in pattern.pieces.items())
        sawing.add(pattern, pattern.board.cost, most)
    for piece in problem.pieces:
        most_cut = None if piece.max_surplus is None else piece.demand + piece.max_surplus
        mip.row(sawing.cut[piece.id], piece.demand, most_cut)
    limit_boards(mip, problem.boards, [sawing])
    return mip.solve(lambda values: {"patterns": sawing.patterns(values)}, exact=False)
