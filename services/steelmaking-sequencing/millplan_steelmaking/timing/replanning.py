"""A row is an operation. Lateness is always allowed, so a cast that cannot run is left out."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property

from millplan_contracts.requests import Note
from millplan_contracts.results import Finding
from millplan_contracts.steelmaking import HeatOperation, TimingPlan, TimingProblem
from millplan_service.replanning.relaxing import left_out
from millplan_service.replanning.rows import Name, PlanRows, figure
from millplan_steelmaking.timing.diagnose import diagnose
from millplan_steelmaking.timing.pins import identity

_OF_ONE_CAST = ("cast_not_fed", "no_common_caster")


class Rows(PlanRows[TimingProblem, TimingPlan, HeatOperation]):
    priced = True

    def identity(self, row: HeatOperation) -> Hashable:
        return identity(row)

    def bundle(self, row: HeatOperation) -> str | None:
        """One pinned casting fixes its whole cast, and waits are limited."""
        return self._cast_of.get(row.heat_id)

    def names(self, plan: TimingPlan) -> list[Name]:
        return [{"Heat": each.heat_id, "Machine": each.machine_id} for each in plan.operations]

    def label(self, row: HeatOperation) -> str:
        return f"from minute {figure(row.start_minute)}"

    @cached_property
    def _cast_of(self) -> dict[str, str]:
        return {heat: cast.id for cast in self.problem.casts for heat in cast.heat_ids}


def relax(problem: TimingProblem, reasons: Sequence[Finding]) -> Iterator[Note]:
    found = [*reasons, *diagnose(problem, TimingPlan())]
    why = {each.ids[0]: each.message for each in found if each.code in _OF_ONE_CAST and each.ids}
    for each in (each for each in reasons if each.code == "heats_not_fitted"):
        unfitted = set(each.ids)
        why |= {c.id: each.message for c in problem.casts if not unfitted.isdisjoint(c.heat_ids)}
    dropped = [cast for cast in problem.casts if cast.id in why]
    heats = {heat for cast in dropped for heat in cast.heat_ids}
    problem.casts = [cast for cast in problem.casts if cast.id not in why]
    problem.heats = [heat for heat in problem.heats if heat.id not in heats]
    for cast in dropped:
        yield left_out(cast.id, f"{why[cast.id]}. Its heats are {', '.join(cast.heat_ids)}")
