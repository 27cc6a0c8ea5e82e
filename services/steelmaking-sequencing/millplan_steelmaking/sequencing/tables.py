"""The table that the caster's crew works from."""

from millplan_contracts.steelmaking import SequencingPlan, SequencingProblem
from millplan_service.drawing import Table
from millplan_steelmaking.common.drawing import Timeline
from millplan_steelmaking.common.tables import caster_table


def tabulate(problem: SequencingProblem, plan: SequencingPlan) -> list[Table]:
    return [
        caster_table(
            plan.timeline or [], Timeline(problem.grades, problem.heats, plan.timeline), dated=False
        )
    ]
