"""Linear and mixed-integer programmes, built by rows or by columns and solved within a deadline."""

import logging
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from millplan_optim.deadline import Deadline
from millplan_optim.kernels import Floats

log = logging.getLogger(__name__)

Terms = Iterable[tuple[int, float]] | Mapping[int, float]
Engine = Literal["CLP", "GLOP", "SCIP"]
Outcome = Literal["optimal", "feasible", "infeasible", "unknown"]

_OUTCOMES: dict[int, Outcome] = {
    pywraplp.Solver.OPTIMAL: "optimal",
    pywraplp.Solver.FEASIBLE: "feasible",
    pywraplp.Solver.INFEASIBLE: "infeasible",
}
_ERRORS = {
    pywraplp.Solver.UNBOUNDED: "unbounded",
    pywraplp.Solver.ABNORMAL: "abnormal",
    pywraplp.Solver.MODEL_INVALID: "invalid",
}
_NOTHING = np.zeros(0)
_PIVOT_S = 5e-8
"""On a clock that counts work: one simplex iteration, for each row and column."""
_PIVOTS_IN_A_NODE = 50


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


_OUT_OF_TIME = Solution("unknown", math.inf, -math.inf, _NOTHING, _NOTHING)


class Programme:
    """A minimisation. Rows and columns are numbered from 0 as they are added.

    CLP and GLOP re-solve from the last basis, which column generation needs. SCIP takes integer
    columns and stops cleanly. HiGHS is left out: it ignores interrupts, and loses its solution at
    the time limit.

    `settings` are the engine's own parameters, as text. With `dual`, an LP goes on without
    presolving, and after a change of rows by the dual simplex, which suits long runs of cuts.
    """

    def __init__(self, engine: Engine = "CLP", settings: str = "", *, dual: bool = False) -> None:
        self._solver = pywraplp.Solver.CreateSolver(engine)
        self.rows: list[pywraplp.Constraint] = []
        self.columns: list[pywraplp.Variable] = []
        self._engine, self._is_mip, self._dual = engine, engine == "SCIP", dual
        self._settings, self._has_entries = "", False
        self._rows_changed = True
        self._objective = self._solver.Objective()
        self._objective.SetMinimization()
        if settings:
            self.tune(settings)

    def tune(self, settings: str) -> None:
        """Replaces the engine's own parameters."""
        if not self._solver.SetSolverSpecificParametersAsString(settings):
            raise ValueError(f"The solver refused these settings: {settings}")
        self._settings = settings

    def add_row(self, terms: Terms = (), low: float = -math.inf, high: float = math.inf) -> int:
        """Adds low ≤ Σ coefficient × column ≤ high. Terms for one column add up."""
        row = self._solver.Constraint(float(low), float(high))
        for column, coefficient in _summed(terms).items():
            row.SetCoefficient(self.columns[column], float(coefficient))
            self._has_entries |= coefficient != 0
        self.rows.append(row)
        self._rows_changed = True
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
        column = self._solver.Var(float(low), float(high), integer, "")
        if cost:
            self._objective.SetCoefficient(column, float(cost))
        for row, coefficient in _summed(terms).items():
            self.rows[row].SetCoefficient(column, float(coefficient))
            self._has_entries |= coefficient != 0
        self.columns.append(column)
        return len(self.columns) - 1

    def set_cost(self, column: int, cost: float) -> None:
        self._objective.SetCoefficient(self.columns[column], float(cost))

    def clear_costs(self) -> None:
        self._objective.Clear()

    def set_integer(self, column: int, integer: bool = True) -> None:
        self.columns[column].SetInteger(integer)

    def set_priority(self, column: int, priority: int) -> None:
        """SCIP branches on columns of higher priority first."""
        self.columns[column].SetBranchingPriority(priority)

    def integer_limits(self) -> dict[int, tuple[float, float]]:
        """The lowest and highest value of each integer column."""
        return {n: (c.lb(), c.ub()) for n, c in enumerate(self.columns) if c.Integer()}

    def set_column_limits(self, column: int, low: float, high: float = math.inf) -> None:
        self.columns[column].SetBounds(float(low), float(high))

    def set_row_limits(self, row: int, low: float = -math.inf, high: float = math.inf) -> None:
        self.rows[row].SetBounds(float(low), float(high))
        self._rows_changed = True

    def hint(self, values: Mapping[int, float]) -> None:
        """Gives SCIP a solution to start from."""
        self._solver.SetHint([self.columns[c] for c in values], [float(v) for v in values.values()])

    def solve(self, deadline: Deadline, gap: float = 0.0) -> Solution:
        """`unknown` is neither a solution nor a proof: time ran out, or an error was logged."""
        if deadline.passed:
            return _OUT_OF_TIME
        if self._engine == "CLP" and not self._has_entries:
            return self._without_entries()
        parameters = pywraplp.MPSolverParameters()
        if self._is_mip:
            parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, gap)
            with deadline.interrupting(self.interrupt):
                return self._run(deadline, parameters)
        if self._dual:
            solution = self._run(deadline, _simplex(dual=self._rows_changed))
            self._rows_changed = solution.outcome != "optimal"
            if solution.outcome == "optimal":
                return solution
            if deadline.passed:
                return _OUT_OF_TIME
        return self._run(deadline, parameters)

    def interrupt(self) -> None:
        """Ends a solve by GLOP or SCIP, from another thread. CLP knows only its time limit."""
        self._solver.InterruptSolve()

    def _without_entries(self) -> Solution:
        """CLP would crash the process. Each row is 0, and each column at its cheaper limit."""
        limits = [(each.lb(), each.ub()) for each in self.columns]
        if any(r.lb() > 0 or r.ub() < 0 for r in self.rows) or any(a > b for a, b in limits):
            return self._solution(pywraplp.Solver.INFEASIBLE)
        costs = np.array([self._objective.GetCoefficient(each) for each in self.columns])
        lows, highs = np.array(limits).reshape(-1, 2).T
        values = np.select([costs > 0, costs < 0], [lows, highs], np.clip(0.0, lows, highs))
        if not np.isfinite(values).all():
            log.warning("A programme without entries is unbounded")
            return self._solution(pywraplp.Solver.UNBOUNDED)
        cost = float(costs @ values)
        return Solution("optimal", cost, cost, values, np.zeros(len(self.rows)))

    def _run(self, deadline: Deadline, parameters: pywraplp.MPSolverParameters) -> Solution:
        seconds = min(deadline.seconds_left, 1e6)
        if deadline.clock.counts_work:
            status = self._run_counted(deadline, seconds, parameters)
        else:
            # A limit of 0 would be no limit.
            self._solver.SetTimeLimit(max(1, math.ceil(1000 * seconds)))
            status = self._solver.Solve(parameters)
        # An engine that is cut short may call that abnormal.
        if status in _ERRORS and deadline.seconds_left > 0:
            size = f"{len(self.rows)} rows and {len(self.columns)} columns"
            log.warning("%s failed on a programme of %s: %s", self._engine, size, _ERRORS[status])
        return self._solution(status)

    def _run_counted(
        self, deadline: Deadline, seconds: float, parameters: pywraplp.MPSolverParameters
    ) -> int:
        """No time limit would repeat, so an LP runs to its end, and a MIP to a number of nodes."""
        pivot_s = _PIVOT_S * (len(self.rows) + len(self.columns) + 200)
        if self._is_mip:
            nodes = math.ceil(seconds / (_PIVOTS_IN_A_NODE * pivot_s))
            limited = f"{self._settings}\nlimits/totalnodes = {nodes}\n"
            self._solver.SetSolverSpecificParametersAsString(limited)
        status: int = self._solver.Solve(parameters)
        solved = status in (pywraplp.Solver.OPTIMAL, pywraplp.Solver.FEASIBLE)
        work = pivot_s * (10 + (self._solver.iterations() if solved else 0))
        cut_short = self._is_mip and _OUTCOMES.get(status) not in ("optimal", "infeasible")
        deadline.clock.count(max(work, seconds) if cut_short else work)
        return status

    def _solution(self, status: int) -> Solution:
        outcome = _OUTCOMES.get(status, "unknown")
        if outcome == "feasible" and self._engine == "CLP":
            # CLP says so of whatever point it stopped at, although that may break rows.
            return _OUT_OF_TIME
        if outcome not in ("optimal", "feasible"):
            bound = math.inf if outcome == "infeasible" else -math.inf
            return Solution(outcome, math.inf, bound, _NOTHING, _NOTHING)
        # One message is far quicker than a call for each column.
        response = linear_solver_pb2.MPSolutionResponse()
        self._solver.FillSolutionResponseProto(response)
        if self._is_mip:
            bound = self._objective.BestBound()
        else:
            bound = response.objective_value if outcome == "optimal" else -math.inf
        values, duals = np.array(response.variable_value), np.array(response.dual_value)
        return Solution(outcome, response.objective_value, bound, values, duals)


def _simplex(dual: bool) -> pywraplp.MPSolverParameters:
    parameters = pywraplp.MPSolverParameters()
    parameters.SetIntegerParam(parameters.PRESOLVE, parameters.PRESOLVE_OFF)
    parameters.SetIntegerParam(
        parameters.LP_ALGORITHM, parameters.DUAL if dual else parameters.PRIMAL
    )
    return parameters


def _summed(terms: Terms) -> Mapping[int, float]:
    if isinstance(terms, Mapping):
        return terms
    total: dict[int, float] = {}
    for index, coefficient in terms:
        total[index] = total.get(index, 0.0) + coefficient
    return total
