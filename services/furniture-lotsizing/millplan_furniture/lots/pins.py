"""A pinned period fixes the lots and patterns that it lists. The rest is free."""

from collections import defaultdict
from collections.abc import Iterator

from millplan_contracts.furniture import BoardPattern, LotsPlan
from millplan_contracts.results import Finding, finding
from millplan_furniture.common.pins import lost_patterns


def broken_pins(pinned: LotsPlan, plan: LotsPlan) -> Iterator[Finding]:
    made = {(row.period, lot.product_id): lot.quantity for row in plan.periods for lot in row.lots}
    for row in pinned.periods:
        for lot in row.lots:
            if made.get((row.period, lot.product_id), 0) != lot.quantity:
                name = f"The lot of {lot.product_id} in period {row.period}"
                yield finding("pin_not_kept", f"{name} is pinned at {lot.quantity}", lot.product_id)
    cut = _patterns(plan)
    for period, pins in _patterns(pinned).items():
        yield from lost_patterns(pins, cut[period], f" of period {period}")


def _patterns(plan: LotsPlan) -> dict[int, list[BoardPattern]]:
    patterns: dict[int, list[BoardPattern]] = defaultdict(list)
    for row in plan.periods:
        patterns[row.period] += row.patterns
    return patterns
