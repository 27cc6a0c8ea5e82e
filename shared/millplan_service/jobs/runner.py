"""Claims a job, minds its solver process, and stores what comes of it.

The embedded queue and the Celery worker both run jobs through this one class.
"""

import logging
import time
from collections.abc import Callable
from contextlib import suppress

from millplan_service import logs
from millplan_service.jobs.chores import Chores
from millplan_service.jobs.leases import LeaseHolder
from millplan_service.jobs.messages import Task
from millplan_service.jobs.solver_process import Ending, SolverProcess
from millplan_service.settings import Settings
from millplan_service.store.database import StoreUnavailable
from millplan_service.store.lifecycle import Lease, LeaseLost, Lifecycle

log = logging.getLogger(__name__)

_RETRY_S = 1.0
_BLOAT_MB = 100
"""What one solve leaves behind beyond this would eat into the next one's memory limit."""
_IDLE_S, _IDLE_BLOAT_MB = 10, 15


class Runner:
    """Runs one job at a time. Once `closing` is set, it hands its job back and takes no other."""

    def __init__(self, lifecycle: Lifecycle, settings: Settings, chores: Chores) -> None:
        self._lifecycle, self._lease_s = lifecycle, settings.lease_s
        self._chores, self._closing = chores, chores.closing
        self._process = SolverProcess(list(lifecycle.senses), settings.max_solve_memory_mb)
        self.has_warmed_up = False
        self.task: Task | None = None
        self._idle_since = time.monotonic()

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

    def run(self, longest_s: float | None = None) -> bool:
        """Runs the next job, of those with at most that time limit. False if there was none."""
        if not self.warm_up():
            return False
        try:
            with self._chores.timed("claiming a job"):
                lease = self._lifecycle.claim(longest_s)
        except StoreUnavailable as error:
            log.warning("cannot claim a job: %s", error)
            self._closing.wait(_RETRY_S)
            return False
        if lease is None:
            return False
        self.task = lease.task
        logs.job_id.set(lease.job_id)
        logs.request_id.set(lease.request_id)
        try:
            self._solve(lease)
        finally:
            self.task, self._idle_since = None, time.monotonic()
            logs.job_id.set(None)
            logs.request_id.set(None)
        return True

    def rest(self) -> None:
        """Between jobs: keeps the solver process alive and, after a while, small."""
        if time.monotonic() > self._idle_since + _IDLE_S:
            self._idle_since = time.monotonic()
            self._process.shed_memory(_IDLE_BLOAT_MB)
        self.warm_up()

    def close(self) -> None:
        self._process.close()

    def _solve(self, lease: Lease) -> None:
        log.info("job started")
        sense = self._lifecycle.senses[lease.task.model]
        with LeaseHolder(self._lifecycle, lease, self._lease_s, self._chores) as holder:
            try:
                ending = self._process.run(lease.task, sense, holder.tick)
            except BaseException:
                self._process.restart()
                raise
            spent_s = holder.spent_s
            with suppress(LeaseLost):
                self._persist(lambda: self._conclude(lease, ending, spent_s))
        self._process.shed_memory(_BLOAT_MB)

    def _conclude(self, lease: Lease, ending: Ending, spent_s: float) -> None:
        best = ending.best
        stopped = best is not None and best.summary["stop_reason"] == "stopped"
        if ending.died or (stopped and self._closing.is_set()):
            unfinished = best and best.with_figures(stop_reason=None)
            # An init system signals every process at once, and that is no fault of the job.
            died = ending.died and not self._closing.is_set()
            self._lifecycle.hand_back(lease, spent_s, unfinished, died)
        else:
            self._lifecycle.finish(lease, best, ending.error)

    def _persist(self, write: Callable[[], None]) -> None:
        """Holds on to a result while the database is away. On closing, the lease takes over."""
        while True:
            try:
                with self._chores.timed("storing a result"):
                    return write()
            except StoreUnavailable as error:
                log.warning("cannot store the result yet: %s", error)
                if self._closing.wait(_RETRY_S):
                    return
