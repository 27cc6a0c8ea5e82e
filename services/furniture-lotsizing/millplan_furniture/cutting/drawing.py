"""Draws a cutting plan."""

from millplan_contracts.furniture import BoardCuttingPlan, BoardCuttingProblem
from millplan_furniture.common.drawing import draw_patterns
from millplan_furniture.common.shop import Shop
from millplan_service.drawing import Figure
from millplan_service.language import tr


def draw(problem: BoardCuttingProblem, plan: BoardCuttingPlan) -> list[Figure]:
    return draw_patterns(Shop(problem), [(tr("Patterns"), plan.patterns)])
