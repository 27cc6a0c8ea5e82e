"""What a solver is given to work with, and what it reports to."""

import math
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from contextvars import copy_context
from typing import Generic, NamedTuple, Protocol, TypeVar

from millplan_contracts.results import Finding
from millplan_optim.deadline import Deadline

PlanT = TypeVar("PlanT")
T = TypeVar("T")


class Keeping(NamedTuple, Generic[PlanT]):
    """Asks for the best objective with a price on each row of `previous` that a plan loses."""

    previous: PlanT
    """Its rows name nothing that is gone, but they may break the problem's rules."""
    price: float
    limit: float = math.inf
    """The worst objective that `stability` allows now: a solver may steer the price towards it."""


class Search(Protocol[PlanT]):
    """One solve. Every member is safe to use from several threads."""

    deadline: Deadline
    """Passes at the time limit, on a stop, and as soon as the gap is within `target_gap`."""
    seed: int
    threads: int
    method: str
    target_gap: float
    wants_bound: bool
    """False in a short trial, of which only the plans count: spend no time on bounds there.

    One that comes for free may still go to `prove`. It ends the trial early, and is never shown.
    """
    keeping: Keeping[PlanT] | None
    """Only in a trial, and only for a model whose `PlanRows.priced` says that its solver reads it.

    Then every valid plan that is offered counts, and `plan` is the best at that price.
    """

    @property
    def plan(self) -> PlanT | None:
        """The best plan so far. At first that is the request's `start`, if it is valid."""

    @property
    def objective(self) -> float | None:
        """`evaluate`'s objective for `plan`."""

    @property
    def bound(self) -> float | None:
        """The best bound proven so far."""

    def stage(
        self, name: str, share: float = 1.0, seconds: float = math.inf
    ) -> AbstractContextManager[Deadline]:
        """A named stage within `deadline`: see `stages.stage`."""

    def kept_open(self, seconds: float = math.inf) -> AbstractContextManager[None]:
        """Within this block, and for at most `seconds`, a closed gap does not end the search.

        That leaves time to tidy a plan whose cost is settled, while its bound is already shown.
        """

    def offer(
        self, plan: PlanT, *, slack: float = 0.0, kpis: Mapping[str, float] | None = None
    ) -> float | None:
        """Evaluates a whole plan, pinned rows included, and keeps it unless it is worse.

        Returns its objective. A plan that breaks a rule or a pin is a fault of the solver: it is
        logged and dropped (None), and fails a test. `slack` lets a tidier plan replace the best
        although rounding made it that much worse. `kpis` adds figures that only the solver knows.
        """

    def prove(self, bound: float) -> None:
        """Reports a bound that holds for the whole problem with its pins. The best is kept."""

    def prove_infeasible(self, reasons: Iterable[Finding]) -> None:
        """Reports that no plan exists, and why."""

    def note(self, remark: Finding) -> None:
        """Adds a remark to the result's diagnosis."""


def side_by_side(jobs: Iterable[Callable[[], T]], threads: int, deadline: Deadline) -> list[T]:
    """Runs jobs on threads and returns their results in order. One that fails ends the others.

    They use several cores only while they are in kernels or in OR-Tools, which release the GIL.
    Each begins in the stage of its caller.
    """
    if threads <= 1:
        return [job() for job in jobs]
    with ThreadPoolExecutor(threads) as pool:
        futures = [pool.submit(copy_context().run, job) for job in jobs]
        done, _ = wait(futures, return_when=FIRST_EXCEPTION)
        for future in done:
            if (error := future.exception()) is not None:
                deadline.cancel()
                raise error
        return [future.result() for future in futures]
