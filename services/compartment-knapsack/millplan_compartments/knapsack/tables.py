"""The layout as tables for the shop floor."""

from millplan_compartments.common.catalogue import Catalogue, strip_counts
from millplan_compartments.common.drawing import item_marks
from millplan_compartments.common.tables import COMPARTMENT_HEADERS, compartment_cells
from millplan_contracts.compartments import KnapsackPlan, KnapsackProblem
from millplan_service.drawing import Cell, Table


def tabulate(problem: KnapsackProblem, plan: KnapsackPlan) -> list[Table]:
    compartments = [compartment_cells(n, each) for n, each in enumerate(plan.compartments, 1)]
    counts = strip_counts(plan.compartments)
    items: list[list[Cell]] = [
        [item.id, item.group, item.width_mm, count, item.max_count, item.value * count]
        for item in problem.items
        if (count := counts[item.id])
    ]
    return [
        Table("Compartments", COMPARTMENT_HEADERS, compartments),
        Table(
            "Items",
            ("Item", "Group", "Width (mm)", "Strips", "Most strips", "Value"),
            items,
            ids={"Item": "items"},
            marks={"Item": item_marks(Catalogue(problem))},
            money=["Value"],
        ),
    ]
