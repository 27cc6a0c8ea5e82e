"""Checks and scores a plan of lots and patterns."""

from collections import Counter
from collections.abc import Iterator, Sequence

from millplan_contracts.furniture import FurnitureProduct, LotsPlan, LotsProblem, minutes_in
from millplan_contracts.results import Evaluation, Finding, finding
from millplan_furniture.common.shop import Shop
from millplan_furniture.lots.ledger import Day, ledger

_MINUTES_TOLERANCE = 1e-6
_PRODUCT_COSTS = ("below_min", "below_max", "above_max", "holding", "backlog", "units", "setups")


def evaluate(problem: LotsProblem, plan: LotsPlan) -> Evaluation:
    shop, days = Shop(problem), list(ledger(problem, plan))
    violations = [
        *_each_period_once(problem, plan),
        *broken_limits(problem, plan, days),
        *(broken for day in days for broken in _product_stocks(problem, day)),
        *(broken for day in days if day.detailed for broken in _piece_stocks(problem, day)),
    ]
    return Evaluation.of(violations, _costs(problem, shop, days), _kpis(problem, shop, days))


def broken_limits(problem: LotsProblem, plan: LotsPlan, days: Sequence[Day]) -> Iterator[Finding]:
    """The rules that no further lot or pattern can mend, and that pins must therefore keep."""
    shop, products = Shop(problem), {product.id: product for product in problem.products}
    yield from _rows_in_place(problem, plan)
    yield from shop.boards_short(pattern for day in days for pattern in day.patterns)
    for day in days:
        yield from shop.broken_patterns(day.patterns, f" of period {day.period}")
        yield from _lot_multiples(products, day)
        if problem.one_group_per_period:
            yield from _one_group(products, day)
        yield from _loads(problem, day)


def _each_period_once(problem: LotsProblem, plan: LotsPlan) -> Iterator[Finding]:
    listed = Counter(row.period for row in plan.periods)
    for period in range(1, problem.horizon_periods + 1):
        if listed[period] > 1:
            yield finding("period_repeated", f"Period {period} is listed {listed[period]} times")
        elif not listed[period] and problem.products:
            yield finding("period_missing", f"Period {period} is not in the plan")


def _rows_in_place(problem: LotsProblem, plan: LotsPlan) -> Iterator[Finding]:
    for row in plan.periods:
        if row.period > problem.horizon_periods:
            message = f"Period {row.period} is beyond the horizon of {problem.horizon_periods}"
            yield finding("period_out_of_range", message)
        elif row.patterns and (row.period > problem.detailed_periods or problem.saw is None):
            yield finding("period_not_detailed", f"Period {row.period} may have no patterns")
    lots = Counter((row.period, lot.product_id) for row in plan.periods for lot in row.lots)
    for (period, product_id), count in lots.items():
        if count > 1:
            message = f"Product {product_id} has {count} lots in period {period}"
            yield finding("lot_repeated", message, product_id)


def _lot_multiples(products: dict[str, FurnitureProduct], day: Day) -> Iterator[Finding]:
    for name, quantity in day.lots.items():
        if quantity % (multiple := products[name].lot_multiple):
            lot = f"The lot of {quantity} {name} in period {day.period}"
            yield finding("lot_not_multiple", f"{lot} is no multiple of {multiple}", name)


def _one_group(products: dict[str, FurnitureProduct], day: Day) -> Iterator[Finding]:
    groups = sorted({str(products[name].group) for name in day.lots})
    if len(groups) > 1:
        message = f"Period {day.period} makes more than one group: {', '.join(groups)}"
        yield finding("groups_mixed", message, *day.lots)


def _loads(problem: LotsProblem, day: Day) -> Iterator[Finding]:
    def overload(name: str, load: float, has: float) -> str:
        return f"{name} needs {round(load, 6):.10g} minutes in period {day.period}, of {has:.10g}"

    if problem.saw is not None:
        has = minutes_in(problem.saw, day.period)
        if day.saw_minutes > has + _MINUTES_TOLERANCE:
            yield finding("saw_overloaded", overload("The saw", day.saw_minutes, has))
    for machine in problem.machines:
        load, has = day.machine_minutes[machine.id], minutes_in(machine, day.period)
        if load > has + _MINUTES_TOLERANCE:
            message = overload(f"Machine {machine.id}", load, has)
            yield finding("machine_overloaded", message, machine.id)


