"""The card of the coil."""

from collections.abc import Iterator

from millplan_compartments.common.cards import STATION, stations, steps
from millplan_compartments.common.catalogue import Catalogue
from millplan_compartments.common.drawing import CoilPainter
from millplan_contracts.compartments import KnapsackPlan, KnapsackProblem
from millplan_service.cards import Card, Cards
from millplan_service.language import num, tr


def cards(problem: KnapsackProblem, plan: KnapsackPlan) -> Iterator[Card]:
    if plan.compartments:
        painter, title = CoilPainter(Catalogue(problem), problem.width_mm), tr("Layout")
        yield Card(
            title,
            [STATION],
            [
                ("Width", f"{num(problem.width_mm)} mm"),
                ("Idle width", f"{num(plan.idle_mm or 0)} mm"),
            ],
            painter.coil(problem.width_mm, plan.compartments, title, ""),
            steps(painter, plan.compartments),
            rows=[{"Compartment": number} for number, _ in enumerate(plan.compartments, 1)],
        )


CARDS = Cards(stations, cards)
