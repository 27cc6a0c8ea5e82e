"""A receiver of callbacks on loopback."""

import json
import threading
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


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
        self.send_response(answer)
        self.send_header("Location", f"{self.server.url}/moved")
        self.send_header("Content-Length", "0")
        self.end_headers()
        self.server.calls.append(Call(self.path, dict(self.headers), body, answer))

    def log_message(self, *_):
        pass


class Receiver(ThreadingHTTPServer):
    """Answers 204, or what `answers` holds for the path."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.host}"
        self.answers, self.calls = {}, []
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def calls_for(self, job):
        return [call for call in self.calls if call.job["id"] == job["id"]]
