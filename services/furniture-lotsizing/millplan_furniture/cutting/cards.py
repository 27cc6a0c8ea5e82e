"""A card for each pattern, in cutting order."""

from collections.abc import Iterator

from millplan_contracts.furniture import BoardCuttingPlan, BoardCuttingProblem
from millplan_furniture.common.cards import SAW, pattern_card
from millplan_furniture.common.shop import Shop
from millplan_service.cards import Card, Cards
from millplan_service.drawing import marks_for
from millplan_service.language import tr


def cards(problem: BoardCuttingProblem, plan: BoardCuttingPlan) -> Iterator[Card]:
    shop = Shop(problem)
    marks = marks_for(shop.pieces)
    for number, pattern in enumerate(plan.patterns, 1):
        yield pattern_card(shop, marks, number, pattern)


CARDS = Cards(lambda problem: {SAW: tr("Saw")}, cards)
