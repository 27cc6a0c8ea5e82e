"""Fills in a layout's derived figures."""

from millplan_compartments.common.catalogue import Catalogue
from millplan_contracts.compartments import KnapsackPlan, KnapsackProblem
from millplan_contracts.lengths import millimetres


def describe(problem: KnapsackProblem, plan: KnapsackPlan) -> KnapsackPlan:
    catalogue = Catalogue(problem)
    idle = millimetres(max(0, catalogue.idle(problem.width_mm, plan.compartments)))
    placed = catalogue.placed(plan.compartments)
    return plan.model_copy(update={"compartments": placed, "idle_mm": idle})
