"""One run of the model's solver on a variant of the request, whose plans go to the front."""

import threading
from collections.abc import Iterable
from typing import Self

from millplan_contracts.requests import ProblemT, Request
from millplan_contracts.results import Finding, PlanT
from millplan_optim.deadline import Deadline
from millplan_optim.search import Keeping
from millplan_optim.stages import tagged
from millplan_service.ledger import Ledger
from millplan_service.model import Checked
from millplan_service.replanning.front import Candidate, Front, bare


class Trial(Ledger[ProblemT, PlanT]):
    """What it proves holds under its own pins alone, and so stays with it."""

    def __init__(
        self,
        front: Front[ProblemT, PlanT],
        request: Request[ProblemT, PlanT],
        stage: str,
        within: Deadline,
    ) -> None:
        solve = front.solve
        deadline = within.stage()
        super().__init__(solve.model, request, deadline, solve.threads, solve.strict, self._pass_on)
        self.wants_bound = False
        self.found: Candidate[PlanT] | None = None
        """Its best plan, as the front has it."""
        self._front, self._stage, self._given_s = front, stage, deadline.seconds_left
        self._passing = threading.Lock()
        self._passed: Checked[PlanT] | None = None

    def run(self) -> Self:
        if self._request.start is not None:
            self._take_start(self._request.start)
        try:
            self._search()
        except Exception as error:
            if self.wants_bound:
                raise
            # The request does not depend on this trial, so neither should its job.
            self.fault(f"The solver failed under a trial's pins: {error!r}", error)
        return self

    @property
    def exhausted(self) -> bool:
        """Whether more time would not help."""
        return self.proven or self.seconds < self._given_s / 2

    def _pass_on(self) -> None:
        with self._passing, tagged(self._stage):
            if (best := self.best) is not None and best is not self._passed:
                self._passed, self.found = best, self._front.add(self, self._shown(best))

    def _shown(self, checked: Checked[PlanT]) -> Checked[PlanT]:
        return bare(checked)


class FreshSearch(Trial[ProblemT, PlanT]):
    """Has the request's own pins and objective, so its bounds and figures are the request's."""

    def run(self) -> Self:
        self.wants_bound = True
        return super().run()

    def settling_s(self, share: float) -> float:
        """How long it took to come within this share of its last objective."""
        last = self.objective or 0.0
        plans = [(e.seconds, e.objective) for e in self.history.entries if e.objective is not None]
        return next((s for s, each in plans if abs(each - last) <= share * abs(last)), 0.0)

    def _pass_on(self) -> None:
        super()._pass_on()
        if (bound := self.bound) is not None:
            with tagged(self._stage):
                self._front.solve.prove(bound)

    def _shown(self, checked: Checked[PlanT]) -> Checked[PlanT]:
        return checked


class PricedTrial(Trial[ProblemT, PlanT]):
    """Puts a price on each lost row. Every plan counts, and `found` is the best at that price."""

    def run_at(self, keeping: Keeping[PlanT]) -> Self:
        self.keeping, self._price = keeping, keeping.price
        return self.run()

    def prove(self, bound: float) -> None:
        """A plan that is proven cheapest may still keep too few rows."""

    def prove_infeasible(self, reasons: Iterable[Finding]) -> None:
        """That is left to the fresh search."""
        self.deadline.cancel()

    def _keep(self, candidate: Checked[PlanT], slack: float) -> None:
        with self._passing, tagged(self._stage):
            found = self._front.add(object(), self._shown(candidate))
            if self.found is None or found.at(self._price) <= self.found.at(self._price):
                self.found = found
                with self._lock:
                    self._set_best(candidate)
