"""One product's stock in the MIPs: its balance, its costs, and inequalities that tighten them."""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from millplan_contracts.furniture import FurnitureProduct
from millplan_furniture.lots.solver.tuning import TUNING
from millplan_optim.linear import Programme


class Stock(NamedTuple):
    """The columns of one period's closing stock, in the bands that have their own cost."""

    to_min: int | None
    to_max: int | None
    above: int
    owed: int | None

    def held(self, sign: float = 1) -> list[tuple[int, float]]:
        return [(column, sign) for column in self[:3] if column is not None]

    def debt(self, sign: float = 1) -> list[tuple[int, float]]:
        return [] if self.owed is None else [(self.owed, sign)]


def cost_when_empty(product: FurnitureProduct) -> float:
    """One period's cost at no stock, from which each band's units take their share off."""
    upper_band = product.target_stock - product.min_stock
    return product.below_min_cost * product.min_stock + product.below_max_cost * upper_band


def add_stocks(
    mip: Programme, product: FurnitureProduct, lots: Sequence[int], integer: bool
) -> tuple[list[Stock], list[int]]:
    """Returns each period's stock and balance row. A lot's column counts its multiples."""
    stocks: list[Stock] = []
    rows, most_owed = [], -product.initial_stock
    for lot, demand in zip(lots, product.demand, strict=False):
        most_owed += demand
        stock = _add_bands(mip, product, most_owed, integer)
        terms = [(lot, product.lot_multiple), *stock.held(-1), *stock.debt()]
        if stocks:
            terms += [*stocks[-1].held(), *stocks[-1].debt(-1)]
        due = demand if stocks else demand - product.initial_stock
        rows.append(mip.add_row(terms, due, due))
        stocks.append(stock)
    return stocks, rows


def tighten(
    mip: Programme,
    product: FurnitureProduct,
    lots: Sequence[int],
    setups: Sequence[int],
    stocks: Sequence[Stock],
) -> None:
    """The (l, S) inequalities of lot sizing, for the demand and for each stock level aimed at."""
    on_time = product.backlog_cost is None
    if on_time:
        _cover_demand(mip, product, setups, stocks)
    before = [0, *accumulate(product.demand[: len(lots)])]
    for last, stock in enumerate(stocks):
        # Whatever a lot holds beyond this period's demand and the target stays above the target.
        wanted = product.demand[last] + product.target_stock
        owed = stocks[last - 1].debt(-1) if last else []
        terms = [(lots[last], product.lot_multiple), (setups[last], -wanted), (stock.above, -1)]
        mip.add_row([*terms, *owed], high=0 if last else max(0, -product.initial_stock))
        for first in range(max(0, last - TUNING.window + 1), last + 1):
            for level, bands in _levels(product, stock) if first == 0 else [(0, [])]:
                due = before[last + 1] - before[first] + level
                due -= 0 if first else product.initial_stock
                if due <= 0 or (on_time and not level):
                    continue
                # Until the first setup, demand is met from stock or owed. `bands` takes off
                # the part of the level that is reached; the rest may stay missing.
                cover = [*(stocks[first - 1].held() if first else []), *bands]
                for period in range(first, last + 1):
                    reach = before[last + 1] - before[period] + level
                    reach += max(0, -product.initial_stock) if period == 0 else 0
                    cover += [(setups[period], min(due, reach)), *stocks[period].debt()]
                mip.add_row(cover, low=due - level)


def _cover_demand(
    mip: Programme, product: FurnitureProduct, setups: Sequence[int], stocks: Sequence[Stock]
) -> None:
    """Without backlog, what is made by each period is its net demand rounded up to whole multiples.

    The rounding and the opening stock leave a residue that no plan can avoid holding.
    """
    multiple, opening = product.lot_multiple, product.initial_stock
    demanded = [0, *accumulate(product.demand[: len(stocks)])]
    made = [-(min(0, opening - total) // multiple) * multiple for total in demanded]
    residues = [opening + lots - total for lots, total in zip(made, demanded, strict=True)]
    for last, stock in enumerate(stocks):
        if multiple > 1:
            mip.add_row(stock.held(), low=residues[last + 1])
        if made[last + 1] == made[last]:
            continue
        for first in range(max(0, last - TUNING.window + 1), last + 1):
            cover = [(setups[t], made[last + 1] - made[t]) for t in range(first, last + 1)]
            due = made[last + 1] - made[first]
            if first:
                mip.add_row([*cover, *stocks[first - 1].held()], low=due + residues[first])
            else:
                mip.add_row(cover, low=due)


def _levels(product: FurnitureProduct, stock: Stock) -> list[tuple[int, list[tuple[int, float]]]]:
    levels: list[tuple[int, list[tuple[int, float]]]] = [(0, [])]
    for level, band in ((product.min_stock, stock.to_min), (product.target_stock, stock.to_max)):
        if band is not None:
            levels.append((level, [*levels[-1][1], (band, -1)]))
    return levels


def _add_bands(mip: Programme, product: FurnitureProduct, most_owed: int, integer: bool) -> Stock:
    holding = product.holding_cost
    bands = (
        (product.min_stock, product.below_min_cost),
        (product.target_stock - product.min_stock, product.below_max_cost),
    )
    columns = [mip.add_column(holding - cost, high=size) if size else None for size, cost in bands]
    above, owed = mip.add_column(holding + product.above_max_cost), None
    if product.backlog_cost is not None and most_owed > 0:
        owed = mip.add_column(product.backlog_cost, high=most_owed)
        if any(size and cost > product.backlog_cost + holding for size, cost in bands):
            # Owing is cheaper than an empty shelf, so the MIP would hold and owe at once.
            owing = mip.add_column(high=1, integer=integer)
            mip.add_row({owed: 1, owing: -most_owed}, high=0)
            for column, (size, _) in zip(columns, bands, strict=True):
                if column is not None:
                    mip.add_row({column: 1, owing: size}, high=size)
    return Stock(columns[0], columns[1], above, owed)
