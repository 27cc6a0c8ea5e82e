"""Puts together a service's store, queue and chores, for an API process or a worker."""

import logging
import threading
import time
from functools import partial
from typing import TYPE_CHECKING

import sqlalchemy as sa

from millplan_service.jobs import lane
from millplan_service.jobs.changes import POLL_S, Changes
from millplan_service.jobs.chores import Chores
from millplan_service.jobs.lane import Lane
from millplan_service.jobs.leases import LOOK_S, Recovery
from millplan_service.jobs.local_queue import LocalQueue
from millplan_service.jobs.runner import Runner
from millplan_service.model import Service
from millplan_service.settings import BadSetting, Settings
from millplan_service.store.database import Database, StoreUnavailable, url_of
from millplan_service.store.lifecycle import Lifecycle
from millplan_service.store.migrating import bring_up_to_date
from millplan_service.store.reading import Reader
from millplan_service.store.roster import Roster
from millplan_service.store.upkeep import Upkeep

if TYPE_CHECKING:
    from millplan_service.jobs.celery_queue import CeleryQueue

log = logging.getLogger(__name__)

_DATABASE_PATIENCE_S = 60
_STORE_FILE_PATIENCE_S = 5
_OVERDUE_LEASES = 4
"""With the default lease, a minute: twice what the database's deadlines add up to."""


class Backend:
    """Starts at once, and must be closed. Without a broker it runs the jobs itself.

    Raises `InterruptedError` if `closing` is set while it waits for its database.
    """

    def __init__(
        self,
        service: Service,
        settings: Settings,
        is_worker: bool = False,
        closing: threading.Event | None = None,
    ) -> None:
        self.service, self.settings, self._is_worker = service, settings, is_worker
        self.closing = closing or threading.Event()
        if is_worker:
            self._check_worker_settings()
        senses = {model.contract.path: model.contract.sense for model in service.models}
        self.database = Database(url_of(service.name, settings))
        self._migrate()
        self._upkeep = Upkeep(self.database, list(senses))
        self.chores = Chores(self.closing, _OVERDUE_LEASES * settings.lease_s)
        self.changes = Changes(self._upkeep.marks)
        self.lifecycle = Lifecycle(self.database, senses, self.changes.announce)
        self.readers = {path: Reader(self.database, path) for path in senses}
        self.roster = Roster(self.database, service.name)
        self._runners: list[Runner] = []
        self._lane = Lane(self._runners, self._new_runner, settings.short_job_s)
        self.queue: LocalQueue | CeleryQueue
        if settings.broker_url is None:
            self.queue = LocalQueue(self._start_runners(), self.chores)
        else:
            self.queue = self._celery_queue()
        if is_worker:
            self._start_runners()
        else:
            self.chores.repeat(self.changes.poll, POLL_S, "following jobs")
        self._start_chores()

    def work(self) -> None:
        """In a worker, runs the jobs that the broker announces, until `closing`."""
        if self._is_worker and all(runner.warm_up() for runner in self._runners):
            assert not isinstance(self.queue, LocalQueue)
            self.queue.consume(self._runners)

    def trouble(self) -> str | None:
        """Why this process is not ready, if it is not."""
        if self.closing.is_set():
            return "it is shutting down"
        if not all(runner.has_warmed_up for runner in self._runners):
            return "the solvers are warming up"
        if overdue := self.chores.overdue():
            return overdue
        try:
            with self.database.reading() as sql:
                sql.execute(sa.select(1))
        except StoreUnavailable:
            return "the database does not answer"
        return None if isinstance(self.queue, LocalQueue) else self.queue.trouble()

    def close(self) -> None:
        """Hands running jobs back with their best plans, and ends the solver processes."""
        self.chores.join()
        self._lane.close()
        for runner in self._runners:
            runner.close()
        self.database.close()

    def _migrate(self) -> None:
        give_up = time.monotonic() + (0 if self.database.is_sqlite else _DATABASE_PATIENCE_S)
        while True:
            try:
                return bring_up_to_date(self.database)
            except sa.exc.DatabaseError as error:
                raise BadSetting(f"Cannot use the database: {error.orig}") from None
            except StoreUnavailable as error:
                if time.monotonic() >= give_up:
                    raise BadSetting(f"Cannot open the database: {error}") from None
                log.warning("waiting for the database: %s", error)
                self._pause(1)

    def _check_worker_settings(self) -> None:
        """A worker with a store of its own would be ready, and never find a job."""
        if self.settings.broker_url is None:
            raise BadSetting("A worker needs MILLPLAN_BROKER_URL; without it, `serve` runs jobs")
        if self.settings.database_url is not None:
            return
        file = self.settings.store_file(self.service.name)
        give_up = time.monotonic() + _STORE_FILE_PATIENCE_S
        while not file.exists():
            if time.monotonic() > give_up:
                raise BadSetting(
                    f"A worker needs its service's database, and {file} does not exist: set "
                    "MILLPLAN_DATABASE_URL, or on one machine the service's MILLPLAN_DATA_DIR"
                )
            self._pause(0.2)
        log.warning("MILLPLAN_DATABASE_URL is not set: this worker sees only the jobs in %s", file)

    def _pause(self, seconds: float) -> None:
        time.sleep(seconds)
        if self.closing.is_set():
            raise InterruptedError

    def _new_runner(self) -> Runner:
        return Runner(self.lifecycle, self.settings, self.chores)

    def _start_runners(self) -> list[Runner]:
        self._runners += [self._new_runner() for _ in range(self.settings.concurrency)]
        if self.settings.short_job_s:
            self.chores.repeat(self._lane.look, lane.LOOK_S, None)
        self.chores.repeat(self._sign_roster, 0, "signing the roster")
        return self._runners

    def _sign_roster(self) -> None:
        pause_s = 0.1
        try:
            if all(runner.has_warmed_up for runner in self._runners):
                pause_s = min(5.0, self.settings.lease_s / 3)
                self.roster.sign(self.settings.lease_s)
        finally:
            self.closing.wait(pause_s)

    def _celery_queue(self) -> "CeleryQueue":
        try:
            from millplan_service.jobs.celery_queue import CeleryQueue
        except ImportError:
            raise BadSetting("Celery needs the extra: install millplan[server]") from None
        return CeleryQueue(self.service.name, self.settings, self._upkeep, self.chores)

    def _running_here(self) -> list[str | None]:
        tasks = [runner.task for runner in (*self._runners, self._lane.runner) if runner]
        return [task.job_id for task in tasks if task]

    def _start_chores(self) -> None:
        settings = self.settings
        recovery = Recovery(self.lifecycle, self._upkeep, settings.lease_s, self._running_here)
        self.chores.repeat(recovery.look, LOOK_S, "watching leases")
        if settings.retention_days is not None:
            pause_s = min(600.0, max(1.0, settings.retention_days * 8640))
            purge = partial(self._upkeep.purge, settings.retention_days)
            self.chores.repeat(purge, pause_s, "deleting old jobs")
        if settings.callback_hosts and settings.callback_secret:
            from millplan_service.jobs.callbacks import Callbacks

            secret = settings.callback_secret.get_secret_value()
            Callbacks(self._upkeep, self.chores, settings.callback_hosts, secret)
