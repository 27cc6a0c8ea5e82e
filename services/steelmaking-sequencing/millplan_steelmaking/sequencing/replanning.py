"""A row is a cast. A heat that outlasts a tundish is in no plan, so it is left out."""

from collections.abc import Iterator, Sequence

from millplan_contracts.requests import Note
from millplan_contracts.results import Finding
from millplan_contracts.steelmaking import Cast, SequencingPlan, SequencingProblem
from millplan_service.replanning.relaxing import left_out
from millplan_service.replanning.rows import PlanRows
from millplan_steelmaking.common.casts import Casting


class Rows(PlanRows[SequencingProblem, SequencingPlan, Cast]):
    noun = "Cast"


def relax(problem: SequencingProblem, reasons: Sequence[Finding]) -> Iterator[Note]:
    why = {each.ids[0]: each.message for each in Casting(problem, problem.heats).too_long_heats()}
    if why:
        problem.heats = [heat for heat in problem.heats if heat.id not in why]
        problem.transitions = [
            each
            for each in problem.transitions
            if why.keys().isdisjoint((each.from_heat, each.to_heat))
        ]
    for name, message in why.items():
        yield left_out(name, message)
