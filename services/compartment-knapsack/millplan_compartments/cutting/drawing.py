"""Draws each cut, in one figure for each stock."""

from collections import defaultdict

from millplan_compartments.common.catalogue import Catalogue, figure
from millplan_compartments.common.drawing import CoilPainter
from millplan_contracts.compartments import CoilCut, CoilCuttingPlan, CoilCuttingProblem, CoilStock
from millplan_service.drawing import Figure

_CUTS_FOR_EACH_AXIS = 15
_MOST_CUTS_DRAWN = 2000


def draw(problem: CoilCuttingProblem, plan: CoilCuttingPlan) -> list[Figure]:
    if not plan.cuts:
        return [Figure("Cuts", "No coil is cut.", [])]
    by_stock = defaultdict(list)
    for number, cut in enumerate(plan.cuts, 1):
        by_stock[cut.stock_id].append((number, cut))
    used = [stock for stock in problem.stock if stock.id in by_stock]
    painter = CoilPainter(Catalogue(problem), max(stock.width_mm for stock in used))
    return [_stock_figure(painter, stock, by_stock[stock.id]) for stock in used]


def _stock_figure(
    painter: CoilPainter, stock: CoilStock, cuts: list[tuple[int, CoilCut]]
) -> Figure:
    drawn = [(number, cut) for number, cut in cuts if number <= _MOST_CUTS_DRAWN]
    canvases = []
    for index, (number, cut) in enumerate(drawn):
        if index % _CUTS_FOR_EACH_AXIS == 0:
            canvases.append(painter.axis())
        heading = [f"Cut {number}", _coils(cut.coils), f"idle {figure(cut.idle_mm or 0)} mm"]
        canvases.append(painter.coil(stock.width_mm, cut.compartments, heading))
    weight = "" if stock.weight_kg is None else f" and {figure(stock.weight_kg)} kg"
    caption = (
        f"{_coils(sum(cut.coils for _, cut in cuts))} of {figure(stock.width_mm)} mm{weight}. "
        "Compartments above, their strips below, widths in mm."
    )
    if len(drawn) < len(cuts):
        caption += f" Cuts after number {_MOST_CUTS_DRAWN:,} are in the tables only."
    legend = painter.legend(each for _, cut in drawn for each in cut.compartments)
    return Figure(f"Stock {stock.id}", caption, canvases, legend)


def _coils(coils: float) -> str:
    return f"{figure(coils)} coil{'' if coils == 1 else 's'}"
