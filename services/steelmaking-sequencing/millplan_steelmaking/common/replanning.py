"""A row is a heat. Orders may always stay unmade, so only a debt of time needs relaxing."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, count
from typing import TypeVar

from millplan_contracts.requests import Note
from millplan_contracts.results import Finding
from millplan_contracts.steelmaking import BatchingPlan, OrderBook, PlannedHeat
from millplan_service.replanning.rows import Name, PlanRows, figure

PlanT = TypeVar("PlanT", bound=BatchingPlan)


class HeatRows(PlanRows[OrderBook, PlanT, PlannedHeat]):
    priced = True

    def restated(self, plan: PlanT, known: Sequence[PlannedHeat | None], previous: PlanT) -> PlanT:
        """A kept heat has its old number, and no other heat has a number that the floor knows."""
        taken = {heat.id for heat in (*previous.heats, *filter(None, known))}
        in_use = taken.union(heat.id for heat in plan.heats)
        unused = (name for number in count(1) if (name := f"H{number}") not in in_use)
        heats = [
            old or (heat.model_copy(update={"id": next(unused)}) if heat.id in taken else heat)
            for heat, old in zip(plan.heats, known, strict=True)
        ]
        return plan.model_copy(update={"heats": heats})

    def names(self, plan: PlanT) -> list[Name]:
        return [{"Heat": heat.id} for heat in plan.heats]

    def label(self, row: PlannedHeat) -> str:
        parts = [f"{figure(each.weight_t)} t for {each.order_id}" for each in row.allocations]
        parts += [f"{figure(row.surplus_t)} t of surplus"] if row.surplus_t else []
        return (
            f"{row.grade} at {figure(row.width_mm)} mm in period {row.period}, {', '.join(parts)}"
        )


def relax(problem: OrderBook, reasons: Sequence[Finding]) -> Iterator[Note]:
    caster = problem.caster
    *before, total = accumulate(problem.period_minutes)
    repayable = min([total, *(minutes + caster.carry_minutes for minutes in before)])
    if (debt := -caster.opening_balance_minutes - repayable) > 0:
        caster.opening_balance_minutes = -repayable
        message = (
            f"The periods cannot repay {figure(debt)} of the borrowed minutes, so "
            f"opening_balance_minutes is raised to {figure(-repayable)}: they are still owed"
        )
        yield Note(code="relaxed", message=message)
