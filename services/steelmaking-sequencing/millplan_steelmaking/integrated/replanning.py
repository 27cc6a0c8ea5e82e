"""The rows are the heats. A cast goes with them while it has no other heat."""

from collections.abc import Sequence

from millplan_contracts.steelmaking import IntegratedPlan, PlannedHeat
from millplan_steelmaking.common.replanning import HeatRows


class Rows(HeatRows[IntegratedPlan]):
    def plan(self, rows: Sequence[PlannedHeat], *like: IntegratedPlan) -> IntegratedPlan:
        loose, casts = {heat.id: heat for heat in rows}, []
        for other in like:
            # A heat's number may mean another heat in another plan.
            same = {heat.id for heat in other.heats if loose.get(heat.id) == heat}
            for cast in other.casts:
                if cast.heat_ids and same.issuperset(cast.heat_ids):
                    casts.append(cast)
                    same.difference_update(cast.heat_ids)
                    for name in cast.heat_ids:
                        loose.pop(name, None)
        return IntegratedPlan(heats=list(rows), casts=casts)

    def restated(
        self, plan: IntegratedPlan, known: Sequence[PlannedHeat | None], previous: IntegratedPlan
    ) -> IntegratedPlan:
        restated = super().restated(plan, known, previous)
        names = {old.id: new.id for old, new in zip(plan.heats, restated.heats, strict=True)}
        casts = [
            cast.model_copy(update={"heat_ids": [names[name] for name in cast.heat_ids]})
            for cast in plan.casts
        ]
        return restated.model_copy(update={"casts": casts})
