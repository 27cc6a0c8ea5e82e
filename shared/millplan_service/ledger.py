"""Takes in what a solver offers and proves, and keeps only checked plans and sound bounds."""

import logging
import math
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from typing import Generic

from millplan_contracts.requests import ProblemT, Request
from millplan_contracts.results import (
    Evaluation,
    Finding,
    PlanT,
    Status,
    finding,
    relative_gap,
)
from millplan_contracts.rows import without_derived
from millplan_optim.deadline import Deadline
from millplan_optim.search import Keeping
from millplan_optim.stages import current_stage, stage
from millplan_service.history import History
from millplan_service.model import Checked, Model

log = logging.getLogger(__name__)

_SAME_OBJECTIVE = 1e-9
_BOUND_NOISE = 1e-6
"""LP solvers are this exact, so a bound may pass a plan's objective by this share."""


class SolverFault(AssertionError):
    """A solver offered an invalid plan, or a proof that a valid plan refutes."""


class Ledger(Generic[ProblemT, PlanT]):
    """The `Search` that solvers report to.

    With `strict`, a solver's fault raises `SolverFault`. Otherwise it is logged, and the wrong
    plan or proof is dropped, so that the caller still gets the best that can be trusted.
    """

    def __init__(
        self,
        model: Model[ProblemT, PlanT],
        request: Request[ProblemT, PlanT],
        deadline: Deadline,
        threads: int,
        strict: bool,
        on_change: Callable[[], object],
        spent_s: float = 0.0,
    ) -> None:
        options = request.options
        self.deadline, self.threads, self.strict = deadline, threads, strict
        self._began = deadline.clock.now() - spent_s
        self.seed, self.method, self.target_gap = options.seed, options.method, options.gap
        self.wants_bound = True
        self.keeping: Keeping[PlanT] | None = None
        self.model, self._request = model, request
        self._pinned = without_derived(request.pinned or model.contract.plan_type())
        self._on_change = on_change
        self.sign = 1 if model.contract.sense == "min" else -1
        self._lock = threading.RLock()
        self._best: Checked[PlanT] | None = None
        self._start_objective = self.sign * math.inf
        self._bounds: list[float] = []
        self._reasons: list[Finding] = []
        self._notes: list[Finding] = []
        self._open_until: list[float] = []
        self.history = History()
        self.first_plan_seconds: float | None = None

    def choose(self, chosen: Checked[PlanT], cheapest: float) -> None:
        """Makes a plan the result, although a valid one with a better objective may be known."""
        with self._lock:
            self._drop_refuted(cheapest)
            self._set_best(chosen)
        self._on_change()

    def checked(self, plan: PlanT) -> Checked[PlanT] | None:
        """The plan with its figures, if it keeps every rule and pin."""
        evaluation, broken = self._check(plan)
        if broken or evaluation.objective is None:
            return None
        return Checked(plan, evaluation.objective, evaluation)

    @property
    def best(self) -> Checked[PlanT] | None:
        return self._best

    @property
    def reasons(self) -> list[Finding]:
        """Why there is no plan, if that is proven."""
        return list(self._reasons)

    @property
    def notes(self) -> list[Finding]:
        return list(self._notes)

    @property
    def proven(self) -> bool:
        return self._status() in ("optimal", "infeasible")

    @property
    def plan(self) -> PlanT | None:
        return None if self._best is None else self._best.plan

    @property
    def objective(self) -> float | None:
        return None if self._best is None else self._best.objective

    @property
    def bound(self) -> float | None:
        with self._lock:
            if not self._bounds:
                return None
            passed = self.objective is not None and self._better(self.objective, self._bounds[-1])
            return self.objective if passed else self._bounds[-1]

    def stage(
        self, name: str, share: float = 1.0, seconds: float = math.inf
    ) -> AbstractContextManager[Deadline]:
        return stage(name, self.deadline, share, seconds)

    @contextmanager
    def kept_open(self, seconds: float = math.inf) -> Iterator[None]:
        moment = self.deadline.clock.now() + seconds
        with self._lock:
            self._open_until.append(moment)
        try:
            yield
        finally:
            with self._lock:
                self._open_until.remove(moment)
                self._end_if_closed()

    def offer(
        self, plan: PlanT, *, slack: float = 0.0, kpis: Mapping[str, float] | None = None
    ) -> float | None:
        evaluation, broken = self._check(plan)
        if broken or evaluation.objective is None:
            self.fault(f"An invalid plan was offered: {_summary(broken)}")
            return None
        evaluation.kpis.update(kpis or {})
        self._keep(Checked(plan, evaluation.objective, evaluation), slack)
        return evaluation.objective

    def prove(self, bound: float) -> None:
        with self._lock:
            if not math.isfinite(bound):
                return
            if self._bounds and not self._better(self._bounds[-1], bound):
                return
            self._bounds.append(float(bound))
            self._settle()
        self._on_change()

    def prove_infeasible(self, reasons: Iterable[Finding]) -> None:
        with self._lock:
            found = list(reasons)
            if self._best is not None or not found:
                self.fault(f"Infeasibility was claimed without ground: {_summary(found)}")
                return
            self._reasons = found
            self.deadline.cancel()

    def note(self, remark: Finding) -> None:
        with self._lock:
            if remark not in self._notes:
                self._notes.append(remark)

    def _search(self) -> None:
        if self._may_have_a_plan():
            self.model.load_solver().solve(self._request.problem, self._pinned, self)

    def _may_have_a_plan(self) -> bool:
        if self._best is None:
            self._reasons = list(self.model.diagnose(self._request.problem, self._pinned))
        return not self._reasons

    def _take_start(self, plan: PlanT, kpis: Mapping[str, float] | None = None) -> None:
        evaluation, broken = self._check(plan)
        evaluation.kpis.update(kpis or {})
        if broken or evaluation.objective is None:
            ids = dict.fromkeys(name for violation in broken for name in violation.ids)
            message = f"The start plan was set aside: {_summary(broken)}"
            self.note(finding("start_rejected", message, *ids))
        elif self._better(evaluation.objective, self._start_objective):
            self._keep(Checked(plan, evaluation.objective, evaluation), 0.0)
            self._start_objective = evaluation.objective

    def _check(self, plan: PlanT) -> tuple[Evaluation, list[Finding]]:
        evaluation = self.model.score(self._request.problem, plan)
        broken = evaluation.violations or list(self.model.broken_pins(self._pinned, plan))
        return evaluation, broken

    def _keep(self, candidate: Checked[PlanT], slack: float) -> None:
        noise = _SAME_OBJECTIVE * max(1.0, abs(candidate.objective))
        with self._lock:
            if self._better(self._start_objective, candidate.objective, noise):
                return
            if self._best and self._better(
                self._best.objective, candidate.objective, noise + slack
            ):
                return
            self._set_best(candidate)
        self._on_change()

    def _set_best(self, best: Checked[PlanT]) -> None:
        self._best = best
        if self.first_plan_seconds is None:
            self.first_plan_seconds = self.seconds
        self._settle()

    def _settle(self) -> None:
        """Drops proofs that the best plan refutes, and ends the search once the gap is closed."""
        if self._best is not None:
            self._drop_refuted(self._best.objective)
        self.history.add(self.seconds, current_stage(), self.objective, self.bound)
        self._end_if_closed()

    def _drop_refuted(self, objective: float) -> None:
        noise = _BOUND_NOISE * max(1.0, abs(objective))
        while self._bounds and self._better(objective, self._bounds[-1], noise):
            self.fault(f"A plan of {objective} refutes the bound {self._bounds.pop()}")
        if self._reasons:
            self._reasons, claimed = [], self._reasons
            self.fault(f"A valid plan refutes the claim: {_summary(claimed)}")

    def _end_if_closed(self) -> None:
        # With `previous`, another plan of the same cost may keep more rows.
        if self._status() == "optimal" and self._request.previous is None:
            self.deadline.end_by(max(self._open_until, default=-math.inf))

    def _status(self) -> Status:
        if self._best is None:
            return "infeasible" if self._reasons else "no_plan"
        gap = relative_gap(self.objective, self.bound)
        return "optimal" if gap is not None and gap <= self.target_gap else "feasible"

    def _better(self, one: float, other: float, by: float = 0.0) -> bool:
        return self.sign * (other - one) > by

    @property
    def seconds(self) -> float:
        return self.deadline.clock.now() - self._began

    def fault(self, message: str, cause: Exception | None = None) -> None:
        if self.strict:
            raise SolverFault(message) from cause
        log.error(message, exc_info=cause)


def _summary(findings: list[Finding]) -> str:
    more = f" (and {len(findings) - 3} more)" if len(findings) > 3 else ""
    return "; ".join(each.message for each in findings[:3]) + more
