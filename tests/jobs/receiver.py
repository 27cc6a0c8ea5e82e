"""A receiver of callbacks on this machine."""

import json
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

TRICKLE = 0


@dataclass
class Call:
    path: str
    headers: dict
    body: bytes
    answer: int

    @property
    def job(self):
        return json.loads(self.body)["data"]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        answer = self.server.answers.get(self.path, 204)
        if answer == TRICKLE:
            self.server.calls.append(Call(self.path, dict(self.headers), body, answer))
            return self._trickle()
        self.send_response(answer)
        self.send_header("Location", f"{self.server.url}/moved")
        self.send_header("Content-Length", "0")
        self.end_headers()
        self.server.calls.append(Call(self.path, dict(self.headers), body, answer))

    def _trickle(self):
        with suppress(OSError):
            self.wfile.write(b"HTTP/1.1 200 OK\r\nX-Slow: ")
            while self.server.answers.get(self.path) == TRICKLE:
                self.wfile.write(b"z")
                time.sleep(0.2)

    def log_message(self, *_):
        pass


class Receiver(ThreadingHTTPServer):
    """Answers 204, or what `answers` holds for the path. To `TRICKLE` is never to finish."""

    def __init__(self, address="127.0.0.1", certificate=None):
        super().__init__((address, 0), _Handler)
        self.host = f"{address}:{self.server_port}"
        self.url = f"{'https' if certificate else 'http'}://{self.host}"
        if certificate:
            self.socket = certificate.server_side.wrap_socket(self.socket, server_side=True)
        self.answers, self.calls = {}, []
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def calls_for(self, job):
        return [call for call in self.calls if call.job["id"] == job["id"]]
