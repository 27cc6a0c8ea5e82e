"""What every model does with pinned rows."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

from millplan_contracts.results import Finding, finding

RowT = TypeVar("RowT")


def invalid_pins(violations: Iterable[Finding]) -> list[Finding]:
    """The diagnosis for rules that the pins break, and that no further row could mend."""
    return [
        finding("pin_invalid", f"The pins break a rule ({each.code}): {each.message}", *each.ids)
        for each in violations
    ]


def unmatched(
    rows: Iterable[RowT], others: Iterable[RowT], identity: Callable[[RowT], Hashable]
) -> Iterator[tuple[int, RowT]]:
    """The rows, numbered from 1, that find no equal among `others`. Each of those serves once."""
    unclaimed = Counter(map(identity, others))
    for number, row in enumerate(rows, 1):
        key = identity(row)
        unclaimed[key] -= 1
        if unclaimed[key] < 0:
            yield number, row
