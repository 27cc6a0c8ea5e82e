"""Draws the coil."""

from millplan_compartments.common.catalogue import Catalogue
from millplan_compartments.common.drawing import CoilPainter
from millplan_contracts.compartments import KnapsackPlan, KnapsackProblem
from millplan_service.drawing import Figure
from millplan_service.language import tr


def draw(problem: KnapsackProblem, plan: KnapsackPlan) -> list[Figure]:
    painter = CoilPainter(Catalogue(problem), problem.width_mm)
    title = tr("Coil of {width} mm", width=problem.width_mm)
    note = tr("idle {width} mm", width=plan.idle_mm or 0)
    canvas = painter.coil(problem.width_mm, plan.compartments, title, note)
    return [Figure(tr("Layout"), painter.caption(), [canvas], painter.legend(plan.compartments))]
