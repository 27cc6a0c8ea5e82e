"""What pinned rows fix, and how it reads when they break a rule by themselves."""

from collections.abc import Iterable, Iterator

from millplan_contracts.results import Finding, finding
from millplan_contracts.steelmaking import BatchingPlan, PlannedHeat


def broken_heat_pins(pinned: BatchingPlan, plan: BatchingPlan) -> Iterator[Finding]:
    kept = {heat.id: _fixed_part(heat) for heat in plan.heats}
    for heat in pinned.heats:
        if kept.get(heat.id) != _fixed_part(heat):
            yield finding("pin_not_kept", f"Pinned heat {heat.id} is missing or changed", heat.id)


def invalid_pins(violations: Iterable[Finding]) -> Iterator[Finding]:
    for broken in violations:
        message = f"The pinned rows break a rule ({broken.code}). {broken.message}"
        yield finding("pin_invalid", message, *broken.ids)


def _fixed_part(heat: PlannedHeat) -> object:
    allocations = sorted((each.order_id, round(each.weight_t, 6)) for each in heat.allocations)
    return heat.period, heat.grade, heat.width_mm, allocations, round(heat.surplus_t, 6)
