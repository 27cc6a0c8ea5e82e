"""Measures `millplan up` as a whole, through its gateway, and prints a Markdown table.

python -m benchmarks.system [--only SERVICE]... [--solves 1000]

Kernels are cached first. The clients run on the same machine, over connections that stay open.
"""

import argparse
import http.client
import json
import os
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from millplan_service.jobs.solver_process import warm_up
from millplan_service.registry import load_service, service_names

Line = tuple[str, str]

_INSTANCES = Path(__file__).parent / "instances"
_SCHEDULE = "/v1/galvanizing/schedule"
_PENTEADO = (_INSTANCES / "galvanizing/schedule/penteado.json").read_bytes()
_PENTEADO_HOURS = 388.889
_CLIENTS = 20
_LONG_SOLVES = (
    "steelmaking-sequencing/integrated/orders-486",
    "slitting-rolling/strips/random-1100x200",
)


class Caller:
    """A light client, which leaves the processor to the system that it measures."""

    def __init__(self, port: int) -> None:
        self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)

    def call(self, method: str, path: str, body: bytes | None = None) -> tuple[Any, float]:
        """The answer, and the milliseconds until its last byte."""
        began = time.perf_counter()
        self._connection.request(method, path, body)
        answer = self._connection.getresponse()
        content = answer.read()
        ms = 1000 * (time.perf_counter() - began)
        if answer.status >= 300:
            raise http.client.HTTPException(f"{answer.status}: {content[:200]!r}")
        return json.loads(content), ms

    def solve_penteado(self) -> float:
        job, ms = self.call("POST", f"{_SCHEDULE}/solve", _PENTEADO)
        result = job["result"] or {}
        if result.get("status") != "optimal" or round(result["objective"], 3) != _PENTEADO_HOURS:
            raise http.client.HTTPException(f"A wrong answer: {job}")
        return ms

    def close(self) -> None:
        self._connection.close()


@contextmanager
def running(services: list[str]) -> Iterator[tuple[psutil.Process, int, float]]:
    """The supervisor, the gateway's port, and the seconds until it was ready."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
    command = [sys.executable, "-m", "millplan", "up", "--port", str(port)]
    command += [word for name in services for word in ("--only", name)]
    defaults = {name: text for name, text in os.environ.items() if not name.startswith("MILLPLAN_")}
    # Here and not in /tmp, which may be memory: each job waits for the disk.
    with tempfile.TemporaryDirectory(dir=".") as folder, Path(folder, "log").open("wb") as log:
        began = time.monotonic()
        process = subprocess.Popen(command, cwd=folder, env=defaults, stdout=log, stderr=log)
        try:
            while not _is_ready(port):
                if process.poll() is not None or time.monotonic() > began + 300:
                    raise SystemExit(Path(folder, "log").read_text())
                time.sleep(0.25)
            yield psutil.Process(process.pid), port, time.monotonic() - began
        finally:
            process.terminate()
            process.wait()


def _is_ready(port: int) -> bool:
    with suppress(OSError, http.client.HTTPException), closing(Caller(port)) as caller:
        return bool(caller.call("GET", "/readyz"))
    return False


def family(supervisor: psutil.Process) -> list[psutil.Process]:
    return [supervisor, *supervisor.children(recursive=True)]


def cpu_seconds(supervisor: psutil.Process) -> float:
    return sum(sum(process.cpu_times()[:4]) for process in family(supervisor))


def memory(supervisor: psutil.Process) -> str:
    time.sleep(2)
    processes = [process.memory_full_info() for process in family(supervisor)]
    text = f"{sum(each.rss for each in processes) / 1e6:,.0f} MB in {len(processes)} processes"
    if sys.platform == "linux":
        text += f" (PSS {sum(each.pss for each in processes) / 1e6:,.0f} MB)"
    return text


def latency(port: int) -> str:
    with closing(Caller(port)) as caller:
        times = [caller.solve_penteado() for _ in range(100)]
    return f"{statistics.median(times):.0f} ms (the first: {times[0]:.0f} ms)"


def crowd(port: int, solves: int) -> str:
    def client(number: int) -> int:
        errors = 0
        with closing(Caller(port)) as caller:
            for _ in range(number, solves, _CLIENTS):
                try:
                    caller.solve_penteado()
                except (OSError, http.client.HTTPException) as error:
                    print(error, file=sys.stderr)
                    caller.close()
                    errors += 1
        return errors

    began = time.monotonic()
    with ThreadPoolExecutor(_CLIENTS) as pool:
        errors = sum(pool.map(client, range(_CLIENTS)))
    return f"{errors} errors, in {time.monotonic() - began:.0f} s"


def reading_under_load(supervisor: psutil.Process, port: int) -> str:
    """Reads two of the largest jobs in turn, with their plans, while they are being solved."""
    with closing(Caller(port)) as caller:
        routes = [_begin(caller, name) for name in _LONG_SOLVES]
        began, used, times = time.monotonic(), cpu_seconds(supervisor), []
        for route in routes * 100:
            job, ms = caller.call("GET", route)
            if job["state"] != "running":
                raise SystemExit(f"{route} ended before the measurement did")
            times.append(ms)
            time.sleep(0.03)
        cores = (cpu_seconds(supervisor) - used) / (time.monotonic() - began)
        for route in routes:
            caller.call("POST", f"{route}/stop")
    p95 = statistics.quantiles(times, n=20)[-1]
    return f"{p95:.0f} ms (median {statistics.median(times):.0f} ms, {cores:.1f} cores busy)"


def _begin(caller: Caller, name: str) -> str:
    request = json.loads((_INSTANCES / f"{name}.json").read_bytes())
    request["options"] = {"time_limit_s": 120, "gap": 0}
    jobs = f"/v1/{name.rpartition('/')[0]}/jobs"
    job, _ = caller.call("POST", jobs, json.dumps(request).encode())
    while not (job["result"] or {}).get("plan") and job["finished_at"] is None:
        time.sleep(0.2)
        job, _ = caller.call("GET", f"{jobs}/{job['id']}")
    return f"{jobs}/{job['id']}"


def measure(services: list[str], solves: int) -> Iterator[Line]:
    warm_up([[model.contract.path for model in load_service(name).models] for name in services])
    with running(services) as (supervisor, port, ready_s):
        ready = f"{ready_s:.1f} s ({cpu_seconds(supervisor):.1f} s of CPU)"
        yield "Time to ready, kernels cached", ready
        yield "Idle memory, sum of RSS", memory(supervisor)
        if "galvanizing" in services:
            yield "`penteado` through the gateway, median of 100", latency(port)
            yield f"{solves:,} such solves from {_CLIENTS} clients", crowd(port, solves)
        if all(name.partition("/")[0] in services for name in _LONG_SOLVES):
            reading = reading_under_load(supervisor, port)
            yield "Reading a job while both cores solve, p95 of 200", reading
            time.sleep(12)
            yield "Idle memory after all that", memory(supervisor)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=service_names(), metavar="SERVICE")
    parser.add_argument("--solves", type=int, default=1000)
    arguments = parser.parse_args()
    print("| Measure | Result |\n|---|--:|")
    for line in measure(arguments.only or service_names(), arguments.solves):
        print(f"| {' | '.join(line)} |", flush=True)


if __name__ == "__main__":
    main()
