"""Linear and mixed-integer programmes, built by rows or by columns and solved within a deadline."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats

Terms = Iterable[tuple[int, float]] | Mapping[int, float]
Outcome = Literal["optimal", "feasible", "infeasible", "unknown"]

_OUTCOMES: dict[int, Outcome] = {
    pywraplp.Solver.OPTIMAL: "optimal",
    pywraplp.Solver.FEASIBLE: "feasible",
    pywraplp.Solver.INFEASIBLE: "infeasible",
}
_NOTHING = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Solution:
    """`values` are by column and `duals` by row; both are empty without a solution."""

    outcome: Outcome
    objective: float
    bound: float
    values: Floats
    duals: Floats

    @property
    def found(self) -> bool:
        return self.outcome in ("optimal", "feasible")


class Programme:
    """A minimisation. Rows and columns are numbered from 0 as they are added.

    CLP and GLOP re-solve from the last basis, which column generation needs. SCIP takes integer
    columns and stops cleanly. HiGHS is left out: it ignores interrupts, and loses its solution at
    the time limit.
    """

    def __init__(self, engine: Literal["CLP", "GLOP", "SCIP"] = "CLP") -> None:
        self.solver = pywraplp.Solver.CreateSolver(engine)
        self.solver.Objective().SetMinimization()
        self.rows: list[pywraplp.Constraint] = []
        self.columns: list[pywraplp.Variable] = []
        self._is_mip = engine == "SCIP"
        self._objective = self.solver.Objective()

    def add_row(self, terms: Terms = (), low: float = -math.inf, high: float = math.inf) -> int:
        """Adds low ≤ Σ coefficient × column ≤ high. Terms for one column add up."""
        row = self.solver.Constraint(float(low), float(high))
        for column, coefficient in _summed(terms).items():
            row.SetCoefficient(self.columns[column], float(coefficient))
        self.rows.append(row)
        return len(self.rows) - 1

    def add_column(
        self,
        cost: float = 0.0,
        terms: Terms = (),
        low: float = 0.0,
        high: float = math.inf,
        integer: bool = False,
    ) -> int:
        """Adds a variable, with its coefficients in rows that exist. Terms for one row add up."""
        column = self.solver.Var(float(low), float(high), integer, "")
        if cost:
            self._objective.SetCoefficient(column, float(cost))
        for row, coefficient in _summed(terms).items():
            self.rows[row].SetCoefficient(column, float(coefficient))
        self.columns.append(column)
        return len(self.columns) - 1

    def set_cost(self, column: int, cost: float) -> None:
        self._objective.SetCoefficient(self.columns[column], float(cost))

    def set_column_limits(self, column: int, low: float, high: float = math.inf) -> None:
        self.columns[column].SetBounds(float(low), float(high))

    def set_row_limits(self, row: int, low: float = -math.inf, high: float = math.inf) -> None:
        self.rows[row].SetBounds(float(low), float(high))

    def hint(self, values: Mapping[int, float]) -> None:
        """Gives SCIP a solution to start from."""
        self.solver.SetHint([self.columns[c] for c in values], [float(v) for v in values.values()])

    def solve(self, deadline: Deadline, gap: float = 0.0) -> Solution:
        """`unknown` is neither a solution nor a proof: time ran out, or the numbers were bad."""
        if deadline.passed:
            return Solution("unknown", math.inf, -math.inf, _NOTHING, _NOTHING)
        self.solver.SetTimeLimit(math.ceil(1000 * min(deadline.seconds_left, 1e6)))
        if not self._is_mip:
            return self._solution(self.solver.Solve())
        parameters = pywraplp.MPSolverParameters()
        parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, gap)
        with deadline.interrupting(self.solver.InterruptSolve):
            return self._solution(self.solver.Solve(parameters))

    def _solution(self, status: int) -> Solution:
        outcome = _OUTCOMES.get(status, "unknown")
        if outcome not in ("optimal", "feasible"):
            bound = math.inf if outcome == "infeasible" else -math.inf
            return Solution(outcome, math.inf, bound, _NOTHING, _NOTHING)
        # One message is far quicker than a call for each column.
        response = linear_solver_pb2.MPSolutionResponse()
        self.solver.FillSolutionResponseProto(response)
        if self._is_mip:
            bound = self._objective.BestBound()
        else:
            bound = response.objective_value if outcome == "optimal" else -math.inf
        values, duals = np.array(response.variable_value), np.array(response.dual_value)
        return Solution(outcome, response.objective_value, bound, values, duals)


def _summed(terms: Terms) -> Mapping[int, float]:
    if isinstance(terms, Mapping):
        return terms
    total: dict[int, float] = {}
    for index, coefficient in terms:
        total[index] = total.get(index, 0.0) + coefficient
    return total
