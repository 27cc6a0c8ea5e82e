"""The steps that the cards of both models give for a coil."""

from collections.abc import Iterator, Sequence

from millplan_compartments.common.drawing import CoilPainter
from millplan_contracts.compartments import Compartment
from millplan_contracts.lengths import millimetres
from millplan_service.drawing import Line, Table
from millplan_service.language import tr
from millplan_service.lettering import numbers

STATION = "cutting"


def stations(problem: object) -> dict[str, str]:
    return {STATION: tr("Cutting")}


def steps(painter: CoilPainter, compartments: Sequence[Compartment]) -> list[Table]:
    catalogue = painter.catalogue
    first: list[Line] = [
        {
            "Compartment": number,
            "Group": each.group_id,
            "From edge (mm)": each.position_mm,
            "Width (mm)": each.width_mm,
            "Trim in all (mm)": millimetres(catalogue.trim(each)) or None,
            "Kerf (mm)": millimetres(catalogue.kerf(each)) or None,
        }
        for number, each in enumerate(compartments, 1)
    ]
    return [Table.of("Compartments", first), Table.of("Strips", _strips(painter, compartments))]


def _strips(painter: CoilPainter, compartments: Sequence[Compartment]) -> Iterator[Line]:
    for number, compartment in enumerate(compartments, 1):
        first = 1
        for row in compartment.items:
            yield {
                "Compartment": number,
                "Strip no.": numbers(first, row.count),
                "Letter": painter.marks[row.item_id],
                "Item": row.item_id,
                "Strips": row.count,
                "Width (mm)": row.width_mm,
            }
            first += row.count
