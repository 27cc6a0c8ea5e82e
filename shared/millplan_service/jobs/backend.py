"""Puts together a service's store, queue and chores, for an API process or a worker."""

import logging
import time
from functools import partial
from typing import TYPE_CHECKING

import sqlalchemy as sa

from millplan_service.jobs.changes import POLL_S, Changes
from millplan_service.jobs.chores import Chores
from millplan_service.jobs.leases import LOOK_S, Recovery
from millplan_service.jobs.local_queue import LocalQueue
from millplan_service.jobs.runner import Runner
from millplan_service.model import Service
from millplan_service.settings import BadSetting, Settings
from millplan_service.store.database import Database, StoreUnavailable, url_of
from millplan_service.store.lifecycle import Lifecycle
from millplan_service.store.migrating import bring_up_to_date
from millplan_service.store.reading import Reader
from millplan_service.store.upkeep import Upkeep

if TYPE_CHECKING:
    from millplan_service.jobs.celery_queue import CeleryQueue

log = logging.getLogger(__name__)

_DATABASE_PATIENCE_S = 60
_CALLBACK_SENDERS = 2


class Backend:
    """Starts at once, and must be closed. Without a broker it runs the jobs itself."""

    def __init__(self, service: Service, settings: Settings, is_worker: bool = False) -> None:
        if is_worker and settings.broker_url is None:
            raise BadSetting("A worker needs MILLPLAN_BROKER_URL; without it, `serve` runs jobs")
        self.service, self.settings = service, settings
        senses = {model.contract.path: model.contract.sense for model in service.models}
        self.database = Database(url_of(service.name, settings))
        self._migrate()
        self._upkeep, self._chores = Upkeep(self.database, list(senses)), Chores()
        self.changes = Changes(self._upkeep.marks)
        self.lifecycle = Lifecycle(self.database, senses, self.changes.announce)
        self.readers = {path: Reader(self.database, path) for path in senses}
        self.closing = self._chores.closing
        self._runners: list[Runner] = []
        self.queue: LocalQueue | CeleryQueue
        if settings.broker_url is None:
            self.queue = LocalQueue(self._start_runners(), self._chores)
        else:
            self.queue = self._celery_queue(settings.broker_url.get_secret_value())
        if is_worker:
            self._start_runners()
        else:
            self._chores.repeat(self.changes.poll, POLL_S)
        self._start_chores()

    def work(self) -> None:
        """A worker's life: runs the jobs that the broker announces, until `closing`."""
        assert not isinstance(self.queue, LocalQueue)
        if all(runner.warm_up() for runner in self._runners):
            self.queue.consume(self._runners)

    def trouble(self) -> str | None:
        """Why this process is not ready, if it is not."""
        if self.closing.is_set():
            return "it is shutting down"
        if not all(runner.has_warmed_up for runner in self._runners):
            return "the solvers are warming up"
        try:
            with self.database.reading() as sql:
                sql.execute(sa.select(1))
        except StoreUnavailable:
            return "the database does not answer"
        return None if isinstance(self.queue, LocalQueue) else self.queue.trouble()

    def close(self) -> None:
        """Hands running jobs back with their best plans, and ends the solver processes."""
        self._chores.join()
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
                time.sleep(1)

    def _start_runners(self) -> list[Runner]:
        for _ in range(self.settings.concurrency):
            self._runners.append(Runner(self.lifecycle, self.settings, self.closing))
        return self._runners

    def _celery_queue(self, broker_url: str) -> "CeleryQueue":
        try:
            from millplan_service.jobs.celery_queue import CeleryQueue
        except ImportError:
            raise BadSetting("Celery needs the extra: install millplan[server]") from None
        return CeleryQueue(self.service.name, broker_url, self._upkeep, self._chores)

    def _running_here(self) -> list[str | None]:
        return [runner.job_id for runner in self._runners]

    def _start_chores(self) -> None:
        settings = self.settings
        recovery = Recovery(self.lifecycle, self._upkeep, settings.lease_s, self._running_here)
        self._chores.repeat(recovery.look, LOOK_S)
        if settings.retention_days is not None:
            pause_s = min(600.0, max(1.0, settings.retention_days * 8640))
            self._chores.repeat(partial(self._upkeep.purge, settings.retention_days), pause_s)
        if settings.callback_hosts and settings.callback_secret:
            from millplan_service.jobs.callbacks import Callbacks

            secret = settings.callback_secret.get_secret_value()
            callbacks = Callbacks(self._upkeep, settings.callback_hosts, secret)
            # More than one, so that a receiver that hangs does not hold up the others.
            for _ in range(_CALLBACK_SENDERS):
                self._chores.repeat(callbacks.deliver_one, 0.5)