def _product_stocks(problem: LotsProblem, day: Day) -> Iterator[Finding]:
    for product in problem.products:
        if (stock := day.product_stock[product.id]) < 0 and product.backlog_cost is None:
            message = f"Product {product.id} is {-stock} short in period {day.period}"
            yield finding("product_short", message, product.id)


def _piece_stocks(problem: LotsProblem, day: Day) -> Iterator[Finding]:
    for piece in problem.pieces:
        stock = day.piece_stock[piece.id]
        if stock < 0:
            message = f"Piece {piece.id} is {-stock} short in period {day.period}"
            yield finding("piece_short", message, piece.id)
        elif piece.max_stock is not None and stock > piece.max_stock:
            left = f"{stock} of piece {piece.id} are left after period {day.period}"
            yield finding("piece_over", f"{left}, and {piece.max_stock} are allowed", piece.id)


def _costs(problem: LotsProblem, shop: Shop, days: Sequence[Day]) -> dict[str, float]:
    costs = dict.fromkeys(_PRODUCT_COSTS, 0.0)
    for day in days:
        for product in problem.products:
            stock, lot = day.product_stock[product.id], day.lots[product.id]
            own = _product_costs(product, day.period, stock, lot)
            for name, cost in zip(_PRODUCT_COSTS, own, strict=True):
                costs[name] += cost
    patterns = [pattern for day in days for pattern in day.patterns]
    wasted = sum(shop.price(pattern) * shop.waste_share(pattern) for pattern in patterns)
    return costs | {
        "waste": problem.waste_cost_share * wasted,
        "boards": problem.board_cost_share * sum(map(shop.price, patterns)),
        **shop.saw_costs(patterns),
        "piece_holding": sum(
            piece.holding_cost * max(0, day.piece_stock[piece.id])
            for day in days[: problem.detailed_periods]
            for piece in problem.pieces
        ),
        "estimates": sum(day.estimated_cost for day in days),
    }


def _product_costs(
    product: FurnitureProduct, period: int, stock: int, lot: int
) -> tuple[float, ...]:
    """In the order of `_PRODUCT_COSTS`."""
    held, target = max(0, stock), product.target_stock
    units, setups = product.unit_cost_by_period, product.setup_cost_by_period
    return (
        product.below_min_cost * max(0, product.min_stock - held),
        product.below_max_cost * max(0, target - max(held, product.min_stock)),
        product.above_max_cost * max(0, held - target),
        product.holding_cost * held,
        (product.backlog_cost or 0) * max(0, -stock),
        (units[period - 1] if units else product.unit_cost) * lot,
        (setups[period - 1] if setups else product.setup_cost) if lot else 0,
    )


def _kpis(problem: LotsProblem, shop: Shop, days: Sequence[Day]) -> dict[str, float]:
    saw = problem.saw
    saw_loads = [(day.saw_minutes, minutes_in(saw, day.period)) for day in days] if saw else []
    machine_loads = [
        (day.machine_minutes[machine.id], minutes_in(machine, day.period))
        for day in days
        for machine in problem.machines
    ]
    return {
        "units": sum(day.lots.total() for day in days),
        "lots": sum(len(day.lots) for day in days),
        **shop.kpis([pattern for day in days for pattern in day.patterns]),
        "open_stacks": max(shop.open_stacks(day.patterns) for day in days),
        "peak_saw_load_share": _peak(saw_loads),
        "peak_machine_load_share": _peak(machine_loads),
        "owed_units": sum(max(0, -stock) for stock in days[-1].product_stock.values()),
        "stocked_pieces": sum(max(0, stock) for stock in days[-1].piece_stock.values()),
    }


def _peak(loads: Sequence[tuple[float, float]]) -> float:
    return max((load / has for load, has in loads if has > _MINUTES_TOLERANCE), default=0.0)
