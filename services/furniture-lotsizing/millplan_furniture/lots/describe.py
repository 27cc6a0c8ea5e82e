"""Fills in the derived figures of a plan of lots."""

from millplan_contracts.furniture import (
    FurnitureMachineLoad,
    LotsPeriod,
    LotsPlan,
    LotsProblem,
    PieceStock,
    ProductStock,
    minutes_in,
)
from millplan_furniture.common.describe import describe_pattern
from millplan_furniture.common.shop import Shop
from millplan_furniture.lots.estimates import estimates
from millplan_furniture.lots.ledger import Day, ledger


def describe(problem: LotsProblem, plan: LotsPlan) -> LotsPlan:
    shop, days = Shop(problem), list(ledger(problem, plan))
    rows = sorted(plan.periods, key=lambda row: row.period)
    periods = [_period(problem, shop, row, days[row.period - 1]) for row in rows]
    estimated = problem.detailed_periods < problem.horizon_periods
    used = list(estimates(problem).values()) if estimated else []
    return plan.model_copy(update={"periods": periods, "estimates": used})


def _period(problem: LotsProblem, shop: Shop, row: LotsPeriod, day: Day) -> LotsPeriod:
    loads = [
        FurnitureMachineLoad(
            machine_id=machine.id,
            minutes=round(day.machine_minutes[machine.id], 6),
            available_minutes=minutes_in(machine, day.period),
        )
        for machine in problem.machines
    ]
    products = [ProductStock(product_id=name, stock=n) for name, n in day.product_stock.items()]
    left = day.piece_stock.items() if day.detailed else ()
    figures = {
        "patterns": [describe_pattern(shop, pattern) for pattern in row.patterns],
        "saw_minutes": round(day.saw_minutes, 6),
        "saw_available_minutes": minutes_in(problem.saw, day.period) if problem.saw else None,
        "machine_loads": loads,
        "product_stocks": products,
        "piece_stocks": [PieceStock(piece_id=name, stock=n) for name, n in left if n],
        "band_lengths": shop.band_lengths(row.patterns) if day.detailed else None,
    }
    return row.model_copy(update=figures)
