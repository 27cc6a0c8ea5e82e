"""What a planner should know of a book of products, and of the units that its plan owes."""

from collections import defaultdict
from collections.abc import Iterator

from millplan_contracts.furniture import LotsPlan, LotsProblem
from millplan_contracts.results import Finding, finding
from millplan_furniture.common.remarks import open_thicknesses
from millplan_service.language import tr
from millplan_service.model import Shortfall
from millplan_service.remarks import remark


def remarks(problem: LotsProblem, pinned: LotsPlan) -> Iterator[Finding]:
    yield from open_thicknesses(problem.boards, problem.pieces)
    # A book with no pieces at all is plain lot sizing.
    bare = (p.id for p in problem.products if problem.pieces and not any(p.pieces.values()))
    text = "Nothing is cut for {}: list each product's pieces, or remove a row that is no product"
    yield from remark("product_without_pieces", text, bare)
    horizon = problem.horizon_periods
    is_due = any(any(product.demand[:horizon]) for product in problem.products)
    if not is_due and any(any(product.demand) for product in problem.products):
        message = f"No demand is due within the {horizon} periods: check the dates and the horizon"
        yield finding("nothing_due", message)


def shortfalls(problem: LotsProblem, plan: LotsPlan) -> Iterator[Shortfall]:
    owed: dict[str, dict[int, int]] = defaultdict(dict)
    for period in plan.periods:
        for row in period.product_stocks or []:
            if row.stock < 0:
                owed[row.product_id][period.period] = -row.stock
    for name, units in owed.items():
        if left := units.get(problem.horizon_periods):
            yield Shortfall(
                name, "short", tr("{units:,} are still owed when the plan ends", units=left)
            )
        else:
            detail = tr(
                "Up to {units:,} are owed, first in period {period}",
                units=max(units.values()),
                period=min(units),
            )
            yield Shortfall(name, "late", detail)
