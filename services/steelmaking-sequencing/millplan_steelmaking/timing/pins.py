"""A pinned operation keeps its machine and its start."""

from collections.abc import Iterator

from millplan_contracts.results import Finding, finding
from millplan_contracts.steelmaking import HeatOperation, TimingPlan
from millplan_service.pins import unmatched
from millplan_steelmaking.timing.shop import hundredths, shown


def broken_pins(pinned: TimingPlan, plan: TimingPlan) -> Iterator[Finding]:
    for _, pin in unmatched(pinned.operations, plan.operations, identity):
        heat, machine, start = identity(pin)
        message = f"{heat} is pinned to {machine} at minute {shown(start)}, and is not there"
        yield finding("pin_not_kept", message, heat, machine)


def identity(operation: HeatOperation) -> tuple[str, str, int]:
    return operation.heat_id, operation.machine_id, hundredths(operation.start_minute)
