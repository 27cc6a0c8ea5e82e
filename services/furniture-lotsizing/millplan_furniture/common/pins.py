"""What both models do with pinned patterns."""

from collections import Counter
from collections.abc import Iterable, Iterator

from millplan_contracts.furniture import BoardPattern
from millplan_contracts.results import Finding, finding
from millplan_furniture.common.shop import cut_for_cut


def lost_patterns(
    pinned: Iterable[BoardPattern], patterns: Iterable[BoardPattern], of: str = ""
) -> Iterator[Finding]:
    """Each pinned pattern needs a row of its own, with the same cuts and boards."""
    unclaimed = Counter(map(_identity, patterns))
    for number, pin in enumerate(pinned, 1):
        unclaimed[_identity(pin)] -= 1
        if unclaimed[_identity(pin)] < 0:
            message = f"Pinned pattern {number}{of} is not in the plan with its {pin.boards} boards"
            yield finding("pin_not_kept", message, pin.board_id)


def without_pins(
    pinned: Iterable[BoardPattern], patterns: Iterable[BoardPattern]
) -> list[BoardPattern]:
    """The rows of a plan that are free to change."""
    unclaimed, free = Counter(map(_identity, pinned)), []
    for pattern in patterns:
        unclaimed[_identity(pattern)] -= 1
        if unclaimed[_identity(pattern)] < 0:
            free.append(pattern)
    return free


def invalid_pins(violations: Iterable[Finding]) -> list[Finding]:
    return [
        finding("pin_invalid", f"The pins break a rule. {broken.message}", *broken.ids)
        for broken in violations
    ]


def _identity(pattern: BoardPattern) -> tuple[object, ...]:
    return cut_for_cut(pattern), pattern.boards, pattern.pattern_id
