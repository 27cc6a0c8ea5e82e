"""A row is a lot or a pattern. In a book without a plan, products may be owed."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

from millplan_contracts.furniture import FurnitureProduct, LotsPeriod, LotsPlan, LotsProblem
from millplan_contracts.requests import Note
from millplan_contracts.results import Finding
from millplan_furniture.common.pins import pattern_identity
from millplan_furniture.common.replanning import dearest_pattern, pattern_label
from millplan_service.replanning.relaxing import allowed, last_resort
from millplan_service.replanning.rows import Name, PlanRows

_LEAST_UNITS = 0.1
"""One more unit may also move a few other lots."""


class Rows(PlanRows[LotsProblem, LotsPlan, LotsPeriod]):
    """Each row is written as a period that holds it alone."""

    def of(self, plan: LotsPlan) -> list[LotsPeriod]:
        """A lot of 0 is no work."""
        return [row for row in _entries(plan) if row.patterns or row.lots[0].quantity]

    def plan(self, rows: Sequence[LotsPeriod], *like: LotsPlan) -> LotsPlan:
        numbers = range(1, self.problem.horizon_periods + 1)
        periods = {number: LotsPeriod(period=number, lots=[], patterns=[]) for number in numbers}
        for row in rows:
            own = periods.setdefault(row.period, LotsPeriod(period=row.period))
            own.lots += row.lots
            own.patterns += row.patterns
        return LotsPlan(periods=list(periods.values()))

    def bans(self, pinned: LotsPlan) -> list[LotsPeriod]:
        return [row for row in _entries(pinned) if row.lots and not row.lots[0].quantity]

    def restated(
        self, plan: LotsPlan, known: Sequence[LotsPeriod | None], previous: LotsPlan
    ) -> LotsPlan:
        return self.plan([old or row for row, old in zip(self.of(plan), known, strict=True)])

    def identity(self, row: LotsPeriod) -> Hashable:
        if row.patterns:
            return row.period, pattern_identity(row.patterns[0])
        return row.period, row.lots[0].product_id, row.lots[0].quantity

    def names(self, plan: LotsPlan) -> list[Name]:
        names: list[Name] = []
        patterns: Counter[int] = Counter()
        for row in self.of(plan):
            patterns[row.period] += len(row.patterns)
            if row.patterns:
                names.append({"Period": row.period, "Pattern": patterns[row.period]})
            else:
                names.append({"Period": row.period, "Product": row.lots[0].product_id})
        return names

    def label(self, row: LotsPeriod) -> str:
        return pattern_label(row.patterns[0]) if row.patterns else f"{row.lots[0].quantity} units"


def relax(problem: LotsProblem, reasons: Sequence[Finding]) -> Iterator[Note]:
    """Making nothing is then a plan, once the pieces on hand fit their store."""
    dearest = max((_dearest_lot(problem, product) for product in problem.products), default=0)
    price = last_resort(dearest, _LEAST_UNITS)
    yield from allowed(problem.products, "backlog_cost", price, "Products may be late")
    for piece in problem.pieces:
        if piece.max_stock is not None and piece.initial_stock > piece.max_stock:
            message = f"The max_stock of {piece.id} is raised to the {piece.initial_stock} on hand"
            piece.max_stock = piece.initial_stock
            yield Note(code="relaxed", message=message, ids=[piece.id])


def _entries(plan: LotsPlan) -> Iterator[LotsPeriod]:
    for own in plan.periods:
        yield from (LotsPeriod(period=own.period, lots=[lot]) for lot in own.lots)
        yield from (LotsPeriod(period=own.period, patterns=[each]) for each in own.patterns)


def _dearest_lot(problem: LotsProblem, product: FurnitureProduct) -> float:
    """What the smallest lot can cost, with a pattern for each piece, and kept to the end."""
    shares = max(1.0, problem.waste_cost_share + problem.board_cost_share)
    cutting = sum(product.pieces.values()) * shares * dearest_pattern(problem.boards, problem.saw)
    cutting += product.estimate.cost if product.estimate else 0
    keeping = problem.horizon_periods * (product.holding_cost + product.above_max_cost)
    unit = max([product.unit_cost, *(product.unit_cost_by_period or ())])
    setup = max([product.setup_cost, *(product.setup_cost_by_period or ())])
    return setup + product.lot_multiple * (unit + cutting + keeping + product.below_min_cost)
