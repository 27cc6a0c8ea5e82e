"""Runs an application under uvicorn."""

import os
import signal
import socket
import sys
import threading
from types import FrameType

import uvicorn
from anyio.to_thread import current_default_thread_limiter
from fastapi import FastAPI

_DRAIN_S = 5
_THREADS = 16
"""Each may hold a large answer, and more would only wait for the GIL or for a connection."""


class Server(uvicorn.Server):
    def __init__(self, app: FastAPI) -> None:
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

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        current_default_thread_limiter().total_tokens = _THREADS
        await super().startup(sockets)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        # Not uvicorn's own handler, which raises the signal again before the caller can clean up.
        self.should_exit = True


def end_with_parent() -> None:
    """Shuts this process down when its standard input closes, as it does when the parent dies."""

    def watch() -> None:
        while os.read(sys.stdin.fileno(), 1024):
            pass
        # Not os.kill, which on Windows ends a process without running its handler.
        signal.raise_signal(signal.SIGTERM)

    threading.Thread(target=watch, daemon=True).start()
