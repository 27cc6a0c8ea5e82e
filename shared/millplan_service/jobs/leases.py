"""Both sides of a lease: the worker that shows it lives, and the others, who notice silence."""

import contextvars
import logging
import threading
import time
from collections.abc import Callable, Collection
from datetime import datetime
from typing import Self

from millplan_service.jobs.chores import Chores
from millplan_service.jobs.messages import Snapshot
from millplan_service.store.database import StoreUnavailable
from millplan_service.store.lifecycle import Lease, LeaseLost, Lifecycle
from millplan_service.store.upkeep import Upkeep

log = logging.getLogger(__name__)

LOOK_S = 0.5
_VISIT_S = 0.15


class LeaseHolder:
    """Renews the lease, stores progress, and watches for a stop.

    It has a thread of its own, so that the limits of time and memory hold while the database hangs.
    """

    def __init__(self, lifecycle: Lifecycle, lease: Lease, lease_s: float, chores: Chores) -> None:
        self._lifecycle, self._lease, self._chores = lifecycle, lease, chores
        self._renewal_s = min(2.0, lease_s / 4)
        self._began = self._renewed = time.monotonic()
        self._best: Snapshot | None = None
        self._stored: Snapshot | None = None
        self._stop = False
        self._released = threading.Event()

    def __enter__(self) -> Self:
        with_log_ids = contextvars.copy_context().run
        threading.Thread(target=with_log_ids, args=(self._hold,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        # The thread is not waited for. A write that comes late finds the lease gone.
        self._released.set()

    @property
    def spent_s(self) -> float:
        return self._lease.task.spent_s + time.monotonic() - self._began

    def tick(self, fresh: Snapshot | None) -> bool:
        """Takes the newest result, and says whether the search should stop."""
        self._best = fresh or self._best
        return self._stop or self._chores.closing.is_set()

    def _hold(self) -> None:
        while not self._released.wait(_VISIT_S):
            try:
                with self._chores.timed("a job's heartbeat"):
                    self._visit_store()
            except LeaseLost:
                self._stop = True
                return
            except StoreUnavailable as error:
                log.warning("cannot store progress: %s", error)
                self._released.wait(self._renewal_s)

    def _visit_store(self) -> None:
        self._stop |= self._lifecycle.stop_was_requested(self._lease)
        best = self._best
        # A final result is stored with the job's end, and never shown on a job that runs.
        is_news = best is not self._stored and best and best.summary["stop_reason"] is None
        if is_news or time.monotonic() > self._renewed + self._renewal_s:
            self._lifecycle.renew(self._lease, self.spent_s, best if is_news else None)
            self._stored, self._renewed = best, time.monotonic()


class Recovery:
    """Hands back the jobs of workers that have fallen silent. Call `look` every `LOOK_S`.

    Silence is counted in looks that reached the database, and not by the clock. So an outage does
    not cost a living worker its job or its result, and the machines' clocks need not agree.
    """

    def __init__(
        self,
        lifecycle: Lifecycle,
        upkeep: Upkeep,
        lease_s: float,
        running_here: Callable[[], Collection[str | None]],
    ) -> None:
        self._lifecycle, self._upkeep, self._lease_s = lifecycle, upkeep, lease_s
        self._running_here = running_here
        self._silence_s: dict[tuple[str, datetime], float] = {}

    def look(self) -> None:
        # Any failure below starts the count anew: the workers cannot have written either.
        before, self._silence_s = self._silence_s, {}
        silence_s = {beat: before.get(beat, -LOOK_S) + LOOK_S for beat in self._upkeep.heartbeats()}
        for (job_id, heartbeat), seconds in silence_s.items():
            if seconds >= self._lease_s and job_id not in self._running_here():
                self._lifecycle.recover(job_id, heartbeat)
        self._silence_s = silence_s
