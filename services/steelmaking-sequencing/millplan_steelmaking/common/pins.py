"""What a pinned heat fixes."""

from collections.abc import Iterator

from millplan_contracts.results import Finding, finding
from millplan_contracts.steelmaking import BatchingPlan, PlannedHeat


def broken_heat_pins(pinned: BatchingPlan, plan: BatchingPlan) -> Iterator[Finding]:
    kept = {heat.id: _fixed_part(heat) for heat in plan.heats}
    for heat in pinned.heats:
        if kept.get(heat.id) != _fixed_part(heat):
            yield finding("pin_not_kept", f"Pinned heat {heat.id} is missing or changed", heat.id)


def _fixed_part(heat: PlannedHeat) -> object:
    allocations = sorted((each.order_id, round(each.weight_t, 6)) for each in heat.allocations)
    return heat.period, heat.grade, heat.width_mm, allocations, round(heat.surplus_t, 6)
