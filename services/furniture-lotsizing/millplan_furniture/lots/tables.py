"""The shop-floor tables of a plan of lots."""

from collections.abc import Iterator, Sequence

from millplan_contracts.furniture import LotsPlan, LotsProblem
from millplan_furniture.common.shop import Shop, pieces_cut
from millplan_furniture.common.tables import PERIOD, saw_tables
from millplan_furniture.lots.ledger import Day, ledger
from millplan_service.drawing import Cell, Table, marks_for
from millplan_service.language import tr


def tabulate(problem: LotsProblem, plan: LotsPlan) -> list[Table]:
    days = list(ledger(problem, plan))
    groups = {product.id: product.group for product in problem.products}
    lots: list[list[Cell]] = [
        [day.period, name, groups[name], n] for day in days for name, n in day.lots.items()
    ]
    stock_headers = ["Period", "Product", "Made", "Demand", "Stock", "Minimum", "Maximum"]
    tables = [
        Table(
            "Lots", ["Period", "Product", "Group", "Units"], lots, {"Product": "products"}, PERIOD
        ),
        Table("Stock", stock_headers, list(_stocks(problem, days)), times=PERIOD),
        Table(
            "Load",
            ["Period", "Machine", "Load (min)", "Available (min)"],
            list(_loads(plan)),
            times=PERIOD,
        ),
    ]
    if problem.detailed_periods:
        keyed = [
            ([day.period, number], pattern)
            for day in days
            for number, pattern in enumerate(day.patterns, 1)
        ]
        tables += saw_tables(Shop(problem), ["Period", "Pattern"], keyed)
        pieces = list(_pieces(days[: problem.detailed_periods]))
        tables.append(
            Table(
                "Pieces",
                ["Period", "Piece", "Cut", "Used", "Stock"],
                pieces,
                {"Piece": "pieces"},
                PERIOD,
                {"Piece": marks_for({piece.id: piece for piece in problem.pieces})},
            )
        )
    if plan.estimates and problem.pieces:
        rows: list[list[Cell]] = [
            [each.product_id, round(each.cost, 4), round(each.saw_minutes, 4), each.given]
            for each in plan.estimates
        ]
        headers = ["Product", "Cost per unit", "Saw per unit (min)", "Given"]
        tables.append(Table("Estimates", headers, rows, money=["Cost per unit"]))
    return tables


def _stocks(problem: LotsProblem, days: Sequence[Day]) -> Iterator[list[Cell]]:
    for day in days:
        for p in problem.products:
            flow = day.lots[p.id], p.demand[day.period - 1], day.product_stock[p.id]
            yield [day.period, p.id, *flow, p.min_stock, p.target_stock]


def _loads(plan: LotsPlan) -> Iterator[list[Cell]]:
    for row in plan.periods:
        if row.saw_available_minutes is not None:
            yield [row.period, tr("Saw"), row.saw_minutes, row.saw_available_minutes]
        for load in row.machine_loads or []:
            yield [row.period, load.machine_id, load.minutes, load.available_minutes]


def _pieces(days: Sequence[Day]) -> Iterator[list[Cell]]:
    for day in days:
        cut = pieces_cut(day.patterns)
        for name, stock in day.piece_stock.items():
            if stock or cut[name] or day.pieces_used[name]:
                yield [day.period, name, cut[name], day.pieces_used[name], stock]
