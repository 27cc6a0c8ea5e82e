"""The tables that the melt shop and the sales desk work from."""

from millplan_contracts.steelmaking import BatchingPlan, BatchingProblem
from millplan_service.drawing import Table
from millplan_steelmaking.common.tables import book_tables


def tabulate(problem: BatchingProblem, plan: BatchingPlan) -> list[Table]:
    return book_tables(problem, plan)
