"""A pinned cast keeps exactly its heats and their order, and pinned casts come first."""

from collections.abc import Iterator

from millplan_contracts.results import Finding, finding
from millplan_contracts.steelmaking import SequencingPlan


def broken_pins(pinned: SequencingPlan, plan: SequencingPlan) -> Iterator[Finding]:
    for index, cast in enumerate(pinned.casts):
        if index >= len(plan.casts) or plan.casts[index].heat_ids != cast.heat_ids:
            message = f"Cast {index + 1} is not the pinned cast of {', '.join(cast.heat_ids)}"
            yield finding("pin_not_kept", message, *cast.heat_ids)
