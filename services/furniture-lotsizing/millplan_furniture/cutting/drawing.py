"""Draws a cutting plan."""

from millplan_contracts.furniture import BoardCuttingPlan, BoardCuttingProblem
from millplan_furniture.common.drawing import draw_patterns
from millplan_furniture.common.shop import Shop
from millplan_service.drawing import Figure


def draw(problem: BoardCuttingProblem, plan: BoardCuttingPlan) -> list[Figure]:
    return draw_patterns(Shop(problem), [("Patterns", plan.patterns)])
