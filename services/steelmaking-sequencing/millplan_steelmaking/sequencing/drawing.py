"""Draws the caster's work from the first heat to the last."""

from millplan_contracts.steelmaking import SequencingPlan, SequencingProblem
from millplan_service.drawing import Figure
from millplan_service.language import tr
from millplan_steelmaking.common.drawing import Timeline


def draw(problem: SequencingProblem, plan: SequencingPlan) -> list[Figure]:
    rows = {tr("Caster"): plan.timeline} if plan.timeline else {}
    remark = tr("Each line goes on where the one above it ends.")
    return [Timeline(problem.grades, problem.heats, plan.timeline).figure(rows, {}, remark)]
