"""Follows a plan through its periods: stocks, and the load of the saw and the machines."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from millplan_contracts.furniture import BoardPattern, LotsPlan, LotsProblem
from millplan_furniture.common.shop import Shop, pieces_cut
from millplan_furniture.lots.estimates import estimates, machine_minutes


@dataclass(frozen=True)
class Day:
    """One period. Stocks are those at its end, and `lots` holds only what is made."""

    period: int
    detailed: bool
    lots: Counter[str]
    patterns: list[BoardPattern]
    product_stock: dict[str, int]
    pieces_used: Counter[str]
    piece_stock: dict[str, int]
    saw_minutes: float
    machine_minutes: dict[str, float]
    estimated_cost: float


def ledger(problem: LotsProblem, plan: LotsPlan) -> Iterator[Day]:
    """Rows outside the horizon, and patterns outside the detailed periods, count for nothing."""
    shop, products = Shop(problem), {product.id: product for product in problem.products}
    estimate, unit_minutes = estimates(problem), machine_minutes(problem)
    lots_in, patterns_in = _by_period(plan)
    product_stock = {product.id: product.initial_stock for product in problem.products}
    piece_stock = {piece.id: piece.initial_stock for piece in problem.pieces}
    for period in range(1, problem.horizon_periods + 1):
        detailed, lots = period <= problem.detailed_periods, +lots_in[period]
        patterns = patterns_in[period] if detailed and problem.saw else []
        product_stock = {
            name: stock + lots[name] - products[name].demand[period - 1]
            for name, stock in product_stock.items()
        }
        used: Counter[str] = Counter()
        loads = dict.fromkeys((machine.id for machine in problem.machines), 0.0)
        for name, quantity in lots.items():
            used.update({piece: n * quantity for piece, n in products[name].pieces.items()})
            for machine, minutes in unit_minutes[name].items():
                loads[machine] += minutes * quantity
            for machine, minutes in products[name].machine_setup_minutes.items():
                loads[machine] += minutes
        if detailed:
            cut = pieces_cut(patterns)
            piece_stock = {name: n + cut[name] - used[name] for name, n in piece_stock.items()}
            saw, cost = sum(map(shop.minutes, patterns)), 0.0
        else:
            saw = sum(estimate[name].saw_minutes * n for name, n in lots.items())
            cost = sum(estimate[name].cost * n for name, n in lots.items())
        yield Day(
            period, detailed, lots, patterns, product_stock, used, piece_stock, saw, loads, cost
        )


def _by_period(plan: LotsPlan) -> tuple[dict[int, Counter[str]], dict[int, list[BoardPattern]]]:
    lots: dict[int, Counter[str]] = defaultdict(Counter)
    patterns: dict[int, list[BoardPattern]] = defaultdict(list)
    for row in plan.periods:
        patterns[row.period] += row.patterns
        for lot in row.lots:
            lots[row.period][lot.product_id] += lot.quantity
    return lots, patterns
