"""`millplan up`: starts the processes, restarts one that dies, and ends them all."""

import http.client
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing, suppress
from secrets import token_hex

from millplan_service.groups import OWN_GROUP
from millplan_service.settings import BadSetting, Settings
from millplan_service.sockets import listen, refuse_open_listening

_GRACE_S = 20
_PROBE_PAUSE_S = 1.0
"""A probe goes through six processes, which take their time from the compilers."""
_CANNOT_START = 2


class _Child:
    def __init__(self, arguments: Sequence[str], environment: dict[str, str]) -> None:
        self.name = " ".join(arguments[:2])
        self._command = [sys.executable, "-P", "-m", "millplan", *arguments, "--supervised"]
        self._environment = environment
        self._pause_s = 0.0
        self._restart_at: float | None = None
        self._start()

    def keep_alive(self) -> None:
        if self.process.poll() is None:
            return
        if self._restart_at is None:
            # One that keeps dying at once is tried ever more slowly.
            short_lived = time.monotonic() - self._started < 10
            self._pause_s = min(2 * self._pause_s + 0.5, 10) if short_lived else 0.5
            self._restart_at = time.monotonic() + self._pause_s
            _tell(f"{self.name} ended with code {self.process.returncode}: starting it again")
        elif time.monotonic() >= self._restart_at:
            self._close_input()
            self._start()

    def ask_to_end(self) -> None:
        """On Windows `terminate` is a kill, and running jobs would not be handed back."""
        if sys.platform == "win32":
            self._close_input()
        else:
            self.process.terminate()

    def end(self, give_up: float) -> None:
        try:
            self.process.wait(max(0.0, give_up - time.monotonic()))
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self._close_input()

    def _start(self) -> None:
        # Its input is a pipe that closes if this process is killed, which ends the child too.
        # Its own group keeps Ctrl-C from it, so that it is told to end only once.
        self.process = subprocess.Popen(
            self._command, stdin=subprocess.PIPE, env=self._environment, **OWN_GROUP
        )
        self._started = time.monotonic()
        self._restart_at = None

    def _close_input(self) -> None:
        if self.process.stdin is not None:
            self.process.stdin.close()


def supervise(services: Sequence[str], settings: Settings) -> None:
    refuse_open_listening(settings, settings.caller_keys, "MILLPLAN_API_KEYS")
    ending = threading.Event()
    for number in _ending_signals():
        signal.signal(number, lambda *_: ending.set())
    gateway_port, *ports = _free_ports(settings, len(services))
    children = _start(dict(zip(services, ports, strict=True)), gateway_port, settings)
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(settings.host, settings.host)
    url = f"http://{f'[{host}]' if ':' in host else host}:{gateway_port}"
    _tell(f"starting at {url} (the first start after an install compiles for a minute or two)")
    ready, probe_at = False, 0.0
    try:
        while not ending.wait(0.25):
            for child in children:
                if not ready and child.process.poll() == _CANNOT_START:
                    raise BadSetting(f"`{child.name}` cannot start: see its message above")
                child.keep_alive()
            if ready or time.monotonic() < probe_at:
                continue
            probe_at = time.monotonic() + _PROBE_PAUSE_S
            if ready := _is_ready(host, gateway_port):
                _tell(f"ready: the console is at {url}/ and the API's docs at {url}/docs")
    finally:
        for child in children:
            child.ask_to_end()
        give_up = time.monotonic() + _GRACE_S
        for child in children:
            child.end(give_up)


def _ending_signals() -> list[int]:
    """Windows has no SIGHUP, and only Windows has SIGBREAK. Under nohup, SIGHUP stays ignored."""
    others = [getattr(signal, name) for name in ("SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    heeded = [number for number in others if signal.getsignal(number) != signal.SIG_IGN]
    return [signal.SIGINT, signal.SIGTERM, *heeded]


def _free_ports(settings: Settings, services: int) -> list[int]:
    addresses = [(settings.host, settings.port)] + [("127.0.0.1", 0)] * services
    with ExitStack() as held:
        return [held.enter_context(listen(*address)).getsockname()[1] for address in addresses]


def _start(ports: dict[str, int], gateway_port: int, settings: Settings) -> list[_Child]:
    environment = os.environ | {
        # Other users of this machine can reach the services' ports, so they need a secret too.
        "MILLPLAN_SERVICE_SECRET": os.environ.get("MILLPLAN_SERVICE_SECRET") or token_hex(24),
        "MILLPLAN_SERVICE_URLS": ",".join(f"{n}=http://127.0.0.1:{p}" for n, p in ports.items()),
    }
    commands = [("serve", "gateway", settings.host, gateway_port)]
    commands += [("serve", name, "127.0.0.1", port) for name, port in ports.items()]
    if settings.broker_url is not None:
        commands += [("worker", name, "127.0.0.1", 0) for name in ports]
        if settings.database_url is None:
            _create_stores(ports, settings)
    return [
        _Child([role, name, "--host", host, "--port", str(port)], environment)
        for role, name, host, port in commands
    ]


def _create_stores(services: Iterable[str], settings: Settings) -> None:
    """A worker starts only on a store that exists. A service will say why one cannot be made."""
    with suppress(OSError):
        settings.data_dir.mkdir(parents=True, exist_ok=True)
        for name in services:
            settings.store_file(name).touch()


def _is_ready(host: str, port: int) -> bool:
    connection = http.client.HTTPConnection(host, port, timeout=1)
    with suppress(OSError, http.client.HTTPException), closing(connection):
        connection.request("GET", "/readyz")
        return connection.getresponse().status == 200
    return False


def _tell(message: str) -> None:
    with suppress(OSError):
        print(f"millplan: {message}", flush=True)
