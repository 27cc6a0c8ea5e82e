"""What a unit of each product takes of the machines, and of the saw without patterns."""

import numpy as np

from millplan_contracts.furniture import LotsProblem
from millplan_contracts.lengths import micrometres
from millplan_furniture.common.solver.data import cut_sizes
from millplan_optim.kernels import Floats

_YIELD = 0.9
"""The share of a board that ends up in pieces, by the model's definition of an estimate."""


def unit_minutes(problem: LotsProblem) -> Floats:
    """By product and machine."""
    names = [machine.id for machine in problem.machines]
    rows = [p.machine_minutes for p in problem.products] + [
        p.machine_minutes for p in problem.pieces
    ]
    listed = [[row.get(name, 0.0) for name in names] for row in rows]
    minutes = np.array(listed, dtype=np.float64).reshape(len(rows), len(names))
    count = len(problem.products)
    return minutes[:count] + _bills(problem) @ minutes[count:]


def estimates(problem: LotsProblem) -> tuple[Floats, Floats]:
    """Each product's cost of cutting, and its saw minutes."""
    saw, by_piece = problem.saw, np.zeros((len(problem.pieces), 2))
    charged = (1 - _YIELD) * problem.waste_cost_share + problem.board_cost_share
    by_price = sorted(
        problem.boards, key=lambda b: round(b.cost / (b.length_mm * b.width_mm / 1e6), 9)
    )
    areas = (cut_sizes(problem, problem.pieces) / 1000).prod(axis=1)
    for row, piece, area in zip(by_piece, problem.pieces, areas, strict=True):
        for board in by_price:
            if board.material == piece.material and piece.thickness_mm in (
                None,
                board.thickness_mm,
            ):
                boards = area / (board.length_mm * board.width_mm) / _YIELD
                row[0] = boards * board.cost * charged
                if saw is not None:
                    stack = micrometres(saw.stack_height_mm) // micrometres(board.thickness_mm)
                    row[1] = boards / stack * saw.cycle_minutes
                break
    by_product = _bills(problem) @ by_piece
    for row, product in zip(by_product, problem.products, strict=True):
        if product.estimate is not None:
            row[:] = product.estimate.cost, product.estimate.saw_minutes
    return by_product[:, 0], by_product[:, 1]


def _bills(problem: LotsProblem) -> Floats:
    index = {piece.id: number for number, piece in enumerate(problem.pieces)}
    bills = np.zeros((len(problem.products), len(index)))
    for row, product in zip(bills, problem.products, strict=True):
        row[[index[name] for name in product.pieces]] = list(product.pieces.values())
    return bills
