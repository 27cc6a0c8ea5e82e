"""Draws stocks against their limits, the machines' loads, and the patterns."""

from collections.abc import Sequence
from dataclasses import dataclass

from millplan_contracts.furniture import (
    FurnitureMachine,
    FurnitureProduct,
    LotsPlan,
    LotsProblem,
    ScheduledSaw,
    minutes_in,
)
from millplan_furniture.common.drawing import draw_patterns
from millplan_furniture.common.shop import Shop
from millplan_furniture.lots.ledger import Day, ledger
from millplan_service.drawing import ALERT, GRID, INK, MUTED, Canvas, Figure, colour, ticks
from millplan_service.language import num, period_name, tr

_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 316, 180, 56, 28, 146
_MOST_CHARTS, _MOST_LABELS = 300, 10
_BAR, _ESTIMATED, _TARGET = colour(0), colour(2), "#2e7d32"


def draw(problem: LotsProblem, plan: LotsPlan) -> list[Figure]:
    days = list(ledger(problem, plan))
    stocks = [_stock(product, days) for product in problem.products[:_MOST_CHARTS]]
    caption = tr("Units made in each period, and the stock at its end.")
    if len(problem.products) > _MOST_CHARTS:
        caption += " " + tr(
            "Products after the first {most} are in the tables only.", most=_MOST_CHARTS
        )
    loads = [
        _load(machine.id, machine, [day.machine_minutes[machine.id] for day in days], len(days))
        for machine in problem.machines[:_MOST_CHARTS]
    ]
    if problem.saw is not None:
        minutes = [day.saw_minutes for day in days]
        loads.insert(0, _load(tr("Saw"), problem.saw, minutes, problem.detailed_periods))
    stock_legend = [
        (_BAR, tr("Lot")),
        (INK, tr("Stock")),
        (ALERT, tr("Minimum")),
        (_TARGET, tr("Maximum")),
    ]
    load_legend = [(_BAR, tr("Planned")), (_ESTIMATED, tr("Estimated")), (ALERT, tr("Available"))]
    figures = [
        Figure(tr("Lots and stock"), caption, stocks, stock_legend),
        Figure(tr("Load"), tr("Minutes of work in each period."), loads, load_legend),
        *draw_patterns(Shop(problem), [(period_name(day.period), day.patterns) for day in days]),
    ]
    return [figure for figure in figures if figure.canvases]


@dataclass
class _Chart:
    """Periods from left to right. Period 0 is the left edge, where the opening stock stands."""

    periods: int
    low: float
    high: float

    def __post_init__(self) -> None:
        self.canvas = Canvas(_WIDTH, _HEIGHT)
        self.step = (_WIDTH - _LEFT - 12) / self.periods

    def x(self, period: float) -> float:
        return _LEFT + max(0, period - 0.5) * self.step

    def y(self, value: float) -> float:
        return _BOTTOM - (value - self.low) / (self.high - self.low) * (_BOTTOM - _TOP)

    def axes(self, title: str, bars: str) -> None:
        self.canvas.text(8, 13, title, bold=True, max_width=_WIDTH - 12)
        steps = ticks(self.high - self.low, 5)
        for value in (*steps, *(-step for step in steps[1:])):
            if self.low <= value <= self.high:
                self.level(value, GRID, dashed=False)
                self.canvas.text(_LEFT - 5, self.y(value), num(value), anchor="end", fill=MUTED)
        for period in range(1, self.periods + 1, -(-self.periods // _MOST_LABELS)):
            self.canvas.text(self.x(period), _BOTTOM + 12, str(period), anchor="middle", fill=MUTED)
        self.canvas.text(_LEFT - 5, _BOTTOM + 12, tr("Period"), anchor="end", fill=MUTED)
        if self.periods <= _MOST_LABELS:
            self.canvas.text(_LEFT - 5, _BOTTOM + 25, bars, anchor="end", fill=MUTED)

    def level(self, value: float, stroke: str, dashed: bool = True) -> None:
        ends = [(self.x(period), self.y(value)) for period in (0, self.periods + 1 / 2)]
        self.canvas.line(ends, stroke, dashed=dashed)

    def bar(self, period: int, value: float, fill: str, tip: str) -> None:
        if value > 0:
            top, width = self.y(value), 0.7 * self.step
            left, height = self.x(period) - width / 2, self.y(0) - top
            # Below the axis no line crosses the figure, and the lowest bar has room for it.
            text, below = f"{value:.0f}", self.periods <= _MOST_LABELS
            self.canvas.box(left, top, width, height, fill, labels=[] if below else [text], tip=tip)
            if below:
                self.canvas.text(self.x(period), _BOTTOM + 25, text, anchor="middle", bold=True)


def _stock(product: FurnitureProduct, days: Sequence[Day]) -> Canvas:
    stocks = [product.initial_stock, *(day.product_stock[product.id] for day in days)]
    lots = [day.lots[product.id] for day in days]
    chart = _Chart(len(days), min(0, *stocks), 1.05 * max(1, product.target_stock, *stocks, *lots))
    chart.axes(f"{product.id} ({product.group})" if product.group else product.id, tr("Lot"))
    chart.canvas.ids = [product.id]
    for period, lot in enumerate(lots, 1):
        tip = tr("{made} made, {stock} in stock", made=lot, stock=stocks[period])
        chart.bar(period, lot, _BAR, f"{period_name(period)}: {tip}")
    for limit, stroke in ((product.target_stock, _TARGET), (product.min_stock, ALERT)):
        if limit:
            chart.level(limit, stroke)
    chart.canvas.line([(chart.x(n), chart.y(stock)) for n, stock in enumerate(stocks)], width=2)
    return chart.canvas


def _load(
    name: str, resource: ScheduledSaw | FurnitureMachine, minutes: Sequence[float], planned: int
) -> Canvas:
    available = [minutes_in(resource, period) for period in range(1, len(minutes) + 1)]
    chart = _Chart(len(minutes), 0, 1.05 * max(1, *available, *minutes))
    chart.axes(name, tr("Minutes"))
    chart.canvas.ids = [resource.id] if isinstance(resource, FurnitureMachine) else []
    outline = []
    for period, (load, has) in enumerate(zip(minutes, available, strict=True), 1):
        tip = period_name(period) + ": " + tr("{load:.1f} of {has} minutes", load=load, has=has)
        chart.bar(period, load, _BAR if period <= planned else _ESTIMATED, tip)
        outline += [(chart.x(period + side), chart.y(has)) for side in (-0.5, 0.5)]
    chart.canvas.line(outline, ALERT, dashed=True)
    return chart.canvas
