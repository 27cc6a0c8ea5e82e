"""Runs one request through a model's solver, and makes its result."""

from collections.abc import Callable

from millplan_contracts.requests import ProblemT, Request
from millplan_contracts.results import Changes, PlanT, Result, Status, StopReason, relative_gap
from millplan_contracts.rows import without_derived
from millplan_optim.deadline import Clock, Deadline
from millplan_optim.stages import current_stage, tagged
from millplan_service.cores import available_cores
from millplan_service.history import History
from millplan_service.ledger import Ledger, SolverFault
from millplan_service.model import Checked, Model
from millplan_service.remarks import notes_and_remarks
from millplan_service.replanning.changes import changes_of
from millplan_service.replanning.method import Replanner

__all__ = ["Solve", "SolverFault"]


class Solve(Ledger[ProblemT, PlanT]):
    """Its clock starts when it is made.

    A rerun passes the `seconds` that it has left, and those that were `spent_s` before it.
    On a `WorkClock` and one thread, the same seed gives the same result.
    With `previous`, a `Replanner` runs the solver in several trials and chooses the plan.
    """

    def __init__(
        self,
        model: Model[ProblemT, PlanT],
        request: Request[ProblemT, PlanT],
        on_change: Callable[[], object] = lambda: None,
        strict: bool = False,
        seconds: float | None = None,
        spent_s: float = 0.0,
        max_threads: int | None = None,
        clock: Clock | None = None,
    ) -> None:
        seconds = request.options.time_limit_s if seconds is None else seconds
        threads = min(filter(None, (request.options.threads, max_threads, available_cores())))
        deadline = Deadline(seconds, clock=clock)
        super().__init__(model, request, deadline, threads, strict, on_change, spent_s)
        self._limit_s, self._stopped = spent_s + seconds, False
        self._described: tuple[Checked[PlanT], PlanT, Changes | None] | None = None

    def run(self, earlier: Result[PlanT] | None = None) -> Result[PlanT]:
        """Solves the request. `earlier` is the best result of a run that was cut short."""
        self._notes = list(notes_and_remarks(self.model, self._request))
        with self._lock, tagged("start"):
            # Locked, so that nobody sees the start plan in the place of a better, earlier one.
            if self._request.start is not None:
                self._take_start(without_derived(self._request.start))
            if self._request.previous is not None:
                replanner = Replanner(self, self._request, earlier)
            elif earlier is not None and earlier.plan is not None:
                self._take_start(earlier.plan, earlier.kpis)
            if earlier is not None and earlier.bound is not None:
                self.prove(earlier.bound)
            if earlier is not None and earlier.history:
                self.history = History(earlier.history)
        if self._request.previous is None:
            self._search()
        elif self._may_have_a_plan():
            replanner.run()
        return self.result(final=True)

    def stop(self) -> None:
        self._stopped = True
        self.deadline.cancel()

    def result(self, final: bool = False) -> Result[PlanT]:
        with self._lock:
            best, bound, status = self._best, self.bound, self._status()
            diagnosis = self._reasons + self._notes
            objective, bound = self.objective, None if status == "infeasible" else bound
            self.history.add(self.seconds, current_stage(), objective, bound)
            history = self.history.thinned()
        plan, changes = (None, None) if best is None else self._describe(best)
        return self.model.contract.result_type(
            status=status,
            stop_reason=self._stop_reason(status) if final else None,
            sense=self.model.contract.sense,
            objective=objective,
            bound=bound,
            gap=relative_gap(objective, bound),
            seconds=round(self.seconds, 4),
            costs={} if best is None else best.evaluation.costs,
            kpis={} if best is None else best.evaluation.kpis,
            diagnosis=diagnosis,
            plan=plan,
            history=history,
            changes=changes,
        )

    def _describe(self, best: Checked[PlanT]) -> tuple[PlanT, Changes | None]:
        described = self._described
        if described is None or described[0] is not best:
            problem, previous = self._request.problem, self._request.previous
            plan = self.model.describe(problem, best.plan)
            rows = self.model.rows_of(problem)
            described = best, plan, None if previous is None else changes_of(rows, previous, plan)
            self._described = described
        return described[1:]

    def _stop_reason(self, status: Status) -> StopReason:
        if status in ("optimal", "infeasible"):
            return "proof"
        if self._stopped:
            return "stopped"
        # A search leaves its last moments unused when no further step would fit into them.
        out_of_time = self.seconds >= 0.95 * self._limit_s
        return "time_limit" if out_of_time else "method_done"
