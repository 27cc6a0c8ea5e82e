"""Real millplan processes on loopback, for tests."""

import os
import socket
import subprocess
import sys
import time
from contextlib import suppress

import httpx
import psutil

from tests.forking import Fork

COLD_START_S = 400
"""Enough to compile every kernel on a busy machine."""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(probe, seconds=90):
    """The first true value that `probe` gives. The limit only keeps a failure from hanging."""
    give_up, pause_s = time.monotonic() + seconds, 0.03
    while not (value := probe()):
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(pause_s)
        # Most probes are requests, which take the CPU from what they wait for.
        pause_s = min(1.3 * pause_s, 0.3)
    return value


def environment(**settings):
    """This process's environment, with exactly these MILLPLAN_ settings."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("MILLPLAN_")}
    return inherited | {f"MILLPLAN_{name.upper()}": str(v) for name, v in settings.items()}


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Server:
    """One `millplan` command that listens on a port. Keywords are settings."""

    command = (sys.executable, "-m", "millplan")

    def __init__(self, folder, *arguments, key=None, env=None, **settings):
        self.port = free_port()
        self.url, self.key = f"http://127.0.0.1:{self.port}", key
        self.log_file = folder / f"{arguments[0]}-{self.port}.log"
        self._arguments, self._folder = [*arguments, "--port", str(self.port)], folder
        keys = {"api_keys": key} if key else {}
        self._environment = environment(data_dir=folder / "data", **keys, **settings) | (env or {})
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        self.http = httpx.Client(base_url=self.url, headers=headers, timeout=200, trust_env=False)
        self.start()

    def __enter__(self):
        try:
            return self.wait_until_ready()
        except BaseException:
            self.stop()
            raise

    def __exit__(self, *_):
        self.stop()
        self.http.close()

    def start(self):
        self.log_file.touch()
        if self.command == Server.command and self._arguments[0] != "up":
            self.process = Fork(self._arguments, self._folder, self._environment, self.log_file)
            return self
        with self.log_file.open("ab") as log:
            self.process = subprocess.Popen(
                [*self.command, *self._arguments],
                cwd=self._folder,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        return self

    def wait_until_ready(self):
        def ready():
            assert self.process.poll() is None, self.log()
            with suppress(httpx.TransportError):
                return self.http.get("/readyz").status_code == 200

        eventually(ready, COLD_START_S)
        return self

    def log(self):
        return self.log_file.read_text()

    def descendants(self, *words):
        """Its living child processes, at any depth, with all these words in their command."""
        found = []
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(self.process.pid).children(recursive=True):
                with suppress(psutil.Error):
                    if set(words) <= set(child.cmdline()) and is_alive(child):
                        found.append(child)
        return found

    def solvers(self):
        return self.descendants("millplan_service.jobs.child")

    def stop(self, kill=False):
        """Ends it, and fails if it leaves a process behind."""
        if self.process.poll() is not None:
            return
        children = self.descendants()
        self.process.kill() if kill else self.process.terminate()
        try:
            self.process.wait(60)
            eventually(lambda: not any(map(is_alive, children)), 60)
        finally:
            self.process.kill()
            for child in filter(is_alive, children):
                child.kill()


class System(Server):
    """`millplan up`: the gateway, and all services or only those named."""

    def __init__(self, folder, *only, **settings):
        flags = [word for name in only for word in ("--only", name)]
        super().__init__(folder, "up", *flags, **settings)
