"""Draws the coil."""

from millplan_compartments.common.catalogue import Catalogue, figure
from millplan_compartments.common.drawing import CoilPainter
from millplan_contracts.compartments import KnapsackPlan, KnapsackProblem
from millplan_service.drawing import Figure


def draw(problem: KnapsackProblem, plan: KnapsackPlan) -> list[Figure]:
    painter = CoilPainter(Catalogue(problem), problem.width_mm)
    heading = [f"{figure(problem.width_mm)} mm coil", f"idle {figure(plan.idle_mm or 0)} mm"]
    canvases = [painter.axis(), painter.coil(problem.width_mm, plan.compartments, heading)]
    caption = "The coil across its width: compartments above, their strips below, widths in mm."
    return [Figure("Layout", caption, canvases, painter.legend(plan.compartments))]
