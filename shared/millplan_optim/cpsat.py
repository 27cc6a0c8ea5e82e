"""Runs CP-SAT within a deadline.

Importing it costs about 50 MB, for pandas. Import it where it is used, not when a solver loads.
"""

from collections.abc import Callable
from typing import Any

from ortools.sat.python import cp_model

from millplan_optim.deadline import Deadline
from millplan_optim.linear import Outcome
from millplan_optim.stages import in_this_stage

_OUTCOMES: dict[Any, Outcome] = {
    cp_model.OPTIMAL: "optimal",
    cp_model.FEASIBLE: "feasible",
    cp_model.INFEASIBLE: "infeasible",
}


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Any], object]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(self)


def solve(
    model: cp_model.CpModel,
    deadline: Deadline,
    *,
    threads: int = 1,
    seed: int = 0,
    on_solution: Callable[[Any], object] | None = None,
    on_bound: Callable[[float], object] | None = None,
    **parameters: Any,
) -> tuple[Outcome, cp_model.CpSolver]:
    """`on_solution` gets an object with `value(variable)`; `parameters` go to CP-SAT by name."""
    solver = cp_model.CpSolver()
    limit = "max_deterministic_time" if deadline.clock.counts_work else "max_time_in_seconds"
    setattr(solver.parameters, limit, min(deadline.seconds_left, 1e6))
    solver.parameters.num_workers = threads
    solver.parameters.random_seed = seed % 2**31
    solver.parameters.catch_sigint_signal = False
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    if on_bound is not None:
        solver.best_bound_callback = in_this_stage(on_bound)
    listener = _Listener(in_this_stage(on_solution)) if on_solution else None
    with deadline.interrupting(solver.stop_search):
        status = solver.solve(model, listener)
    deadline.clock.count(solver.deterministic_time)
    if status == cp_model.MODEL_INVALID:
        raise ValueError(f"CP-SAT refused the model: {model.validate()}")
    return _OUTCOMES.get(status, "unknown"), solver
