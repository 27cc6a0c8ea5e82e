"""What the contracts of both slitting models share."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from millplan_contracts.faults import Fault, fault
from millplan_contracts.lengths import micrometres
from millplan_contracts.quantities import unit
from millplan_contracts.rows import Row

MAX_STRIPS_ACROSS = 2000
"""The most strips of one order that may fit across the widest coil."""

ResultKg = Annotated[float, unit("kg", 8000)]
"""A weight that is worked out, so it has no limits."""


def too_narrow(coils: Sequence[Any], orders: Sequence[Any]) -> Iterator[Fault]:
    widest = max((coil.width_mm for coil in coils), default=0)
    for index, order in enumerate(orders):
        if micrometres(order.width_mm) * MAX_STRIPS_ACROSS < micrometres(widest):
            message = (
                f"More than {MAX_STRIPS_ACROSS} such strips fit across the widest coil "
                f"({widest:g} mm): check that both widths are in mm"
            )
            yield fault("orders", index, "width_mm", message=message)


def in_order(row: Row, least: str, most: str) -> Iterator[Fault]:
    low, high = getattr(row, least), getattr(row, most)
    if low is not None and high is not None and low > high:
        yield fault(least, message=f"Must be at most {most} ({high:g}): lower it")
