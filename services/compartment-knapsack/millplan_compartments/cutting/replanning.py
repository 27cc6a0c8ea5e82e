"""A row is a cut, with its number of coils. A book without a plan may fall short."""

from collections.abc import Iterator, Sequence

from millplan_compartments.cutting.weights import unit_kg
from millplan_contracts.compartments import CoilCut, CoilCuttingPlan, CoilCuttingProblem
from millplan_contracts.requests import Note
from millplan_contracts.results import Finding
from millplan_service.replanning.relaxing import allowed, last_resort
from millplan_service.replanning.rows import PlanRows, figure

_LEAST_KG = 1.0
_LEAST_PIECES = 0.1
_COMPARTMENTS = 10
"""More than a coil has as a rule."""


class Rows(PlanRows[CoilCuttingProblem, CoilCuttingPlan, CoilCut]):
    noun = "Cut"
    priced = True
    priced_s = 2.5
    """A shorter trial cannot take half a coil out and mend what that upsets."""

    def label(self, row: CoilCut) -> str:
        compartments = " | ".join(
            " + ".join(f"{each.count} × {each.item_id}" for each in compartment.items)
            for compartment in row.compartments
        )
        return f"{figure(row.coils)} × {row.stock_id}, into {compartments or 'nothing'}"


def relax(problem: CoilCuttingProblem, reasons: Sequence[Finding]) -> Iterator[Note]:
    """A shortage is priced by weight, so stock without a weight is given a nominal one."""
    if weightless := [stock for stock in problem.stock if stock.weight_kg is None]:
        for stock in weightless:
            stock.weight_kg = stock.width_mm
        message = "Stock without a weight counts as 1 kg for each mm, to give shortages a price"
        yield Note(code="relaxed", message=message, ids=[stock.id for stock in weightless])
    pieces = (unit_kg(problem, item) for item in problem.items if item.demand_pieces)
    least_kg = min([_LEAST_KG, *(_LEAST_PIECES * kg for kg in pieces if kg)])
    per_kg = problem.waste_cost_per_kg + problem.surplus_cost_per_kg
    coils = (s.cost + s.weight_kg * (per_kg + (s.waste_cost_per_kg or 0)) for s in problem.stock)
    rolling = _COMPARTMENTS * max((group.cost for group in problem.groups), default=0)
    price = last_resort(max(coils, default=0) + rolling + problem.pattern_cost, least_kg)
    yield from allowed(problem.items, "shortage_cost_per_kg", price, "Items may fall short")
