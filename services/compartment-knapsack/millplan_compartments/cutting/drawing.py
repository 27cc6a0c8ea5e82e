"""Draws each cut, in one figure for each stock."""

from collections import defaultdict

from millplan_compartments.common.catalogue import Catalogue
from millplan_compartments.common.drawing import CoilPainter
from millplan_contracts.compartments import CoilCut, CoilCuttingPlan, CoilCuttingProblem, CoilStock
from millplan_service.drawing import Canvas, Figure
from millplan_service.language import num, tr, trn

_MOST_CUTS_DRAWN = 2000


def draw(problem: CoilCuttingProblem, plan: CoilCuttingPlan) -> list[Figure]:
    if not plan.cuts:
        return [Figure(tr("Cuts"), tr("No coil is cut."), [])]
    by_stock = defaultdict(list)
    for number, cut in enumerate(plan.cuts, 1):
        by_stock[cut.stock_id].append((number, cut))
    used = [stock for stock in problem.stock if stock.id in by_stock]
    painter = CoilPainter(Catalogue(problem), max(stock.width_mm for stock in used))
    return [_stock_figure(painter, stock, by_stock[stock.id]) for stock in used]


def draw_cut(painter: CoilPainter, number: int, cut: CoilCut, stock: CoilStock) -> Canvas:
    note = f"{_coils(cut.coils)} · {tr('idle {width} mm', width=cut.idle_mm or 0)}"
    canvas = painter.coil(stock.width_mm, cut.compartments, tr("Cut {number}", number=number), note)
    canvas.ids.append(stock.id)
    return canvas


def _stock_figure(
    painter: CoilPainter, stock: CoilStock, cuts: list[tuple[int, CoilCut]]
) -> Figure:
    drawn = [(number, cut) for number, cut in cuts if number <= _MOST_CUTS_DRAWN]
    canvases = [draw_cut(painter, number, cut, stock) for number, cut in drawn]
    weight = "" if stock.weight_kg is None else f", {num(stock.weight_kg, ',.0f')} kg"
    caption = f"{_coils(sum(cut.coils for _, cut in cuts))} × {num(stock.width_mm)} mm{weight}. "
    caption += painter.caption()
    if len(drawn) < len(cuts):
        caption += " " + tr(
            "Cuts after number {most:,} are in the tables only.", most=_MOST_CUTS_DRAWN
        )
    legend = painter.legend(each for _, cut in drawn for each in cut.compartments)
    return Figure(tr("Stock {id}", id=stock.id), caption, canvases, legend)


def _coils(coils: float) -> str:
    return trn("{n} coil", "{n} coils", coils)
