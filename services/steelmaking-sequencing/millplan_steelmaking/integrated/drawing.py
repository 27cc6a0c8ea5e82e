"""Draws the caster's work in each period, and the fate of the orders."""

from millplan_contracts.steelmaking import IntegratedPlan, IntegratedProblem
from millplan_service.drawing import Figure
from millplan_steelmaking.common.drawing import draw_periods


def draw(problem: IntegratedProblem, plan: IntegratedPlan) -> list[Figure]:
    return draw_periods(problem, plan)
