"""The tables that the caster's crew, the melt shop and the sales desk work from."""

from millplan_contracts.steelmaking import IntegratedPlan, IntegratedProblem
from millplan_service.drawing import Table
from millplan_steelmaking.common.drawing import Timeline
from millplan_steelmaking.common.tables import book_tables, caster_table


def tabulate(problem: IntegratedProblem, plan: IntegratedPlan) -> list[Table]:
    timeline = Timeline(problem.grades, plan.heats, plan.timeline)
    return [caster_table(plan.timeline or [], timeline, dated=True), *book_tables(problem, plan)]
