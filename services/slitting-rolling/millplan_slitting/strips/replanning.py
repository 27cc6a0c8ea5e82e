"""A row is a coil. A book without a plan may fall short."""

from collections.abc import Iterator, Sequence

from millplan_contracts.requests import Note
from millplan_contracts.results import Finding
from millplan_contracts.slitting import SlitCoil, SlitSubcoil, StripsPlan, StripsProblem
from millplan_service.replanning.relaxing import allowed, last_resort
from millplan_service.replanning.rows import Name, PlanRows, figure

_LEAST_T = 0.001
_MILL_MINUTES = 600
"""More than one coil takes to roll."""


class Rows(PlanRows[StripsProblem, StripsPlan, SlitCoil]):
    def names(self, plan: StripsPlan) -> list[Name]:
        return [{"Coil": cut.coil_id} for cut in plan.coils]

    def label(self, row: SlitCoil) -> str:
        return " | ".join(map(_subcoil, row.subcoils)) or "nothing"


def relax(problem: StripsProblem, reasons: Sequence[Finding]) -> Iterator[Note]:
    surplus = max((order.surplus_cost_per_t for order in problem.orders), default=0)
    coil = max(((c.cost_per_t + surplus) * c.weight_kg / 1000 for c in problem.coils), default=0)
    rolling = _MILL_MINUTES * problem.mill.cost_per_minute if problem.mill else 0
    needed = [order for order in problem.orders if order.optional_value_per_t is None]
    price = last_resort(coil + rolling, _LEAST_T)
    return allowed(needed, "shortage_cost_per_t", price, "Orders may fall short")


def _subcoil(subcoil: SlitSubcoil) -> str:
    strips = " + ".join(f"{strip.count} × {strip.order_id}" for strip in subcoil.strips)
    return f"{figure(subcoil.width_mm)} mm at {figure(subcoil.thickness_mm)} mm for {strips}"
