"""Pinned heats stay as they are. A pinned cast keeps its period, its heats and their order."""

from collections.abc import Iterator

from millplan_contracts.results import Finding, finding
from millplan_contracts.steelmaking import IntegratedPlan
from millplan_steelmaking.common.pins import broken_heat_pins


def broken_pins(pinned: IntegratedPlan, plan: IntegratedPlan) -> Iterator[Finding]:
    yield from broken_heat_pins(pinned, plan)
    kept = {(cast.period, *cast.heat_ids) for cast in plan.casts}
    for cast in pinned.casts:
        if (cast.period, *cast.heat_ids) not in kept:
            message = f"The pinned cast of {', '.join(cast.heat_ids)} is missing or changed"
            yield finding("pin_not_kept", message, *cast.heat_ids)
