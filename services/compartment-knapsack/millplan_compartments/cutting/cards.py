"""A card for each cut."""

from collections.abc import Iterator

from millplan_compartments.common.cards import STATION, stations, steps
from millplan_compartments.common.catalogue import Catalogue
from millplan_compartments.common.drawing import CoilPainter
from millplan_compartments.cutting.drawing import draw_cut
from millplan_contracts.compartments import CoilCuttingPlan, CoilCuttingProblem
from millplan_service.cards import Card, Cards
from millplan_service.language import num


def cards(problem: CoilCuttingProblem, plan: CoilCuttingPlan) -> Iterator[Card]:
    stocks = {stock.id: stock for stock in problem.stock}
    widest = max((stocks[cut.stock_id].width_mm for cut in plan.cuts), default=1)
    painter = CoilPainter(Catalogue(problem), widest)
    for number, cut in enumerate(plan.cuts, 1):
        stock = stocks[cut.stock_id]
        drawing = draw_cut(painter, number, cut, stock)
        facts = [
            ("Stock", stock.id),
            ("Material", stock.material),
            ("Width", f"{num(stock.width_mm)} mm"),
            ("Coils", num(cut.coils)),
            ("Weight", None if cut.weight_kg is None else f"{num(cut.weight_kg, ',.0f')} kg"),
            ("Idle width", f"{num(cut.idle_mm or 0)} mm"),
        ]
        work = steps(painter, cut.compartments)
        yield Card(drawing.title, [STATION], facts, drawing, work, rows=[{"Cut": number}])


CARDS = Cards(stations, cards)
