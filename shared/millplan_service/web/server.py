"""Runs an application under uvicorn."""

import os
import signal
import sys
import threading
from collections.abc import Callable
from types import FrameType

import uvicorn
from fastapi import FastAPI

_DRAIN_S = 5


class Server(uvicorn.Server):
    """Calls `on_signal` as soon as it is told to end, so that waiting requests can return."""

    def __init__(self, app: FastAPI, on_signal: Callable[[], object] = lambda: None) -> None:
        super().__init__(
            uvicorn.Config(
                app,
                log_config=None,
                access_log=False,
                server_header=False,
                ws="none",
                # Longer than any client's, so that it is never the server that closes first.
                timeout_keep_alive=75,
                timeout_graceful_shutdown=_DRAIN_S,
            )
        )
        self._on_signal = on_signal

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        # Not uvicorn's own handler, which raises the signal again before the caller can clean up.
        self.should_exit = True
        self._on_signal()


def end_with_parent() -> None:
    """Shuts this process down when its standard input closes, as it does when the parent dies."""

    def watch() -> None:
        while os.read(sys.stdin.fileno(), 1024):
            pass
        os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()
