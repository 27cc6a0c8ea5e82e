"""Draws the caster's work in each period, and the fate of the orders."""

from millplan_contracts.steelmaking import BatchingPlan, BatchingProblem
from millplan_service.drawing import Figure
from millplan_steelmaking.common.drawing import draw_periods


def draw(problem: BatchingProblem, plan: BatchingPlan) -> list[Figure]:
    return draw_periods(problem, plan)
