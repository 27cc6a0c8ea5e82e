"""Scale-out: Celery on Redis tells workers that there is a job to claim.

A message is only a hint. The claim decides which job is next and who runs it, and a lost message is
sent again from the row. So duplicates and a flushed Redis do no harm, and a job keeps its place in
the queue wherever its message stands.
"""

import logging
import queue
import socket
import ssl
import threading
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import redis
from celery import Celery
from kombu.exceptions import OperationalError

from millplan_service.jobs.chores import Chores
from millplan_service.jobs.runner import Runner
from millplan_service.settings import BadSetting, Settings
from millplan_service.store.upkeep import Upkeep

log = logging.getLogger(__name__)

TASK_NAME = "millplan.run_job"
_TIMEOUT_S = 2
_PATIENCE_S = 5


class CeleryQueue:
    def __init__(self, service: str, settings: Settings, upkeep: Upkeep, chores: Chores) -> None:
        assert settings.broker_url is not None
        broker_url = settings.broker_url.get_secret_value()
        self._name, self._upkeep, self._chores = f"millplan.{service}", upkeep, chores
        timeouts: dict[str, Any] = {"socket_connect_timeout": _TIMEOUT_S}
        try:
            tls = _tls_options(broker_url, settings.broker_ca_file)
            self._redis = redis.Redis.from_url(
                broker_url, socket_timeout=_TIMEOUT_S, **timeouts, **tls
            )
        except ValueError:
            raise BadSetting("MILLPLAN_BROKER_URL: write it as redis://:password@host/0") from None
        # Options in the URL would replace all of `broker_use_ssl`, and so are moved there.
        broker_url = _without_tls_options(broker_url)
        self._celery = Celery("millplan", broker=broker_url, set_as_current=False)
        self._celery.conf.update(
            # These two outrank a CELERY_BROKER_URL that is meant for another program.
            broker_read_url=broker_url,
            broker_write_url=broker_url,
            broker_use_ssl=tls,
            task_default_queue=self._name,
            task_ignore_result=True,
            task_publish_retry=False,
            # With these two, a busy worker holds back no job that an idle one could run.
            task_acks_late=True,
            worker_prefetch_multiplier=1,
            worker_enable_remote_control=False,
            worker_cancel_long_running_tasks_on_connection_loss=False,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_channel_error_retry=True,
            broker_transport_options={"socket_keepalive": True, "socket_timeout": 10, **timeouts},
        )
        self._outbox: queue.SimpleQueue[str] = queue.SimpleQueue()
        chores.repeat(self._send_next, 0, "announcing jobs")
        chores.repeat(self._resend_lost, 1.0, "announcing jobs again")

    def announce(self, job_id: str) -> None:
        """Returns at once: the job is safe in its row, whatever the broker does."""
        self._outbox.put(job_id)

    def trouble(self) -> str | None:
        try:
            self._redis.llen(self._name)
        except redis.RedisError as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                return "Redis's certificate fails: check its name, and MILLPLAN_BROKER_CA_FILE"
            return "Redis does not answer"
        return None

    def consume(self, runners: Sequence[Runner]) -> None:
        """Runs jobs until `closing`, each in the thread that minds its runner's solver process.

        Celery only passes messages on. Its thread pool would acknowledge each message up to seconds
        late, and its own shutdown would wait for a Redis that is down. So it runs the solo pool,
        in a thread that nothing waits for.
        """
        wanted: queue.Queue[str] = queue.Queue()
        idle, closing = threading.Semaphore(len(runners) - 1), self._chores.closing

        def run_job(job_id: str) -> None:
            wanted.put(str(job_id))
            # Returning takes the next message, so wait until a runner is free for it.
            idle.acquire()

        def mind(runner: Runner) -> bool:
            try:
                wanted.get(timeout=0.5)
            except queue.Empty:
                runner.rest()
                return True
            try:
                runner.run()
            finally:
                if not closing.is_set():
                    idle.release()
            return True

        for runner in runners:
            self._chores.repeat(partial(mind, runner), 0, None)
        self._celery.task(name=TASK_NAME, shared=False)(run_job)
        consumer = threading.Thread(target=self._listen, daemon=True)
        consumer.start()
        while not closing.wait(0.2):
            if not consumer.is_alive():
                raise RuntimeError("Celery has stopped listening")

    def _listen(self) -> None:
        # The pool looks its tasks up in the thread's current application.
        self._celery.set_current()
        self._celery.WorkController(
            hostname=f"{self._name}@{socket.gethostname()}",
            pool_cls="solo",
            concurrency=1,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
        ).start()

    def _send_next(self) -> None:
        try:
            job_id = self._outbox.get(timeout=0.2)
        except queue.Empty:
            return
        try:
            # Celery would retry a dead broker for a long time; this asks once.
            self._redis.ping()
            self._celery.send_task(TASK_NAME, args=[job_id], queue=self._name)
        except (redis.RedisError, OperationalError) as error:
            log.warning("job %s will be announced later: %s", job_id, type(error).__name__)

    def _resend_lost(self) -> None:
        try:
            waiting: Any = self._redis.llen(self._name)
        except redis.RedisError:
            return
        for job_id in self._upkeep.take_unsent(waiting + self._outbox.qsize(), _PATIENCE_S):
            self.announce(job_id)


def _tls_options(url: str, ca_file: Path | None) -> dict[str, Any]:
    """Left to itself, Celery sends the password to whoever answers a `rediss://` address."""
    if not url.lower().startswith("rediss:"):
        if ca_file is not None:
            raise BadSetting("MILLPLAN_BROKER_CA_FILE needs a rediss:// MILLPLAN_BROKER_URL")
        return {}
    given = {k: v for k, v in redis.connection.parse_url(url).items() if k.startswith("ssl_")}
    is_off = given.get("ssl_cert_reqs") == "none"
    checks = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": not is_off}
    return checks | ({"ssl_ca_certs": str(ca_file)} if ca_file else {}) | given


def _without_tls_options(url: str) -> str:
    address, _, query = url.partition("?")
    kept = "&".join(part for part in query.split("&") if not part.startswith("ssl_"))
    return f"{address}?{kept}" if kept else address
