"""The two kinds of process that a service runs as."""

import logging
import signal
import threading

from millplan_service import logs
from millplan_service.api.app import service_app, worker_app
from millplan_service.jobs.backend import Backend
from millplan_service.model import Service
from millplan_service.settings import Settings
from millplan_service.sockets import listen, refuse_open_listening
from millplan_service.web.server import Server

log = logging.getLogger(__name__)


def serve(service: Service, settings: Settings) -> None:
    refuse_open_listening(settings, settings.service_keys, "MILLPLAN_SERVICE_SECRET")
    logs.configure(service.name, settings.log_level)
    listener = listen(settings.host, settings.port)
    backend = Backend(service, settings)
    try:
        app = service_app(service, settings, lambda: backend)
        log.info("listening", extra=logs.fields(port=listener.getsockname()[1]))
        Server(app, backend.closing.set).run([listener])
    finally:
        backend.close()


def work(service: Service, settings: Settings) -> None:
    """Takes jobs from the broker. Health and metrics are on the port, or on any free one."""
    refuse_open_listening(settings, settings.service_keys, "MILLPLAN_SERVICE_SECRET")
    logs.configure(f"{service.name} worker", settings.log_level)
    listener = listen(settings.host, settings.port if "port" in settings.model_fields_set else 0)
    backend = Backend(service, settings, is_worker=True)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: backend.closing.set())
    try:
        server = Server(worker_app(service, settings, lambda: backend))
        threading.Thread(target=server.run, args=([listener],), daemon=True).start()
        log.info("listening", extra=logs.fields(port=listener.getsockname()[1]))
        backend.work()
    finally:
        backend.close()
