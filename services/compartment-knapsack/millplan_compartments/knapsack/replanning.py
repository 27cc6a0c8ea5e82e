"""A row is a compartment. The empty plan is valid, so there is nothing to relax but pins."""

from millplan_contracts.compartments import Compartment, KnapsackPlan, KnapsackProblem
from millplan_service.replanning.rows import PlanRows


class Rows(PlanRows[KnapsackProblem, KnapsackPlan, Compartment]):
    noun = "Compartment"

    def label(self, row: Compartment) -> str:
        return " + ".join(f"{each.count} × {each.item_id}" for each in row.items)
