"""A minimisation for HiGHS, the strongest MIP solver in OR-Tools on these formulations.

It fills MathOpt's message directly, since Python expressions would spend much of a peer's time.
"""

import math
from collections.abc import Callable, Iterable
from datetime import timedelta

from ortools.math_opt import model_pb2
from ortools.math_opt.python import mathopt

from benchmarks.peers.protocol import Answer, Budget, Json, OutOfTime

Terms = list[tuple[int, float]]
Values = list[float]


def ones(columns: Iterable[int], factor: float = 1.0) -> Terms:
    return [(column, factor) for column in columns]


class Mip:
    def __init__(self, budget: Budget) -> None:
        self._budget, self._model = budget, model_pb2.ModelProto()

    def add_constant(self, cost: float) -> None:
        self._model.objective.offset += cost

    def real(self, cost: float = 0, high: float | None = None, low: float = 0) -> int:
        return self._column(cost, low, high, integer=False)

    def integer(self, cost: float = 0, high: float | None = None) -> int:
        return self._column(cost, 0, high, integer=True)

    def binary(self, cost: float = 0) -> int:
        return self.integer(cost, 1)

    def row(self, terms: Terms, low: float | None = None, high: float | None = None) -> None:
        """Adds low ≤ Σ factor × column ≤ high. A column appears once, and None is no limit."""
        if not self._budget.left:
            raise OutOfTime
        rows, matrix = self._model.linear_constraints, self._model.linear_constraint_matrix
        terms = sorted(term for term in terms if term[1])
        matrix.row_ids.extend([len(rows.ids)] * len(terms))
        matrix.column_ids.extend([column for column, _ in terms])
        matrix.coefficients.extend([factor for _, factor in terms])
        rows.ids.append(len(rows.ids))
        rows.lower_bounds.append(-math.inf if low is None else low)
        rows.upper_bounds.append(math.inf if high is None else high)

    def solve(self, plan_of: Callable[[Values], Json], *, exact: bool) -> Answer:
        """Only an `exact` formulation, which leaves no plan out, proves anything."""
        model = mathopt.Model.from_model_proto(self._model)
        parameters = mathopt.SolveParameters(
            time_limit=timedelta(seconds=self._budget.left),
            relative_gap_tolerance=1e-4,
            random_seed=self._budget.seed,
        )
        result = mathopt.solve(model, mathopt.SolverType.HIGHS, params=parameters)
        dual = result.termination.objective_bounds.dual_bound
        bound = dual if exact and math.isfinite(dual) else None
        if not result.has_primal_feasible_solution():
            infeasible = result.termination.reason == mathopt.TerminationReason.INFEASIBLE
            return Answer(bound=bound, infeasible=exact and infeasible)
        values = [0.0] * len(self._model.variables.ids)
        for variable, value in result.variable_values().items():
            values[variable.id] = value
        return Answer(plan_of(values), bound)

    def _column(self, cost: float, low: float, high: float | None, integer: bool) -> int:
        columns = self._model.variables
        number = len(columns.ids)
        columns.ids.append(number)
        columns.lower_bounds.append(low)
        columns.upper_bounds.append(math.inf if high is None else high)
        columns.integers.append(integer)
        if cost:
            self._model.objective.linear_coefficients.ids.append(number)
            self._model.objective.linear_coefficients.values.append(cost)
        return number
