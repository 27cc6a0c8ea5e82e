"""Claims a job, minds its solver process, and stores what comes of it.

The embedded queue and the Celery worker both run jobs through this one class.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from millplan_service import logs
from millplan_service.jobs.messages import Snapshot
from millplan_service.jobs.solver_process import Ending, SolverProcess
from millplan_service.model import Service
from millplan_service.store.database import StoreUnavailable
from millplan_service.store.lifecycle import Lease, LeaseLost, Lifecycle

log = logging.getLogger(__name__)

_RETRY_S = 1.0
_STOP_CHECK_S = 0.2


class Runner:
    """Runs one job at a time. Once `closing` is set, it hands its job back and takes no other."""

    def __init__(
        self, service: Service, lifecycle: Lifecycle, max_memory_mb: float, closing: threading.Event
    ) -> None:
        self._lifecycle, self._closing = lifecycle, closing
        self._senses = {model.contract.path: model.contract.sense for model in service.models}
        self._process = SolverProcess(list(self._senses), max_memory_mb)
        self.has_warmed_up = False

    def warm_up(self) -> bool:
        """Waits for a solver process that can start at once. False if the runner is closing."""
        while not self._closing.is_set():
            try:
                if self._process.wait_until_ready(0.1):
                    self.has_warmed_up = True
                    return True
            except ChildProcessError:
                log.error("the solver process ended while it was starting")
                self.has_warmed_up = False
                self._closing.wait(_RETRY_S)
                self._process.restart()
        return False

    def run(self, job_id: str | None = None) -> bool:
        """Runs that job, or the oldest. False if there was none to claim."""
        try:
            lease = self._lifecycle.claim(job_id) if self.warm_up() else None
        except StoreUnavailable as error:
            log.warning("cannot claim a job: %s", error)
            return False
        if lease is None:
            return False
        logs.job_id.set(lease.job_id)
        logs.request_id.set(lease.request_id)
        try:
            self._solve(lease)
        finally:
            logs.job_id.set(None)
            logs.request_id.set(None)
        return True

    def close(self) -> None:
        self._process.close()

    def _solve(self, lease: Lease) -> None:
        log.info("job started")
        holder = _LeaseHolder(self._lifecycle, lease, self._closing)
        try:
            ending = self._process.run(lease.task, self._senses[lease.task.model], holder.tick)
        except BaseException:
            self._process.restart()
            raise
        with suppress(LeaseLost):
            self._persist(lambda: self._conclude(lease, ending, holder.spent_s))
        self._process.shed_memory()

    def _conclude(self, lease: Lease, ending: Ending, spent_s: float) -> None:
        best = ending.best
        stopped = best is not None and best.summary["stop_reason"] == "stopped"
        if ending.died or (stopped and self._closing.is_set()):
            unfinished = best and best.with_figures(stop_reason=None)
            self._lifecycle.hand_back(lease, spent_s, unfinished, ending.died)
            return
        self._lifecycle.finish(lease, best, ending.error)
        figures = {name: best and best.summary[name] for name in ("status", "gap", "seconds")}
        error = ending.error and ending.error.code
        log.info("job ended", extra=logs.fields(error=error, **figures))

    def _persist(self, write: Callable[[], None]) -> None:
        """Holds on to a result while the database is away. On closing, the lease takes over."""
        while True:
            try:
                return write()
            except StoreUnavailable as error:
                log.warning("cannot store the result yet: %s", error)
                if self._closing.wait(_RETRY_S):
                    return


class _LeaseHolder:
    """Renews the lease, stores progress, and watches for a stop, through database outages."""

    def __init__(self, lifecycle: Lifecycle, lease: Lease, closing: threading.Event) -> None:
        self._lifecycle, self._lease, self._closing = lifecycle, lease, closing
        self._began = self._renewed = time.monotonic()
        self._next_visit = self._began + _STOP_CHECK_S / 2
        self._unsaved: Snapshot | None = None
        self._stop = False

    @property
    def spent_s(self) -> float:
        return self._lease.task.spent_s + time.monotonic() - self._began

    def tick(self, fresh: Snapshot | None) -> bool:
        self._unsaved = fresh or self._unsaved
        if time.monotonic() >= self._next_visit:
            pause = _STOP_CHECK_S
            try:
                self._visit_store()
            except LeaseLost:
                self._stop = True
            except StoreUnavailable as error:
                log.warning("cannot store progress: %s", error)
                pause = _RETRY_S
            self._next_visit = time.monotonic() + pause
        return self._stop or self._closing.is_set()

    def _visit_store(self) -> None:
        self._stop |= self._lifecycle.stop_was_requested(self._lease)
        renewal_due = time.monotonic() > self._renewed + min(2.0, self._lifecycle.lease_s / 4)
        if self._unsaved or renewal_due:
            self._lifecycle.renew(self._lease, self.spent_s, self._unsaved)
            self._unsaved, self._renewed = None, time.monotonic()
