"""What both models do with pinned patterns."""

from collections.abc import Iterable, Iterator

from millplan_contracts.furniture import BoardPattern
from millplan_contracts.results import Finding, finding
from millplan_furniture.common.shop import cut_for_cut
from millplan_service.pins import unmatched


def lost_patterns(
    pinned: Iterable[BoardPattern], patterns: Iterable[BoardPattern], of: str = ""
) -> Iterator[Finding]:
    """Each pinned pattern needs a row of its own, with the same cuts and boards."""
    for number, pin in unmatched(pinned, patterns, pattern_identity):
        message = f"Pinned pattern {number}{of} is not in the plan with its {pin.boards} boards"
        yield finding("pin_not_kept", message, pin.board_id)


def pattern_identity(pattern: BoardPattern) -> tuple[object, ...]:
    return cut_for_cut(pattern), pattern.boards, pattern.pattern_id
