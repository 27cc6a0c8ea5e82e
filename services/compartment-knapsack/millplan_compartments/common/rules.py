"""The rules for the compartments of one coil. `place` names a row of the plan in messages."""

from collections.abc import Iterator, Sequence

from millplan_compartments.common.catalogue import Catalogue, figure
from millplan_contracts.compartments import Compartment
from millplan_contracts.lengths import FIT_ALLOWANCE_UM, micrometres, millimetres
from millplan_contracts.results import Finding, finding


def coil_violations(
    catalogue: Catalogue, width_mm: float, compartments: Sequence[Compartment], coil: str, *ids: str
) -> Iterator[Finding]:
    for number, compartment in enumerate(compartments, 1):
        place = f"Compartment {number} of {coil}"
        yield from _one_group(catalogue, compartment, place)
        yield from _knives(catalogue, compartment, place)
        yield from _mill_width(catalogue, compartment, place)
    ids = ids or tuple(dict.fromkeys(compartment.group_id for compartment in compartments))
    idle = catalogue.idle(width_mm, compartments)
    if compartments and idle < -FIT_ALLOWANCE_UM:
        message = (
            f"The compartments and trim of {coil} are {figure(millimetres(-idle))} mm wider "
            f"than its {figure(width_mm)} mm"
        )
        yield finding("coil_overfilled", message, *ids)
    most = catalogue.max_compartments
    if most is not None and len(compartments) > most:
        message = f"There are {len(compartments)} compartments in {coil}; the knives allow {most}"
        yield finding("compartments_too_many", message, *ids)


def _one_group(catalogue: Catalogue, compartment: Compartment, place: str) -> Iterator[Finding]:
    for row in compartment.items:
        group = catalogue.items[row.item_id].group
        if group != compartment.group_id:
            message = f"{place} is of group {compartment.group_id}, but {row.item_id} is of {group}"
            yield finding("group_wrong", message, row.item_id, compartment.group_id)


def _knives(catalogue: Catalogue, compartment: Compartment, place: str) -> Iterator[Finding]:
    group = catalogue.groups[compartment.group_id]
    strips = sum(row.count for row in compartment.items)
    if strips == 0:
        yield finding("compartment_empty", f"{place} holds no strip", group.id)
    if group.max_items is not None and strips > group.max_items:
        message = f"{place} holds {strips} strips; group {group.id} allows {group.max_items}"
        yield finding("items_too_many", message, group.id)
    widths = len({row.item_id for row in compartment.items})
    if group.max_widths is not None and widths > group.max_widths:
        message = (
            f"{place} holds {widths} distinct items; group {group.id} allows {group.max_widths}"
        )
        yield finding("widths_too_many", message, group.id)


def _mill_width(catalogue: Catalogue, compartment: Compartment, place: str) -> Iterator[Finding]:
    group = catalogue.groups[compartment.group_id]
    width = catalogue.width(compartment)
    stated = f"{place} is {figure(millimetres(width))} mm wide; group {group.id}"
    if compartment.items and width < micrometres(group.min_width_mm):
        message = f"{stated} needs at least {figure(group.min_width_mm)} mm"
        yield finding("compartment_too_narrow", message, group.id)
    if width > micrometres(group.max_width_mm):
        message = f"{stated} allows at most {figure(group.max_width_mm)} mm"
        yield finding("compartment_too_wide", message, group.id)
