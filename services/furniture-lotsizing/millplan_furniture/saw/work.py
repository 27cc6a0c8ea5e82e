"""What the saw cuts, in either model."""

from millplan_contracts.faults import InvalidInput, fault
from millplan_contracts.furniture import BoardCuttingPlan, BoardPattern, LotsPlan


def patterns_by_period(
    plan: BoardCuttingPlan | LotsPlan, period: int | None
) -> dict[int | None, list[BoardPattern]]:
    """Of one period, or of all. `cutting` has just the key None."""
    if isinstance(plan, BoardCuttingPlan):
        return {None: plan.patterns}
    rows = sorted(plan.periods, key=lambda row: row.period)
    return {row.period: row.patterns for row in rows if period in (None, row.period)}


def too_large(message: str) -> InvalidInput:
    return InvalidInput([fault(message=message)])
