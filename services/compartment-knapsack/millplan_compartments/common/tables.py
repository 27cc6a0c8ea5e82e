"""The columns that both models give for a compartment."""

from millplan_contracts.compartments import Compartment
from millplan_service.drawing import Cell
from millplan_service.language import num
from millplan_service.lettering import Text

COMPARTMENT_HEADERS = ("Compartment", "Group", "From edge (mm)", "Width (mm)", "Strips")


def compartment_cells(number: int, compartment: Compartment) -> list[Cell]:
    strips = " + ".join(
        f"{row.count} × {row.item_id} ({num(row.width_mm or 0)} mm)" for row in compartment.items
    )
    cell = Text(strips, (row.item_id for row in compartment.items))
    return [number, compartment.group_id, compartment.position_mm, compartment.width_mm, cell]
