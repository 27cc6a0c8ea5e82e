"""The two kinds of process that a service runs as."""

import ctypes
import logging
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress

from fastapi import FastAPI

from millplan_service import logs
from millplan_service.api.app import Starting, service_app, worker_app
from millplan_service.jobs.backend import Backend
from millplan_service.model import Service
from millplan_service.settings import MEGABYTE, Settings
from millplan_service.sockets import listen, refuse_open_listening
from millplan_service.web.server import Server

log = logging.getLogger(__name__)

_M_MMAP_THRESHOLD = -3


def serve(service: Service, settings: Settings) -> None:
    _run(service, settings, settings.port, service_app, is_worker=False)


def work(service: Service, settings: Settings) -> None:
    """Takes jobs from the broker. Health and metrics are on the port, or on any free one."""
    port = settings.port if "port" in settings.model_fields_set else 0
    _run(service, settings, port, worker_app, is_worker=True)


def _run(
    service: Service,
    settings: Settings,
    port: int,
    make_app: Callable[[Service, Settings, Callable[[], Backend]], FastAPI],
    is_worker: bool,
) -> None:
    """Answers from the start, so that callers get a 503 while it waits for its database."""
    refuse_open_listening(settings, settings.service_keys, "MILLPLAN_SERVICE_SECRET")
    logs.configure(f"{service.name} worker" if is_worker else service.name, settings.log_level)
    _give_large_blocks_back()
    listener, closing = listen(settings.host, port), threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        # A second signal may interrupt the first one's `set`, which holds a lock.
        signal.signal(number, lambda *_: None if closing.is_set() else closing.set())
    backend: Backend | None = None

    def opened() -> Backend:
        if backend is None:
            raise Starting(service.name)
        return backend

    server = Server(make_app(service, settings, opened))
    web = threading.Thread(target=server.run, args=([listener],), daemon=True)
    web.start()
    log.info("listening", extra=logs.fields(port=listener.getsockname()[1]))
    try:
        with suppress(InterruptedError):
            backend = Backend(service, settings, is_worker, closing)
            backend.work()
        while not closing.is_set():
            web.join(0.1)
            if not web.is_alive():
                raise RuntimeError("The web server has stopped")
    finally:
        server.should_exit = True
        closing.set()
        web.join()
        if backend is not None:
            backend.close()


def _give_large_blocks_back() -> None:
    """Once glibc has seen a large body, it keeps blocks of that size for each thread."""
    if sys.platform == "linux":
        with suppress(AttributeError):
            ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, MEGABYTE)
